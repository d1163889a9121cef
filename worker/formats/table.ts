import type { DeltaSettings } from '../../api/delta-fields.js';
import type { Target } from '../../api/pipeline.js';
import type { RunResult } from '../../api/run-result.js';
import type { PartitionValues } from '../arrow/partitioner.js';
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import type { Fragment, FragmentStore } from './fragments.js';
import type { Layout } from './layout.js';

/** How far apart two coordinators' clocks may be, when a run looks back through a table's commits. */
export const CLOCK_SKEW_MS = 3_600_000;

/** How far an incremental source has been read. `key` changes with anything that makes `value` meaningless. */
export interface Watermark {
  key: string;
  value: string;
}

export interface TableState {
  /** The number of the last commit; 0 before the first. */
  version: number;
  /** Whether there is a table, even one without rows. */
  exists: boolean;
  /** The columns in its files, for a format whose writes must name them all. */
  columns?: Column[];
  watermarks: Watermark[];
}

/** What a catalog needs to know of a table. */
export interface TableDescription {
  columns: Column[];
  partitionColumns: Column[];
  /** The folders that hold files. None for a format that keeps its own list. */
  partitions: { folder: string; values: PartitionValues }[];
  /** Whether some files may have other columns, from before the last commit. */
  hasOlderFiles: boolean;
}

/** One planned change to a table. */
export interface TableWrite {
  planId: string;
  runId: string;
  job: string;
  plannedAt: string;
  /** The table's version when the change was planned. */
  baseVersion: number;
  /** What the rows are a copy of. */
  source: string;
  layout: Layout;
  mode: Exclude<Target['mode'], 'ignore' | 'error'>;
  /** How merge and delete match rows: by `keys`, or else by DuckDB's SQL over the aliases `target` and `source`. */
  keys: string[];
  mergeOn?: string;
  /** That of `mergeOn`, which `matchCondition` translates. */
  dialect?: Target['dialect'];
  mergeSchema: boolean;
  delta?: DeltaSettings;
  /** The job's memory limit. */
  memoryBytes?: number;
  /** An overwrite replaces the rows for which all of these hold, in DuckDB's SQL. None: every row. */
  replaces: string[];
  /** Whether the job spelt out `replaceWhere`, as opposed to leaving it to what its source covers. */
  explicit: boolean;
  watermarks: Watermark[];
  /** Whether an append must leave out the rows that the table already has, because the source reads some again. */
  skipsKnownRows: boolean;
}

/** Counts the rows that came from the source, and the files and bytes that were written. */
export type Published = Omit<RunResult, 'targets'>;

export interface NewRows {
  fragments: Fragment[];
  store: FragmentStore;
  /** What reading them gave cause to say. It is kept with the commit. */
  warnings: string[];
}

/** A change whose files are all written, and which no reader can see yet. */
export interface PreparedCommit {
  published: Published;
  /** The commit point. False when another writer got there first: then prepare again. */
  commit(): Promise<boolean>;
  /** Removes the files. Only for a change that `commit` was not called on. */
  abandon(): Promise<void>;
}

export interface ScanOptions {
  /** As `TableState` counts them. Default: the latest. One whose files are gone throws `TableUnreadable`. */
  version?: number;
  /** Whether to give only the files that the version's own commit added. */
  onlyAdded?: boolean;
  /** Which rows, in DuckDB's SQL. Partitions that they rule out are not fetched. */
  conditions?: string[];
}

/** The rows of one version of a table, fetched into an engine's scratch folder. */
export interface TableScan {
  version: number;
  query: string;
  /** Holds the fetched files. The caller may remove it once it no longer needs `query`. */
  folder: string;
}

/** A table in one format, in one folder of a store. */
export interface Table {
  /** Finishes what an earlier writer committed and left undone. */
  recover(): Promise<void>;
  state(): Promise<TableState>;
  /** What a run that started at `startedAt` committed here, if it did. */
  publishedBy(runId: string, startedAt: string): Promise<Published | undefined>;
  /** The version that such a run made, as `TableState` counts them, and the plan that it came from. */
  commitOf(runId: string, startedAt: string): Promise<{ version: number; planId?: string } | undefined>;
  /** Refuses a change that does not suit the table. Writes nothing. */
  check(write: TableWrite): Promise<void>;
  /** The folders of the partitions that the change may take rows from, and of the others. Writes nothing. */
  preview(write: TableWrite): Promise<{ replaced: string[]; kept: string[] }>;
  prepare(write: TableWrite, rows: NewRows): Promise<PreparedCommit>;
  /** Reads the table back, and counts all its rows. */
  countPublished(): Promise<number>;
  /** Gives the table's rows to `engine`, and writes nothing. Undefined before the first commit. */
  scan(engine: Engine, options?: ScanOptions): Promise<TableScan | undefined>;
  /** Undefined before the first commit. */
  describe(): Promise<TableDescription | undefined>;
}

/** Whether the job asked to replace the table whatever it holds. */
export function replacesWholeTable({ mode, explicit, replaces }: TableWrite): boolean {
  return mode === 'overwrite' && explicit && replaces.length === 0;
}

const MAX_WATERMARKS = 64;

/** The watermarks after a write. An overwrite may remove rows that others had read, so theirs no longer hold. */
export function nextWatermarks(before: Watermark[], { mode, watermarks }: TableWrite): Watermark[] {
  const others = mode === 'overwrite' ? [] : before.filter(({ key }) => !watermarks.some((other) => other.key === key));
  return [...others, ...watermarks].slice(-MAX_WATERMARKS);
}

export function nothingToCommit(published: Published): PreparedCommit {
  return { published, commit: () => Promise.resolve(true), abandon: () => Promise.resolve() };
}
