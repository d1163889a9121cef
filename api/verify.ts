import { parseConnectionUrl } from './connection-url.js';
import type { ConnectionSpec } from './connection.js';
import { EtlError } from './failure.js';
import type { Pipeline } from './pipeline.js';
import { serviceKind } from './service-kind.js';

interface Job {
  pipeline: Pipeline;
  connections: Record<string, ConnectionSpec>;
}

const WITHOUT_SHARED_SNAPSHOT = ['mysql', 'sqlserver'];

/** Refuses a job whose sources cannot be read a second time, as they were. */
export function checkVerifiable({ pipeline, connections }: Job): void {
  const service = pipeline.sources.find((source) => serviceKind(source, connections));
  if (!service) return;
  throw new EtlError(
    'InvalidSpec',
    `The job cannot be verified: source ${service.name} is a web service, which keeps no snapshot to compare with.`,
  );
}

/** Says why a run that verifies must have one slice, if a source's snapshot is only for the session that took it. */
export function whyOneSlice({ pipeline, connections }: Job): string | undefined {
  const unshared = pipeline.sources.find(({ connection }) =>
    WITHOUT_SHARED_SNAPSHOT.includes(parseConnectionUrl(connections[connection]!.url).connector),
  );
  if (!unshared) return undefined;
  return `The run has one slice, since verify needs one snapshot and the sessions of connection "${unshared.connection}" cannot share one.`;
}
