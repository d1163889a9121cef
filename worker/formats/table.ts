import type { DeltaSettings } from '../../api/delta-fields.js';
import type { Target } from '../../api/pipeline.js';
import type { RunResult } from '../../api/run-result.js';
import type { PartitionValues } from '../arrow/partitioner.js';
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import type { PositionChange } from '../positions/commit.js';
import type { KeyEquality } from '../positions/key-equality.js';
import type { KnownRows } from '../positions/known-rows.js';
import type { Watermark, Writer } from '../positions/watermark.js';
import type { Value } from '../transform/comparisons/facts.js';
import type { Fragment, FragmentStore } from './fragments.js';
import type { Layout } from './layout.js';

/** How far apart two coordinators' clocks may be, when a run looks back through a table's commits. */
export const CLOCK_SKEW_MS = 3_600_000;

export interface TableState {
  /** The number of the last commit; 0 before the first. */
  version: number;
  /** Whether there is a table, even one without rows. */
  exists: boolean;
  /** The columns in its files, for a format whose writes must name them all. */
  columns?: Column[];
  watermarks: Watermark[];
  /** That of the last run that brought rows. Release 0.1.0 recorded none. */
  selection?: Selection;
}

/** Who has put rows into a table, and with which columns. */
export interface Provenance {
  writers: Writer[];
  /** All its columns, where they are known without opening a file. */
  columnNames?: string[];
}

/** Digests of what chose a run's rows: its sources' filters, and its SQL. */
export interface Selection {
  filter?: string;
  sql?: string;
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

/** Keys of a source's rows, staged under the names that the table has for them. */
export interface StagedKeys {
  layout: Layout;
  fragments: Fragment[];
}

export interface Removal {
  /** Whether a row goes if its `keys` are in one of `lists`, or if they are in none. */
  of: 'listed' | 'unlisted';
  keys: string[];
  lists: StagedKeys[];
  /** Only rows for which all of these hold may go, in DuckDB's SQL. */
  scope: string[];
  /** A column of the lists. A listed row goes only if the table has another value there. */
  versionColumn?: string;
  /** Whether a row with a higher value stays, since another job may have copied it after the lists were made. */
  sparesNewer?: boolean;
  /** Whether the rows stay that share their `keys` with a new row. */
  sparesGiven?: boolean;
  /** Whether the table must have a row for every listed key once the merge is done. */
  isComplete?: boolean;
}

/** One planned change to a table. */
export interface TableWrite extends PositionChange {
  planId: string;
  runId: string;
  plannedAt: string;
  /** The table's version when the change was planned. */
  baseVersion: number;
  /** What the rows are a copy of. */
  source: string;
  selection?: Selection;
  layout: Layout;
  /** How merge and delete match rows: by `keys`, or else by DuckDB's SQL over the aliases `target` and `source`. */
  keys: string[];
  /** How the source compares those of `keys` whose equal values may differ as text, by their names in lower case. */
  equalities?: Record<string, KeyEquality>;
  /** The rows that a merge takes out although no new row replaces them. */
  removals?: Removal[];
  mergeOn?: string;
  /** That of `mergeOn`, which `matchCondition` translates. */
  dialect?: Target['dialect'];
  /** How the columns in `mergeOn` compare in their source, where some do not compare as text does. */
  comparedColumns?: { name: string; value: Value }[];
  mergeSchema: boolean;
  delta?: DeltaSettings;
  /** The job's memory limit. */
  memoryBytes?: number;
  /** Whether the job spelt out `replaceWhere`, as opposed to leaving it to what its source covers. */
  explicit: boolean;
  /** Whether an append must leave out the rows that the table already has, because the source reads some again. */
  skipsKnownRows: boolean;
  /** How it finds them. Absent from a write that release 0.1.0 planned. */
  knownRows?: KnownRows;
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
  /** With `onlyAdded`: whether the commit also removed files, whose rows may then be in those that it added. */
  removesFiles: boolean;
  /** Holds the fetched files. The caller may remove it once it no longer needs `query`. */
  folder: string;
}

/** A table in one format, in one folder of a store. */
export interface Table {
  /** Finishes what an earlier writer committed and left undone, and gives that run's id if there was any. */
  recover(): Promise<string | undefined>;
  state(): Promise<TableState>;
  provenance(): Promise<Provenance>;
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

/** Whether a merge may take out rows that no new row replaces. */
export function removesRows({ removals = [] }: TableWrite): boolean {
  return removals.some(({ of, lists }) => of === 'unlisted' || lists.some(({ fragments }) => fragments.length > 0));
}

export function nothingToCommit(published: Published): PreparedCommit {
  return { published, commit: () => Promise.resolve(true), abandon: () => Promise.resolve() };
}
