import { posix } from 'node:path';
import { catalogEntryOf, resolveTableSource } from './catalog-rules.js';
import type { ConnectionSpec } from './connection.js';
import { type ConnectionUrl, type ConnectorOf, isStoreConnector, parseConnectionUrl } from './connection-url.js';
import { EtlError } from './failure.js';
import type { JobSpec } from './job.js';
import { STAGING_FOLDER } from './names.js';
import { connectionNames, expandJob, type Pipeline, type Source } from './pipeline.js';
import { foldersBetween, type OutputFolder, overlapError, placeOf } from './places.js';
import { quantityBytes } from './quantity.js';
import { sourceConnections } from './service-kind.js';
import { sourceKind } from './source-kind.js';
import { checkVerifiable, whyOneSlice } from './verify.js';

/** All that workers are told about one attempt at a run. It holds no secret. */
export interface RunRequest {
  version: 1;
  job: { name: string; namespace: string };
  /** The same for every attempt, so that a run publishes once. Letters, digits and "-". */
  runId: string;
  /** Counts from 1. */
  attempt: number;
  /** When the first attempt started, in ISO 8601. */
  startedAt: string;
  /** With every `predicatesFrom` replaced by its `predicates`. */
  pipeline: Pipeline;
  connections: Record<string, ConnectionSpec>;
  slices: number;
  parallelism: number;
  /** The job's memory limit, which SQL stays within on a laptop too. */
  memoryBytes?: number;
  /** How many of each target's rows to put in the result. */
  show?: number;
  /** Whether this one run ignores its watermarks and reads everything. */
  fullRefresh?: boolean;
  /** Whether the run compares each table with its own snapshot after the commit. */
  verify?: boolean;
  /** Why the run has one slice although its job asks for more, as a sentence. */
  oneSliceReason?: string;
}

export type RunShape = Pick<
  RunRequest,
  'pipeline' | 'connections' | 'slices' | 'parallelism' | 'memoryBytes' | 'verify' | 'oneSliceReason'
>;

/** The objects that a job refers to. Each look-up throws when its object is missing. */
export interface References {
  connection(name: string): ConnectionSpec;
  predicates(reference: NonNullable<Source['predicatesFrom']>['configMapKeyRef']): string[];
}

/** Expands a job, fetches what it refers to, and fits its parallelism to its sources' limits. */
export function resolveJob(spec: JobSpec, references: References): RunShape {
  const expanded = expandJob(spec, (name) => parseConnectionUrl(references.connection(name).url).connector);
  const connections = Object.fromEntries(connectionNames(expanded).map((name) => [name, references.connection(name)]));
  const urlOf = (name: string): ConnectionUrl => parseConnectionUrl(connections[name]!.url);
  const connectorOf: ConnectorOf = (name) => urlOf(name).connector;
  expanded.sources = expanded.sources.map((source) => resolveTableSource(source, connectorOf));
  for (const source of expanded.sources) sourceKind(source, connections);
  checkOutputs(expanded, urlOf);
  const sources = expanded.sources.map(({ predicatesFrom, ...source }) =>
    predicatesFrom ? { ...source, predicates: references.predicates(predicatesFrom.configMapKeyRef) } : source,
  );
  const limit = Math.min(
    ...sources.flatMap(sourceConnections).map((name) => connections[name]!.maxConnections ?? Infinity),
  );
  const pipeline = { ...expanded, sources };
  const wanted = spec.slices ?? spec.parallelism ?? 1;
  if (spec.verify) checkVerifiable({ pipeline, connections });
  const oneSliceReason = spec.verify && wanted > 1 ? whyOneSlice({ pipeline, connections }) : undefined;
  // With one connection there is none left for a coordinator, so one process does it all.
  const slices = limit === 1 || oneSliceReason ? 1 : wanted;
  const parallelism = Math.max(1, Math.min(spec.parallelism ?? 1, slices, limit - 1));
  const memory = spec.resources?.limits?.memory;
  return {
    pipeline,
    connections,
    slices,
    parallelism,
    ...(memory !== undefined && { memoryBytes: quantityBytes(memory) }),
    ...(spec.verify && { verify: true }),
    ...(oneSliceReason && { oneSliceReason }),
  };
}

/** How many connections a run holds at most to each of its sources, the coordinator's included. */
export function connectionsHeld({ slices, parallelism }: Pick<RunShape, 'slices' | 'parallelism'>): number {
  return slices === 1 ? 1 : parallelism + 1;
}

type Written = OutputFolder & { connection: string; folder: string };

/** The folders other than tables that a job names, and writes. */
export function otherOutputs({ sources, staging }: Pipeline): Written[] {
  const archives = sources.flatMap(({ quickbooks }) => quickbooks?.raw ?? []);
  const outputs = archives.map(({ connection, path }): Written => {
    return { kind: 'replies', label: path, connection, folder: path };
  });
  if (!staging) return outputs;
  const folder = posix.join(staging.path ?? '', STAGING_FOLDER);
  return [...outputs, { kind: 'staging', label: folder, connection: staging.connection, folder }];
}

function checkOutputs(pipeline: Pipeline, urlOf: (connection: string) => ConnectionUrl): void {
  const connectorOf: ConnectorOf = (name) => urlOf(name).connector;
  for (const target of pipeline.targets) catalogEntryOf(target, connectorOf);
  const tables = pipeline.targets.map(({ connection, path }): Written => {
    return { kind: 'table', label: path, connection, folder: path };
  });
  const outputs = [...tables, ...otherOutputs(pipeline)].map((output) => {
    const url = urlOf(output.connection);
    if (isStoreConnector(url.connector) || (url.connector === 'hive' && output.kind === 'table'))
      return { ...output, place: placeOf(url, output.folder) };
    throw new EtlError(
      'InvalidSpec',
      `Connection "${output.connection}" is a database, but output is written to a store.`,
    );
  });
  for (const outer of outputs) {
    for (const inner of outputs) {
      if (inner === outer || inner.place.server !== outer.place.server) continue;
      const between = foldersBetween(outer.place, inner.place);
      const error = between === undefined ? undefined : overlapError(outer, inner, between);
      if (error) throw error;
    }
  }
}
