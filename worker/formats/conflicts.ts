// An older run never undoes a newer one, and runs that write different rows do not disturb each other.
import { z } from 'zod';
import { EtlError } from '../../api/failure.js';
import { allOf } from '../duckdb/sql.js';
import { planChanges } from './changes.js';
import { deletedKeysOf, deletedKeysSchema, hasDeletedKey } from './deleted-keys.js';
import { type DataFile, type Edit, useEditEngine } from './edit.js';
import { createStagedView } from './staged-view.js';
import { removesRows, replacesWholeTable, type TableWrite } from './table.js';

/** How a commit matched rows. It is stored with the commit, for the runs that were planned before it. */
export const matchingSchema = z.object({
  keys: z.array(z.string()).optional(),
  mergeOn: z.string().optional(),
  dialect: z.enum(['duckdb', 'spark']).optional(),
  deletedKeys: deletedKeysSchema.optional(),
  /** Whether a merge may also have taken out rows that it did not replace. */
  removesRows: z.boolean().optional(),
});
export type Matching = z.infer<typeof matchingSchema>;

/** A commit of a run that was planned after the write in hand. */
export interface LaterCommit<File extends DataFile> extends Pick<TableWrite, 'runId' | 'job' | 'replaces'> {
  mode: string;
  matching?: Matching;
  /** The rows that it brought, without those that it only kept. */
  ownRows: Pick<Edit<File>, 'table' | 'files'>;
  /** Whether `ownRows` has other rows too, because its files have been rewritten since. */
  isBlurred: boolean;
}

export async function matchingOf(edit: Edit<DataFile>): Promise<Matching | undefined> {
  const { mode, keys, mergeOn, dialect } = edit.write;
  if (mode === 'merge') return { keys, mergeOn, dialect, removesRows: removesRows(edit.write) };
  return mode === 'delete' ? { deletedKeys: await deletedKeysOf(edit) } : undefined;
}

/** Refuses a write that would undo any of a later commit. */
export async function checkNoConflict<File extends DataFile>(
  location: string,
  edit: Edit<File>,
  later: LaterCommit<File>,
): Promise<void> {
  if (replacesWholeTable(edit.write)) throw superseded(location, later);
  try {
    await checkBringsNothingBack(location, edit, later);
    if (!(await touchesOwnRows(edit, later))) return;
  } catch (error) {
    // The later run's conditions may name columns that this one lacks.
    const isIncomparable = error instanceof EtlError && error.reason === 'InvalidQuery';
    throw isIncomparable ? undecided(location) : error;
  }
  throw later.isBlurred ? undecided(location) : superseded(location, later);
}

export function superseded(
  location: string,
  { runId, job }: Pick<TableWrite, 'runId' | 'job'>,
  deed = 'has written the same rows',
): EtlError {
  return new EtlError(
    'Superseded',
    `Run ${runId} of job ${job} started later and ${deed} of ${location}, so this run published nothing there.`,
  );
}

/** The next attempt reads its sources again, and is then the later run. */
export function undecided(location: string): EtlError {
  return new EtlError(
    'TargetChanged',
    `Later runs have changed ${location}, which no longer shows whether they wrote this run's rows. This run must read its sources again: raise retries, or order the jobs with dependsOn.`,
  );
}

/** Refuses rows of the kind that the later run has replaced or deleted. */
async function checkBringsNothingBack<File extends DataFile>(
  location: string,
  edit: Edit<File>,
  later: LaterCommit<File>,
): Promise<void> {
  if (edit.write.mode === 'delete' || edit.rows.fragments.length === 0) return;
  if (later.mode === 'overwrite' && (await hasRow(edit, allOf(later.replaces)))) throw superseded(location, later);
  if (later.matching?.removesRows && later.job === edit.write.job)
    throw superseded(location, later, 'has removed what may be the same rows');
  if (later.mode !== 'delete') return;
  const deleted = later.matching?.deletedKeys;
  if (!deleted) throw superseded(location, later, 'has deleted what may be the same rows');
  if (await hasRow(edit, hasDeletedKey(deleted))) throw superseded(location, later, 'has deleted the same rows');
}

function hasRow({ write, rows }: Edit<DataFile>, condition: string): Promise<boolean> {
  return useEditEngine(write, rows.store, 'The comparison with a later run', async (engine) => {
    await createStagedView(engine, 'incoming', write.layout, rows);
    return (await engine.query(`SELECT 1 FROM incoming WHERE ${condition} LIMIT 1`)).length > 0;
  });
}

/** Whether the write would remove one of the later run's rows, or add an older version beside it. */
async function touchesOwnRows<File extends DataFile>(
  edit: Edit<File>,
  { mode, matching, ownRows: { table, files } }: LaterCommit<File>,
): Promise<boolean> {
  if (files.length === 0) return false;
  const removesAny = async (write: TableWrite): Promise<boolean> =>
    (await planChanges({ ...edit, write, files, table: { ...table, absorbsSmallFiles: false } })).removed.length > 0;
  if (await removesAny(edit.write)) return true;
  if (mode !== 'merge' || !matching || edit.write.mode !== 'overwrite') return false;
  // A merge may have moved a row out of what this overwrite replaces.
  const { keys = [], mergeOn, dialect } = matching;
  return removesAny({ ...edit.write, mode: 'delete', keys, mergeOn, dialect });
}
