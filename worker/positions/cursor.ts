// What the rules on positions need to know of a source's incremental column.
import { formatTimestamp, parseTimestamp } from '../arrow/calendar.js';

/** A `local time` has no zone, so it may repeat when clocks go back. */
export type CursorUnit = 'number' | 'date' | 'instant' | 'local time';

/** The rows from `from` on and before `below`. A row whose value is NULL is in no range. */
export interface CursorRange {
  from?: bigint;
  below?: bigint;
}

export interface OpenTransaction {
  /** The same for as long as it is open. */
  id: string;
  /** The lowest value that it can give a row, if that is known. */
  lowest?: bigint;
}

/**
 * A live view of the rows that pass a job's filters. A value is a whole number, or a time in microseconds. Every call
 * comes before the run takes its snapshot, and may throw the source's EtlErrors.
 */
export interface Cursor {
  unit: CursorUnit;
  lookback: bigint;
  /** Changes when the relation is truncated, made anew or restored. */
  incarnation: string;
  /** Rounded down. A time in the future is left out, since it would hide every change until then. */
  highest(): Promise<bigint | undefined>;
  count(range: CursorRange): Promise<number>;
  /** Names the partitions that have rows in a range. Absent for a relation that is not known to have any. */
  partsOf?(range: CursorRange): Promise<string[]>;
  /** Digests of the few lowest rows in a range. */
  sample(range: CursorRange): Promise<string[]>;
  /**
   * The transactions that may still commit a row in a range, or undefined where the database cannot show them. It may
   * list others too.
   */
  openTransactions(range: CursorRange): Promise<OpenTransaction[] | undefined>;
}

export function parseValue(unit: CursorUnit, text: string | undefined): bigint | undefined {
  if (text === undefined) return undefined;
  if (unit !== 'number') return parseTimestamp(text.replace(/(\.\d{6})\d+/, '$1'));
  const [, whole, fraction = ''] = /^(-?\d+)(\.\d*)?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  return BigInt(whole) - (whole.startsWith('-') && /[1-9]/.test(fraction) ? 1n : 0n);
}

export function formatValue(unit: CursorUnit, value: bigint): string {
  return unit === 'number' ? String(value) : formatTimestamp(value);
}
