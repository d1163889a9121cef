// What `import ... from 'etl-operator'` gives. docs/library.md describes it.
import { z } from 'zod';
import { connectionSpecSchema } from '../api/connection.js';
import { EtlError } from '../api/failure.js';
import { dropNulls } from '../api/fields.js';
import { type JobSpec, jobSpecSchema } from '../api/job.js';
import { DEFAULT_RETRIES } from '../api/run-fields.js';
import { resolveJob } from '../api/run-request.js';
import type { Progress, RunResult } from '../api/run-result.js';
import { newRequest } from './commands/request.js';
import { runLocally } from './local/runner.js';

export { EtlError, type FailureReason } from '../api/failure.js';
export type { BatchFunction, Batches, Connector, ConnectorRequest, Plugin } from '../api/plugin.js';
export { registerPlugin } from '../worker/plugins/registry.js';
export type { JobSpec, Progress, RunResult };

export interface ConnectionOptions {
  url: string;
  /** The keys that its Secret would have. */
  secret?: Record<string, string>;
  maxConnections?: number;
  stallTimeout?: string;
}

export interface RunOptions {
  /** Names the job in a table's journal and in messages. */
  name: string;
  spec: JobSpec;
  /** By the names that the spec uses. */
  connections: Record<string, ConnectionOptions>;
  /** Reads everything this once, and not only the changes. */
  fullRefresh?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

// An environment variable that is not set gives undefined, which then counts as a missing key.
const secretSchema = z.record(z.string(), z.string().default(''));

/** Runs one job on this machine, as `etl run` does. It rejects with an EtlError, whose message holds no secret. */
export async function runJob(options: RunOptions): Promise<RunResult> {
  const { name, spec: given, connections, fullRefresh, signal, onProgress } = options;
  const spec = parse(jobSpecSchema, given, 'spec');
  const shape = resolveJob(spec, {
    connection(key) {
      if (!Object.hasOwn(connections, key)) refuse(`connections has no "${key}".`);
      const { url, maxConnections, stallTimeout } = connections[key]!;
      return parse(connectionSpecSchema, { url, maxConnections, stallTimeout }, `connections.${key}`);
    },
    predicates: () => refuse('predicatesFrom names a ConfigMap. Give the predicates themselves.'),
  });
  const secrets = Object.entries(connections).map(
    ([key, { secret = {} }]) => [key, parse(secretSchema, secret, `connections.${key}.secret`)] as const,
  );
  const request = { ...newRequest({ name, namespace: 'default', shape }), fullRefresh };
  return runLocally(request, {
    secrets: Object.fromEntries(secrets),
    retries: spec.retries ?? DEFAULT_RETRIES,
    timeout: spec.timeout,
    signal: signal ?? new AbortController().signal,
    onProgress: onProgress ?? (() => undefined),
    onRetry: () => undefined,
  });
}

function parse<Schema extends z.ZodType>(schema: Schema, value: unknown, field: string): z.output<Schema> {
  const { data, error } = schema.safeParse(dropNulls(value));
  return error
    ? refuse(error.issues.map(({ path, message }) => `${[field, ...path].join('.')}: ${message}`).join('; '))
    : data;
}

function refuse(message: string): never {
  throw new EtlError('InvalidSpec', message);
}
