// What an incremental copy asks a database, beyond its rows. Each database answers as far as it can.
import { EtlError } from '../../../api/failure.js';
import type { CursorRange, CursorUnit, OpenTransaction } from '../../positions/cursor.js';
import type { KeyEquality } from '../../positions/key-equality.js';
import type { FilteredRows } from './select.js';
import type { Session, SourceColumn } from './session.js';

export interface RelationHistory {
  /** Tells one server from another at the same address. */
  server?: unknown;
  /** Changes when the relation is truncated, made anew or restored. */
  incarnation?: unknown;
  /** The SQL of the views that the relation is or reads. */
  definition?: unknown;
  /** SQL for the partition that a row is in. */
  partition?: string;
  /** The sets of columns that no two rows share. */
  uniqueKeys: string[][];
  /** The transactions that may still commit a row in a range. Undefined if this login cannot see them. */
  openTransactions(range: CursorRange): Promise<OpenTransaction[] | undefined>;
}

export interface CursorColumn {
  column: SourceColumn;
  unit: CursorUnit;
  lookback: bigint;
  /** Conditions that select a range of the column. */
  within: (range: CursorRange) => string[];
}

export interface Probes {
  /** Is called before the snapshot is taken, as are the functions that it gives. */
  history(rows: FilteredRows, cursor: CursorColumn): Promise<RelationHistory>;
  /** What `=` overlooks in a column of text, where its marks `caseless` and `padded` may not say all. */
  equality?(rows: FilteredRows, column: SourceColumn): Promise<KeyEquality | undefined>;
}

/** Undefined if the server refuses the statement, as it does where a login lacks a grant or a release lacks a view. */
export async function queryIfAllowed(
  session: Pick<Session, 'query' | 'ping'>,
  sql: string,
): Promise<(string | null)[][] | undefined> {
  try {
    return await session.query(sql);
  } catch (error) {
    if (!(error instanceof EtlError)) throw error;
    // This throws if it was the connection that failed.
    await session.ping();
    return undefined;
  }
}
