// What a run and an incremental source tell each other. The rules that decide it are in positions/.
import type { Column } from '../columns.js';
import type { Cursor } from '../positions/cursor.js';
import type { SourceMeaning } from '../positions/meaning.js';

export interface SourceSurvey {
  label: string;
  meaning: SourceMeaning;
  /** Absent for a service, which is asked for its changes and shows nothing else. */
  table?: TableSurvey;
}

/** Its columns are named as they are in the source's dataset. */
export interface TableSurvey {
  cursor: Cursor;
  /** The incremental column, if the dataset has it in its own type. */
  cursorColumn?: Column;
  /** The sets of columns that no two rows share. */
  uniqueKeys: string[][];
  hasFilters: boolean;
  /** The years and `cur` values, as conditions in DuckDB's SQL. */
  covers: { column: string; condition: string }[];
  /** Why a row may come, go or differ though it has not changed, such as "uses NOW". */
  variation?: string;
  /** Whether it is a view or a query that filters, joins or groups, which the run cannot look behind. */
  isDerived: boolean;
}

export interface Increment {
  /** The value to go on from. Absent: every row is read. */
  since?: string;
  /**
   * Keys that several rows may share. All such rows are read when one has changed, if that `isNeeded` or if the source
   * takes two spellings for one key.
   */
  groups: { keys: string[]; isNeeded: boolean }[];
  keyLists: KeyListRequest[];
  /** Whether the chunks must give the incremental column as an extra one. */
  needsCursor: boolean;
}

/** A column of a target, and the source's column that it copies. */
export interface KeyOrigin {
  name: string;
  copies: string;
}

export interface KeyListRequest {
  id: number;
  /** The rows that pass the job's filters, those that have changed, or the changed ones that no longer pass. */
  of: 'present' | 'changed' | 'left';
  keys: KeyOrigin[];
  /** The incremental column, if it is to be listed beside the keys. */
  cursor?: KeyOrigin;
  /** Whether every row counts as changed. */
  isUnbounded?: boolean;
}

/** It is stored in the plan, with whatever else the reader adds to it. */
export interface KeyList {
  id: number;
  columns: Column[];
}
