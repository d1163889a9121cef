// Shows a table's data files to DuckDB as the rows that they stand for.
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { firstLineOf } from '../../../api/failure.js';
import { range } from '../../collections.js';
import { findByName } from '../../columns.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Engine } from '../../duckdb/engine.js';
import { duckType, ownColumn, quoteName, quoteText, valuesRelation } from '../../duckdb/sql.js';
import { download } from '../../stores/download.js';
import type { Store } from '../../stores/store.js';
import { noRows } from '../null-row.js';
import { damaged } from './actions.js';
import type { Definition } from './definition.js';
import { deletedRows } from './deletion-vector.js';
import { type DeltaFile, fileIsGone } from './files.js';
import { toColumn } from './schema.js';
import { columnValue, type StoredColumn } from './stored-columns.js';

const FILE = ownColumn('file');

interface Fetched {
  file: DeltaFile;
  /** Its place among the files, which is also its name in the scratch folder. */
  at: number;
  columns: StoredColumn[];
}

/** Fetches `files` into a new scratch folder. `query` gives their rows, with the table's columns in their order. */
export async function fetchRows(
  engine: Engine,
  store: Store,
  table: Definition,
  files: DeltaFile[],
): Promise<{ query: string; folder: string }> {
  const folder = engine.scratchPath();
  await mkdir(folder);
  if (files.length === 0) return { query: noRows(table.fields.map(toColumn)), folder };
  await mapConcurrently(files, 8, (file, at) => fetchFile(store, file, join(folder, String(at)), engine.signal));
  const fetched: Fetched[] = [];
  for (const at of range(files.length)) fetched.push(await inspect(engine, store, files[at]!, folder, at));
  // Files from before a change of schema have other columns, and so need a scan of their own.
  const groups = Map.groupBy(fetched, ({ file, columns }) => JSON.stringify([!file.add.deletionVector, columns]));
  return { query: [...groups.values()].map((group) => selectGroup(table, folder, group)).join(' UNION ALL '), folder };
}

/** Lets `work` query the rows of `files`, and then frees the scratch space. */
export async function useRows<Result>(
  engine: Engine,
  store: Store,
  table: Definition,
  files: DeltaFile[],
  work: (relation: string) => Promise<Result>,
): Promise<Result> {
  const { query, folder } = await fetchRows(engine, store, table, files);
  const result = await work(`(${query})`);
  await rm(folder, { recursive: true });
  return result;
}

async function fetchFile(store: Store, file: DeltaFile, destination: string, signal?: AbortSignal): Promise<void> {
  try {
    await download(store, file, destination, signal);
  } catch (error) {
    const end = await store.read(file.path, { offset: Math.max(0, file.size - 1), length: 1 });
    throw end?.length ? error : fileIsGone(store.location, file);
  }
}

/** Reads a fetched file's columns, and lists its deleted rows in a file beside it. */
async function inspect(engine: Engine, store: Store, file: DeltaFile, folder: string, at: number): Promise<Fetched> {
  const path = join(folder, String(at));
  const elements = await engine
    .query(
      `SELECT name, type, field_id, num_children, duckdb_type, logical_type FROM parquet_schema(${quoteText(path)})`,
    )
    .catch((error: unknown) => {
      throw damaged(`${store.location}/${file.path}`, firstLineOf(error).replace(path, file.path));
    });
  const vector = file.add.deletionVector;
  if (vector) {
    const fileRows = await engine.count(`SELECT num_rows FROM parquet_file_metadata(${quoteText(path)})`);
    async function* lines(): AsyncGenerator<string> {
      for await (const rows of deletedRows(store, file.path, vector!, fileRows))
        yield rows.map((row) => `${at},${row}\n`).join('');
    }
    await writeFile(`${path}.deleted`, lines());
  }
  // The schema is a tree in a list: the root, and then each element followed by its children.
  let descendants = 0;
  const columns = elements.slice(1).map(([name, physicalType, id, children, type, annotation]): StoredColumn => {
    const isTop = descendants === 0;
    descendants += Number(children ?? 0) - (isTop ? 0 : 1);
    return {
      name: name!,
      id: id ? Number(id) : undefined,
      isTop,
      isInt96: physicalType === 'INT96',
      type: type!,
      annotation: annotation!,
    };
  });
  return { file, at, columns };
}

function selectGroup(table: Definition, folder: string, group: Fetched[]): string {
  const { columns, file } = group[0]!;
  const partitionColumns = table.partitionFields.map(toColumn);
  const values = table.fields.map((field) => {
    const isPartition = findByName(table.partitionFields, field.name) === field;
    const value = isPartition ? `_etl_partition.${quoteName(field.name)}` : columnValue(field, table.mapping, columns);
    return `CAST(${value} AS ${duckType(toColumn(field).type)}) AS ${quoteName(field.name)}`;
  });
  const paths = (ending: string): string =>
    `[${group.map(({ at }) => quoteText(join(folder, at + ending))).join(', ')}]`;
  const fileNumber = `CAST(parse_filename(_etl_stored.${FILE}) AS INTEGER)`;
  // Most writers leave NaN out of their statistics, which DuckDB would otherwise trust.
  const options = `hive_partitioning = false, can_have_nan = true, filename = '${FILE}'`;
  const rowNumbers = file.add.deletionVector ? ', file_row_number = true' : '';
  const from = [`read_parquet(${paths('')}, ${options}${rowNumbers}) AS _etl_stored`];
  if (partitionColumns.length > 0) {
    const rows = group.map(({ file, at }) => [...file.partition, join(folder, String(at))]);
    const partitions = valuesRelation([...partitionColumns, { name: FILE, type: { kind: 'string' } }], rows);
    from.push(`JOIN ${partitions} AS _etl_partition ON _etl_partition.${FILE} = _etl_stored.${FILE}`);
  }
  if (file.add.deletionVector) {
    from.push(`
      ANTI JOIN read_csv(${paths('.deleted')}, columns = {file: 'INTEGER', position: 'BIGINT'}, header = false,
        auto_detect = false, hive_partitioning = false) AS _etl_deleted
      ON _etl_deleted.file = ${fileNumber} AND _etl_deleted.position = _etl_stored.file_row_number`);
  }
  return `SELECT ${values.join(', ')} FROM ${from.join(' ')}`;
}
