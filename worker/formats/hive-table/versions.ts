// A folder holds only its latest files, but its journals say which of them an earlier version had.
import { EtlError } from '../../../api/failure.js';
import type { StoredFile } from '../../stores/store.js';
import { CLOCK_SKEW_MS } from '../table.js';
import type { Journal, JournalLog } from './journal.js';

export interface FolderVersion {
  journal: Journal;
  files: StoredFile[];
  /** The paths among `files` that a later commit has removed or replaced. */
  lost: Set<string>;
}

/** The journal of a run that started at `startedAt`, if it committed. */
export async function journalOf(
  log: JournalLog,
  head: Journal | undefined,
  runId: string,
  startedAt: string,
): Promise<Journal | undefined> {
  for (let journal = head; journal; journal = await log.read(journal.number - 1)) {
    if (journal.runId === runId) return journal;
    if (Date.parse(journal.draftedAt) < Date.parse(startedAt) - CLOCK_SKEW_MS) break;
  }
  return undefined;
}

/** Undoes the commits after `version` in `files`, which is the listing at `head`. */
export async function filesAt(
  { location, log }: { location: string; log: JournalLog },
  head: Journal,
  files: StoredFile[],
  version: number,
): Promise<FolderVersion> {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const lost = new Set<string>();
  let journal: Journal | undefined = head;
  while (journal && journal.number > version) {
    for (const { path } of journal.add) {
      byPath.delete(path);
      lost.delete(path);
    }
    for (const { path } of [...journal.remove, ...journal.add.filter(({ replaces }) => replaces !== undefined)]) {
      byPath.set(path, { path, size: 0, version: '', modifiedAt: 0 });
      lost.add(path);
    }
    journal = await log.read(journal.number - 1);
  }
  if (journal?.number !== version) throw versionIsGone(location, version);
  return { journal, files: [...byPath.values()], lost };
}

export function versionIsGone(location: string, version: number): EtlError {
  return new EtlError('TableUnreadable', `${location} no longer has all the files of its version ${version}.`);
}
