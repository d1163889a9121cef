// Deletes the files that no recent version needs, and the log's oldest entries.
import { posix } from 'node:path';
import { DAY_MS } from '../../../api/duration.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Store, StoredFile } from '../../stores/store.js';
import { parsePartitionPath } from '../partition-path.js';
import type { AddFile, RemoveFile } from './actions.js';
import { vectorPath } from './deletion-vector.js';
import type { DeltaLog } from './log.js';
import { isOwnDataFile, LOG, resolvePath } from './paths.js';
import type { Snapshot } from './snapshot.js';

/** A file that no commit names may be a slow writer's, so it is kept at least this long. */
const UNCOMMITTED_MS = 7 * DAY_MS;

const HIDDEN_FOLDER = /(^|\/)[_.][^=/]*\//;
// How a local file is named until it is whole.
const PARTIAL_FILE = /(^|\/)\.[0-9a-f-]{36}\.partial$/;
const NESTED_TABLE = /^(.+\/)(_delta_log|_etl)\//;

export async function vacuum(store: Store, snapshot: Snapshot, retentionMs: number): Promise<void> {
  const now = Date.now();
  const pathsOf = ({ path, deletionVector }: AddFile | RemoveFile): (string | undefined)[] => [
    resolvePath(store.location, path),
    deletionVector ? vectorPath(store.location, deletionVector) : undefined,
  ];
  const tombstones = [...snapshot.tombstones.values()];
  const recent = tombstones.filter(({ deletionTimestamp }) => (deletionTimestamp ?? 0) >= now - retentionMs);
  const needed = new Set([...snapshot.files.values(), ...recent].flatMap(pathsOf).map((path) => path && plain(path)));
  const removed = new Set(tombstones.flatMap(pathsOf));

  const files = await store.list('');
  const otherTables = [...new Set(files.flatMap(({ path }) => NESTED_TABLE.exec(path)?.[1] ?? []))];
  const isLitter = ({ path, modifiedAt }: StoredFile): boolean => {
    if (needed.has(plain(path)) || HIDDEN_FOLDER.test(path) || otherTables.some((folder) => path.startsWith(folder)))
      return false;
    if (removed.has(path)) return modifiedAt < now - retentionMs;
    return isLeftByJob(path) && modifiedAt < now - Math.max(retentionMs, UNCOMMITTED_MS);
  };
  await mapConcurrently(files.filter(isLitter), 8, ({ path }) => store.remove(path));
}

/** A file of another name, or outside the partitions' folders, may be one that somebody keeps there. */
function isLeftByJob(path: string): boolean {
  return (isOwnDataFile(path) || PARTIAL_FILE.test(path)) && parsePartitionPath(path) !== undefined;
}

/** One spelling for the paths that a file system may take for the same file. */
function plain(path: string): string {
  return posix.normalize(path).normalize().toLowerCase();
}

/** Deletes the entries before the newest checkpoint that is older than `retentionMs`. */
export async function trimLog(log: DeltaLog, retentionMs: number): Promise<void> {
  const { files, checkpoints } = await log.list();
  const isOld = ({ modifiedAt }: StoredFile): boolean => modifiedAt < Date.now() - retentionMs;
  const oldestKept = checkpoints.findLast(({ parts }) => parts.every(isOld))?.version ?? 0;
  const versionOf = (path: string): number => Number(/^\.?(\d{20})\./.exec(path.slice(LOG.length + 1))?.[1]);
  // Oldest first, so that what remains after a failure has no gap.
  for (const { path } of files.filter(isOld)) if (versionOf(path) < oldestKept) await log.store.remove(path);
}
