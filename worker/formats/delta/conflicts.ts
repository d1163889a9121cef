import { checkNoConflict, undecided } from '../conflicts.js';
import type { Edit } from '../edit.js';
import type { Definition } from './definition.js';
import { type DeltaFile, toDeltaFile } from './files.js';
import { noteIn } from './history.js';
import type { DeltaLog } from './log.js';

/** Compares the write with each commit from when it was planned up to the version `latest`. */
export async function checkNotSuperseded(
  log: DeltaLog,
  latest: number,
  table: Definition,
  edit: Edit<DeltaFile>,
): Promise<void> {
  const { location } = log.store;
  const { write } = edit;
  if (write.mode === 'append') return;
  // Delta counts versions from 0, so the first unseen one has the number of those that were seen.
  for (let version = write.baseVersion; version <= latest; version++) {
    const actions = await log.read(version);
    if (!actions) throw undecided(location);
    const note = noteIn(location, actions);
    if (!note || note.planId === write.planId || note.plannedAt < write.plannedAt) continue;
    const added = actions.flatMap(({ add }) => add ?? []).slice(0, note.ownFiles);
    const files = added.map((add) => toDeltaFile(location, table, add));
    await checkNoConflict(location, edit, { ...note, ownRows: { table: edit.table, files }, isBlurred: false });
  }
}
