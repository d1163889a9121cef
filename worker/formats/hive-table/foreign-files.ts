// A folder may hold files that have the table's ending, but are no part of it. No run deletes those unasked.
import { sameName } from '../../../api/datasets.js';
import { EtlError } from '../../../api/failure.js';
import { mapConcurrently } from '../../concurrency.js';
import type { StoredFile } from '../../stores/store.js';
import { replacesWholeTable, type TableWrite } from '../table.js';
import type { Folder, TableFile } from './contents.js';
import type { Survey } from './draft.js';

// How this operator, Spark, Hadoop, pyarrow and Dask name a table's files, then Hive, and then Athena and Trino.
const TABLE_FILE = /^(part[-.]([mr]-)?(\d|[0-9a-f]{8}-)|\d{6}_\d+(_copy_\d+)?(\.|$)|\d{8}_\d{6}_\d{5}_)/;
// DuckDB's names and random ones are also those of uploads, so they count only in a partition's folder.
const PARTITION_FILE = /^(data_\d+\.|(data_)?[0-9a-f]{8}(-?[0-9a-f]{4}){3}-?[0-9a-f]{12})/;
// pandas stores its row labels beside the columns.
const PANDAS_INDEX = /^(__index_level_\d+__)?$/;

/** Refuses to remove a file unless its name or its columns show that it belongs to the table. */
export async function checkRemovable(
  { store, codec, sourceOf }: Folder,
  { head, all }: Pick<Survey, 'head' | 'all'>,
  write: TableWrite,
  removed: TableFile[],
): Promise<void> {
  const refuse = (path: string, problem: string): never => {
    throw new EtlError('TargetMismatch', `${store.location} holds ${path}, ${problem}.`);
  };
  const inDelta = inInnerTable(all, removed, /^.+\/(?=_delta_log\/)/s);
  if (inDelta) refuse(inDelta.path, 'which belongs to a Delta table. Choose another path');
  const inOther = inInnerTable(all, removed, /^.+\/(?=_etl\/journal\/)/s);
  if (inOther)
    refuse(inOther.path, "which belongs to another job's table. Move that table out, or choose another path");
  const doubtful = removed.filter((file) => !hasWritersName(file));
  for (const { path } of doubtful) {
    const source = sourceOf?.(path);
    if (source) refuse(path, `which source ${source} reads and this run would delete. Choose another path`);
  }
  if (replacesWholeTable(write)) return;

  const known = [write.layout.fileColumns, ...(head ? [head.columns] : [])];
  await mapConcurrently(doubtful, 8, async (file) => {
    const stored = await codec.columnNames(store, file);
    const names = stored.filter(
      (name) => !PANDAS_INDEX.test(name) && !file.partitionBy.some((column) => sameName(column, name)),
    );
    const fits = (columns: { name: string }[]): boolean =>
      codec.byPosition === 'always' ? columns.length === stored.length : areAlike(names, columns);
    if (known.some(fits)) return;
    const alternative = write.mode === 'overwrite' ? ', or set replaceWhere: "true" to replace all that is there' : '';
    refuse(file.path, `which has other columns, and so is no part of the table. Choose another path${alternative}`);
  });
}

function hasWritersName({ path, partitionBy }: TableFile): boolean {
  const name = path.split('/').at(-1)!;
  return TABLE_FILE.test(name) || (partitionBy.length > 0 && PARTITION_FILE.test(name));
}

/** `folderOfLog` finds a table's folder in the path of a file of its log. */
function inInnerTable(all: StoredFile[], files: TableFile[], folderOfLog: RegExp): TableFile | undefined {
  const tables = [...new Set(all.flatMap(({ path }) => folderOfLog.exec(path)?.[0] ?? []))];
  return files.find(({ path }) => tables.some((folder) => path.startsWith(folder)));
}

/** Whether the columns are the same, but for a few that the table has since either gained or lost. */
function areAlike(names: string[], columns: { name: string }[]): boolean {
  const shared = columns.filter((column) => names.some((name) => sameName(name, column.name))).length;
  return shared === Math.min(names.length, columns.length) && shared * 2 > Math.max(names.length, columns.length);
}
