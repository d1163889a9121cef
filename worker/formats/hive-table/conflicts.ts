// A plain file mixes a run's own rows with those that it kept, and a later commit may rewrite it.
import { findByName } from '../../columns.js';
import { allOf } from '../../duckdb/sql.js';
import type { Store } from '../../stores/store.js';
import { checkNoConflict, type LaterCommit, undecided } from '../conflicts.js';
import { type Edit, partitionKey, type TableAccess } from '../edit.js';
import { parsePartitionPath } from '../partition-path.js';
import { ROW_NUMBER, StoredRows } from '../stored-rows.js';
import type { TableFile } from './contents.js';
import { type Journal, JournalLog } from './journal.js';

type OwnRows = Pick<LaterCommit<TableFile>, 'ownRows' | 'isBlurred'>;

/** Compares the write with each commit from when it was planned up to the journal `latest`. */
export async function checkNotSuperseded(store: Store, latest: number, edit: Edit<TableFile>): Promise<void> {
  const { write } = edit;
  if (write.mode === 'append') return;
  const log = new JournalLog(store);
  const rewritten = new Set<string>();
  // Newest first, to know which of each commit's files are still as it wrote them.
  for (let number = latest; number > write.baseVersion; number--) {
    const journal = await log.read(number);
    if (!journal) throw undecided(store.location);
    if (journal.runId === write.runId || journal.plannedAt >= write.plannedAt) {
      // A journal without a mode may have changed any row that its conditions select.
      const { mode = 'overwrite' } = journal;
      const own = mode === 'overwrite' ? selectedRows(edit, journal) : addedRows(store, edit, journal, rewritten);
      await checkNoConflict(store.location, edit, { ...journal, mode, ...own });
    }
    for (const { path } of [...journal.add, ...journal.remove]) rewritten.add(path);
  }
}

/** An overwrite's rows are those that its conditions select, in whichever file they are now. */
function selectedRows({ table, files }: Edit<TableFile>, journal: Journal): OwnRows {
  const open: TableAccess<TableFile>['open'] = (engine, file, work) =>
    table.open(engine, file, ({ relation }) =>
      work({ relation: `(FROM ${relation} WHERE ${allOf(journal.replaces)})` }),
    );
  return { ownRows: { table: { ...table, open }, files: inPartitionsOf(journal, files) }, isBlurred: false };
}

/** The rows of a merge or an append follow those that it carried over into the same file. */
function addedRows(store: Store, { table, files }: Edit<TableFile>, journal: Journal, rewritten: Set<string>): OwnRows {
  const added = new Map(filesWithOwnRows(journal).map((file) => [file.path, file]));
  const intact = files.filter(({ path, size }) => added.get(path)?.size === size && !rewritten.has(path));
  if (intact.length < added.size || findByName(journal.columns, ROW_NUMBER))
    return { ownRows: { table, files: inPartitionsOf(journal, files) }, isBlurred: true };
  const open: TableAccess<TableFile>['open'] = (engine, file, work) =>
    StoredRows.use(
      engine,
      table.layout,
      { store, file, partition: file.partition, firstRow: added.get(file.path)!.carried },
      ({ relation }) => work({ relation }),
    );
  return { ownRows: { table: { ...table, open }, files: intact }, isBlurred: false };
}

function filesWithOwnRows({ add }: Journal): Journal['add'] {
  return add.filter(({ rows, carried = 0 }) => rows > carried);
}

/** A rewritten row stays in its partition, though the folder may be spelt otherwise. */
function inPartitionsOf(journal: Journal, files: TableFile[]): TableFile[] {
  const keys = new Set(
    filesWithOwnRows(journal).map(({ path }) => partitionKey({ partition: parsePartitionPath(path)!.values })),
  );
  return files.filter((file) => keys.has(partitionKey(file)));
}
