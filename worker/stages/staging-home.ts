// Whoever may read a table's folder can read what is staged below it, so only that table's own rows are staged there.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { EtlError, retryScope } from '../../api/failure.js';
import { STAGING_FOLDER } from '../../api/names.js';
import type { Source } from '../../api/pipeline.js';
import type { RunRequest } from '../../api/run-request.js';
import { sourceKind } from '../../api/source-kind.js';
import { type Connection, connectionOf, type RunContext } from '../context.js';
import { isWithin, resolvePlace } from '../stores/place.js';
import { openStore } from '../stores/registry.js';
import type { Store } from '../stores/store.js';
import type { OpenTarget } from './targets.js';

type Context = Pick<RunContext, 'request' | 'secrets'>;
type Root = OpenTarget['root'];

/** A folder below which attempts are staged. */
export interface Home {
  store: Store;
  /** Absent for a folder on this machine, which no other process needs. */
  root?: Root;
  warnings: string[];
  close(): Promise<void>;
}

/** Chooses where the coordinator stages an attempt. `folder` is the attempt's own. */
export async function chooseHome(context: Context, targets: OpenTarget[], folder: string): Promise<Home> {
  const { request } = context;
  const given = givenRoot(context);
  const first = targets[0]!;
  if (!stagesOtherRows(request)) return openHome(given ?? first.root);
  if (given) {
    const place = await resolvePlace(given.connection, given.folder);
    const around = targets.find((target) => isWithin(target.place, place));
    return openHome(given, around ? [exposureWarning(around)] : []);
  }
  // With several targets, a later run may need the staged rows to finish this one.
  if (request.slices === 1 && targets.length === 1) return scratchHome();
  const outside = rootOutside(first.root);
  if (outside && (await isUsable(outside, folder))) return openHome(outside);
  return openHome(first.root, [exposureWarning(first)]);
}

/** Where `chooseHome` may have put an attempt that has slices, in the order of its choice. */
export async function possibleRoots(context: Context, first: () => Promise<Root>): Promise<Root[]> {
  const given = givenRoot(context);
  if (given) return [given];
  const inTable = await first();
  const outside = stagesOtherRows(context.request) ? rootOutside(inTable) : undefined;
  return outside ? [outside, inTable] : [inTable];
}

export async function openHome(root: Root, warnings: string[] = []): Promise<Home> {
  const store = await openStore(root.connection, root.folder);
  return { store, root, warnings, close: () => Promise.resolve(store.close?.()) };
}

/** Whether a store's error says that the folder is not to be used. Some stores call that a bad request. */
export function isOutOfBounds(error: unknown): boolean {
  return error instanceof EtlError && retryScope(error.reason) === 'never';
}

/** Whether the run stages any value that its first table will not show. */
function stagesOtherRows({ pipeline, connections }: RunRequest): boolean {
  const { sources, transforms, checks, targets } = pipeline;
  if (targets.length > 1 || targets[0]!.mode === 'delete') return true;
  const isPlain = sources.length === 1 && transforms.length + checks.length === 0;
  return sources.some((source) => {
    const kind = sourceKind(source, connections);
    // The coordinator reads these into its own scratch folder, and stages only what has passed the checks.
    if (kind === 'files' || kind === 'delta' || kind === 'hive') return false;
    return !isPlain || kind !== 'database' || stagesOtherKeys(source);
  });
}

/** An incremental run may stage the keys of rows that it does not copy, and a cursor that `columns` leaves out. */
function stagesOtherKeys({ incremental, where, minYear, maxYear, cur, columns }: Source): boolean {
  return (
    !!incremental && (incremental.deletes === true || (where ?? minYear ?? maxYear ?? cur ?? columns) !== undefined)
  );
}

function givenRoot(context: Context): Root | undefined {
  const { staging } = context.request.pipeline;
  return staging && { connection: connectionOf(context, staging.connection), folder: staging.path ?? '' };
}

/** The folder of the table's connection. A metastore names only the table's own, so then it is the one above that. */
function rootOutside({ connection, folder }: Root): Root | undefined {
  if (folder !== '') return { connection, folder: '' };
  const url = new URL(connection.url);
  if (url.pathname.length <= 1) return undefined;
  url.pathname = url.pathname.replace(/[^/]*\/?$/, '');
  return { connection: { ...connection, url }, folder: '' };
}

async function isUsable(root: Root, folder: string): Promise<boolean> {
  const store = await openStore(root.connection, root.folder);
  try {
    await store.list(folder);
    await store.write(`${folder}/probe`, Buffer.alloc(0), { temporary: true });
    await store.remove(`${folder}/probe`);
    return true;
  } catch (error) {
    if (isOutOfBounds(error)) return false;
    throw error;
  } finally {
    store.close?.();
  }
}

async function scratchHome(): Promise<Home> {
  const folder = await mkdtemp(join(tmpdir(), 'etl-'));
  const connection: Connection = { name: 'scratch', connector: 'file', url: pathToFileURL(folder), secret: {} };
  const store = await openStore(connection, '');
  return { store, warnings: [], close: () => rm(folder, { recursive: true, force: true }) };
}

function exposureWarning({ store }: OpenTarget): string {
  return `This run staged rows in ${store.location}/${STAGING_FOLDER} before they were transformed, checked or given to another target, so whoever may read that table could read them. Set staging to a folder outside every table that the job may write.`;
}
