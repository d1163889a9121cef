// What a change to a table of Parquet files works with, whatever the table's format.
import type { PartitionValues } from '../arrow/partitioner.js';
import { Engine } from '../duckdb/engine.js';
import type { Positions } from '../positions/watermark.js';
import type { StoredFile } from '../stores/store.js';
import { encodeRows } from '../transform/dataset-output.js';
import { explainSql, memoryOptions } from '../transform/engine.js';
import type { Fragment, FragmentStore } from './fragments.js';
import type { Layout } from './layout.js';
import type { NewRows, TableWrite } from './table.js';

export const MAX_FILE_ROWS = 5_000_000;

// A thread holds a page of each column that it reads, and the row group that it writes.
const BYTES_PER_THREAD = 384 << 20;
export const ROW_GROUP_OPTION = `ROW_GROUP_SIZE_BYTES ${32 << 20}`;

export interface DataFile extends Pick<StoredFile, 'path' | 'size'> {
  partition: PartitionValues;
}

/** The rows of one data file, with the table's columns. */
export interface FileRows {
  /** A subquery, for a FROM clause. */
  relation: string;
  /** Refuses to go on if `condition` names a column whose values `relation` shows otherwise than they are stored. */
  checkComparable?(condition: string): Promise<void>;
  /** Refuses to go on if rewriting the rows that `kept` selects from `relation` would lose anything. */
  checkRewritable?(kept: string): Promise<void>;
}

/** How a format shows its data files. */
export interface TableAccess<File> {
  layout: Layout;
  /** The columns that new rows have no values for. A merge leaves them as they are. */
  lacking: string[];
  /** Whether a small file is rewritten so that new rows can join it. */
  absorbsSmallFiles: boolean;
  open<Result>(engine: Engine, file: File, work: (rows: FileRows) => Promise<Result>): Promise<Result>;
  /** The least and the greatest value of an integer column, if they are known without opening the file. */
  boundsOf?(file: File, column: string): [number, number] | undefined;
}

export interface Edit<File extends DataFile> {
  location: string;
  /** As the table has them now. */
  positions: Positions;
  table: TableAccess<File>;
  write: TableWrite;
  rows: NewRows;
  files: File[];
  /** The new rows' columns as the job spells them, if they have since been given the table's names. */
  givenNames?: string[];
}

export interface Changes<File extends DataFile> {
  removed: File[];
  /** The source's rows to add. */
  added: Fragment[];
  /** The rows of removed files that stay in the table. */
  carried: Fragment[];
  /** How many rows mode delete removes. */
  deleted?: number;
}

/** Opens an engine for rewriting files, inside the job's memory limit. `step` names the work in DuckDB's errors. */
export function useEditEngine<Result>(
  { memoryBytes }: TableWrite,
  { signal }: FragmentStore,
  step: string,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const options = {
    ...memoryOptions(memoryBytes, BYTES_PER_THREAD),
    // Only then does DuckDB end a row group by its bytes, which wide rows need.
    preserve_insertion_order: 'false',
    // A join or a filter would gather 2,048 rows before it passes any on, however long they are.
    enable_caching_operators: 'false',
  };
  return Engine.use((engine) => explainSql(step, () => work(engine)), options, signal);
}

export function partitionKey({ partition }: { partition: PartitionValues }): string {
  return JSON.stringify(partition);
}

/** Stages a query's rows, which all belong to one partition. It needs an engine from `useEditEngine`. */
export function stageQuery(
  engine: Engine,
  store: FragmentStore,
  partition: PartitionValues,
  query: string,
): Promise<Fragment[]> {
  return store.write(encodeRows(engine, partition, query, ROW_GROUP_OPTION));
}
