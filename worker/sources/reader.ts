import type { RecordBatch } from 'apache-arrow';
import type { Source } from '../../api/pipeline.js';
import type { TargetResult } from '../../api/run-result.js';
import type { Column } from '../columns.js';
import type { RunContext } from '../context.js';
import type { Engine } from '../duckdb/engine.js';
import type { KeyEquality } from '../positions/key-equality.js';
import type { Increment, KeyList, SourceSurvey } from './increment.js';
import type { TextRule } from '../text-rule.js';
import type { SourceTime } from './database/source-time.js';
import type { Unselected } from './database/unselected.js';

/** What a run wants from one source. */
export interface ReadRequest {
  source: Source;
  /** Columns that the target needs, whether or not the source's `columns` lists them. */
  required: string[];
  /** The columns by which its targets match rows. */
  keys?: string[];
  /** Absent: every row is read. */
  increment?: Increment;
  /** The columns that the target's files have from earlier runs. */
  existing: Column[];
  startedAt: string;
}

/** One piece of reading, done by one slice. */
export interface Chunk {
  slice: number;
  /** What is sent to the source. */
  statement: string;
  /** Set on the chunk that gathers the rows which no predicate matches. */
  isRemainder?: boolean;
}

/** All that is fixed about one source before any of it is read. It is stored as JSON. */
export interface DatasetPlan<Detail = unknown> {
  name: string;
  /** Names the source in messages. */
  label: string;
  /** What a table remembers of its source. It stays the same when the server's address changes. */
  identity: string;
  /** Those of the chunks' batches. */
  columns: (Column & { sourceType: string; rule?: TextRule })[];
  chunks: Chunk[];
  /** Whether the dataset is what `Reader.expose` makes, rather than the chunks' rows as they are. */
  isExposed?: boolean;
  /** Whether `expose` makes each row from one staged row alone, so that a part of them can be written at a time. */
  isRowWise?: boolean;
  /** Whether its targets are left as they are when it has no rows. */
  skipsEmpty?: boolean;
  /** The rows that the source stands for, as conditions in DuckDB's SQL, each on one column. */
  covers: { column: string; condition: string }[];
  /** How the source compares each of the request's `keys` whose equal values may differ as text. */
  equalities?: Record<string, KeyEquality>;
  keyLists?: KeyList[];
  /** The column that the chunks give after `columns`, if the request needs the incremental column and they lack it. */
  extraColumn?: Column;
  time?: SourceTime;
  warnings: string[];
  /** The reader's own notes. */
  detail: Detail;
}

/** What a source only knows once all of it is read. */
export interface Tally {
  records: NonNullable<TargetResult['records']>;
  /** The value from which the next run may go on, if this one got any further. */
  reached?: string;
  warnings: string[];
}

/** The view of the chunks' rows, for a dataset that `isExposed`. */
export function stagedName(dataset: string): string {
  return `_etl_staged_${dataset}`;
}

/**
 * One open connection to a source. A coordinator plans with one and keeps it open; each slice joins with its own.
 * Rows come through `read`, on the slices, or through `expose`, in the coordinator's SQL engine, or through both.
 */
export interface Reader<Detail = unknown> {
  /** Says what an incremental source's watermark depends on. It comes before `plan`, and takes no snapshot. */
  survey?(request: ReadRequest): Promise<SourceSurvey>;
  /** Plans all that a run reads through this connection, and holds one snapshot of it until closed. */
  plan(requests: ReadRequest[], slices: number): Promise<DatasetPlan<Detail>[]>;
  /** The values that a comparison of text in both conditions leaves out, on the reader that planned the dataset. */
  unselected?(dataset: DatasetPlan<Detail>, where: string, replaceWhere: string): Promise<Unselected | undefined>;
  /** Counts the rows that the chunks must give, independently of them. */
  count?(dataset: DatasetPlan<Detail>): Promise<number>;
  /** Finds ahead of time what `verify` would refuse afterwards. */
  rehearse?(dataset: DatasetPlan<Detail>): Promise<void>;
  /** Throws unless the rows that were read, by chunk, are those that were counted. Returns warnings. */
  verify?(dataset: DatasetPlan<Detail>, counted: number, rowsByChunk: number[]): Promise<string[]>;
  /** Readies what the slices need. Unlike `plan`, a preview does not call it, so it may change things. */
  begin?(): Promise<void>;
  /** Keeps up what the slices depend on, such as a snapshot or a token, and throws once that is lost. */
  ping?(): Promise<void>;

  /** Gives one of a plan's `keyLists`, on the reader that planned it. Undefined if the list is empty. */
  readKeys?(dataset: DatasetPlan<Detail>, list: KeyList): Promise<AsyncIterable<RecordBatch> | undefined>;

  /** Enters the planner's snapshot. */
  join?(datasets: DatasetPlan<Detail>[]): Promise<void>;
  read?(dataset: DatasetPlan<Detail>, chunk: Chunk): AsyncIterable<RecordBatch>;

  /**
   * Makes a view or table with the dataset's name, for a plan that `isExposed`, and returns warnings. Files must be
   * fetched into the engine's scratch folder. If the plan has columns, the view `staged` holds its chunks' rows.
   */
  expose?(dataset: DatasetPlan<Detail>, engine: Engine, staged: string): Promise<string[]>;
  /** Sums up the staged rows after `expose`, and throws if they must not be published. */
  tally?(dataset: DatasetPlan<Detail>, engine: Engine, staged: string): Promise<Tally>;

  /** Ends at once, and fails whatever is under way. May be called twice. */
  close(): void;
}

/** All that a reader may use. */
export type ReaderContext = Pick<RunContext, 'request' | 'secrets' | 'signal'>;
