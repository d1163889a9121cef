import { EtlError } from '../../api/failure.js';
import type { Target } from '../../api/pipeline.js';
import type { Registration } from '../catalogs/registration.js';
import type { Connection, RunContext } from '../context.js';
import { openTable } from '../formats/registry.js';
import type { Table, TableWrite } from '../formats/table.js';
import { type ResolvedPlace, resolvePlace } from '../stores/place.js';
import type { Store } from '../stores/store.js';
import { locate } from './locate.js';
import { checkOverlaps } from './overlaps.js';
import { sourcesIn } from './own-sources.js';

export interface OpenTarget {
  /** Its place among the pipeline's targets. */
  index: number;
  spec: Target;
  /** What `store` was opened with. */
  root: { connection: Connection; folder: string };
  place: ResolvedPlace;
  store: Store;
  table: Table;
  /** For a table that is in a catalog. */
  registration?: Registration;
  /** Whether a metastore had the table, with or without rows. */
  isRegistered?: boolean;
}

type Context = Pick<RunContext, 'request' | 'secrets'>;

/** Refuses targets that lie in one another. Only with `mayWrite` does it write anything to find that out. */
export async function openTargets(context: Context, { mayWrite = false } = {}): Promise<OpenTarget[]> {
  const { targets: specs } = context.request.pipeline;
  const targets = await Promise.all(specs.map((given, index) => openTarget(context, given, index)));
  try {
    await checkOverlaps(context, targets, { mayWrite });
    return targets;
  } catch (error) {
    closeTargets(targets);
    throw error;
  }
}

export async function openTarget(context: Context, given: Target, index: number): Promise<OpenTarget> {
  const located = await locate(context, given);
  const place = await resolvePlace(located.root.connection, located.root.folder);
  const options = { sourceOf: await sourcesIn(context, place), isInCatalog: located.registration !== undefined };
  return {
    index,
    ...located,
    place,
    table: await openTable(located.spec.format, located.store, given.header, options),
  };
}

/** Refuses a change that suits neither the table nor its catalog. Writes nothing. */
export async function checkWrite({ table, registration }: OpenTarget, write: TableWrite): Promise<void> {
  await table.check(write);
  await registration?.check(write);
}

/** Follows the commits. Every attempt does it, since the one that committed may have got no further. */
export async function updateCatalogs({ request }: Context, targets: OpenTarget[]): Promise<void> {
  for (const { spec, store, table, registration } of targets) {
    if (!registration || (spec.mode === 'ignore' && !(await table.publishedBy(request.runId, request.startedAt))))
      continue;
    await registration.update(table).catch((error: unknown) => {
      if (!(error instanceof EtlError)) throw error;
      const message = `${error.message} The run's rows are published in ${store.location}, but the catalog may not show them.`;
      throw new EtlError(error.reason, message, { cause: error });
    });
  }
}

export function closeTargets(targets: OpenTarget[]): void {
  for (const { store, registration } of targets) for (const closable of [store, registration]) closable?.close?.();
}
