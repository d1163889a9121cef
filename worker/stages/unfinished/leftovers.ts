// Finds what earlier attempts have left in every staging folder that this job may have used.
import { isStoreConnector } from '../../../api/connection-url.js';
import { pathProblem } from '../../../api/fields.js';
import { STAGING_FOLDER } from '../../../api/names.js';
import { mapConcurrently } from '../../concurrency.js';
import { connectionOf, type RunContext } from '../../context.js';
import { readDocument } from '../../stores/documents.js';
import type { Store, StoredFile } from '../../stores/store.js';
import { type Home, isOutOfBounds, openHome, possibleRoots } from '../staging-home.js';
import { attemptName, HEARTBEAT_MS, settingsKey } from '../staging.js';
import type { OpenTarget } from '../targets.js';
import { committedFile, type Pointer, POINTER_FILE, type Ready, READY_FILE } from './ready.js';

const SILENT_FOR_DEAD_MS = 60 * HEARTBEAT_MS;

type Context = Pick<RunContext, 'request' | 'secrets'>;

/** One attempt's folder. */
export interface Leftover {
  store: Store;
  folder: string;
  /** Whether it is an earlier attempt with the very settings of this one, which this one takes the place of. */
  isReplaced: boolean;
  isDead: boolean;
  /** Whether it holds a document of another job, which only that job's next run can deal with. */
  isOthers: boolean;
  /** Whether the attempt noted a commit to the target that had this index. */
  hasCommitted(target: number): boolean;
  ready?: Ready;
  pointer?: Pointer;
}

/** Gives `work` the folders, oldest run first, and the stores that were searched. */
export async function withLeftovers<Result>(
  context: Context,
  targets: OpenTarget[],
  work: (leftovers: Leftover[], searched: Set<string>) => Promise<Result>,
): Promise<Result> {
  const homes: Home[] = [];
  const searched = new Set<string>();
  const leftovers: Leftover[] = [];
  const search = async (store: Store): Promise<void> => {
    if (searched.has(store.location)) return;
    const found = await leftoversIn(context, store);
    searched.add(store.location);
    leftovers.push(...found);
  };
  const searchIfAllowed = async (root: OpenTarget['root']): Promise<void> => {
    const home = await openHome(root);
    homes.push(home);
    await search(home.store).catch((error: unknown) => {
      if (!isOutOfBounds(error)) throw error;
    });
  };
  try {
    await mapConcurrently(targets, 8, ({ store }) => search(store));
    for (const root of await possibleRoots(context, () => Promise.resolve(targets[0]!.root)))
      await searchIfAllowed(root);
    for (const pointer of leftovers.flatMap((leftover) => leftover.pointer ?? [])) {
      if (!searched.has(pointer.location) && isInReach(context, pointer))
        await searchIfAllowed({ connection: connectionOf(context, pointer.connection), folder: pointer.folder });
    }
    leftovers.sort((a, b) => (a.ready?.startedAt ?? '').localeCompare(b.ready?.startedAt ?? ''));
    return await work(leftovers, searched);
  } finally {
    for (const home of homes) await home.close();
  }
}

/** A stored document may lead only to where the job's own paths could. */
function isInReach(context: Context, { connection, folder }: Pointer): boolean {
  if (!Object.hasOwn(context.request.connections, connection)) return false;
  return isStoreConnector(connectionOf(context, connection).connector) && (folder === '' || !pathProblem(folder));
}

async function leftoversIn({ request }: Context, store: Store): Promise<Leftover[]> {
  const job = `${request.job.namespace}/${request.job.name}`;
  const [key, ownName] = [settingsKey(request), attemptName(request)];
  const folders = Map.groupBy(await store.list(STAGING_FOLDER), ({ path }) => path.split('/')[2]!);
  return mapConcurrently([...folders], 4, async ([name, files]) => {
    const folder = `${STAGING_FOLDER}/${name}`;
    const has = (file: string): boolean => files.some(({ path }) => path === `${folder}/${file}`);
    const isReplaced = name.startsWith(key) && name <= ownName;
    const read = async <Document>(file: string): Promise<Document | undefined> => {
      try {
        return has(file) ? await readDocument<Document>(store, `${folder}/${file}`) : undefined;
      } catch (error) {
        // A document that is damaged, or closed to this login, must not stop the other jobs that share the folder.
        if (isReplaced || !isOutOfBounds(error)) throw error;
        return undefined;
      }
    };
    const [ready, pointer] = [await read<Ready>(READY_FILE), await read<Pointer>(POINTER_FILE)];
    const isOwn = (ready?.outputs[0]?.write.job ?? pointer?.job) === job;
    const isOthers = !isOwn && (has(READY_FILE) || has(POINTER_FILE));
    const hasCommitted = (target: number): boolean => has(committedFile(target));
    const facts = { store, folder, isReplaced, isDead: isDead(files), isOthers, hasCommitted };
    return isOwn ? { ...facts, ready, pointer } : facts;
  });
}

function isDead(files: StoredFile[]): boolean {
  return files.every(({ modifiedAt }) => Date.now() - modifiedAt > SILENT_FOR_DEAD_MS);
}
