// Compares a source with its watermark: where must this run start, and where may the next?
import { hasGrown, isRefilled, takeCensus } from './census.js';
import { localTimeBefore } from './clock-changes.js';
import { type Cursor, formatValue, parseValue } from './cursor.js';
import { awaitLateCommits, floorOf } from './late-commits.js';
import type { Watermark } from './watermark.js';

/** The part of a watermark that says how far the source was read. */
export type Reach = Pick<Watermark, 'value' | 'incarnation' | 'open' | 'census' | 'seen'>;

/** What has happened to a source, so that it must be read again. */
export type Upset = 'behind' | 'rebuilt' | 'grown' | 'unsettled';

export interface Progress {
  /** Where this run may start. Undefined: at the first row. */
  since?: bigint;
  upset?: Upset;
  /** Undefined while the source has never had a value. */
  next?: Reach;
  /** Where the next run will start. */
  nextSince?: bigint;
  /** Whether the database could not show its open transactions. */
  isBlind: boolean;
}

export const UPSETS: Record<Upset, string> = {
  behind: 'its highest value is below the watermark, as after a reload, a restore or a change of clocks',
  rebuilt: 'it was altered, truncated, rebuilt or restored',
  grown: 'rows have appeared below the watermark',
  unsettled: 'a transaction was open when it was first read, and may have committed rows anywhere',
};

/** `hasSameColumns` says whether the digests of rows in `stored` can still be compared. */
export async function followCursor(
  cursor: Cursor,
  stored: Watermark | undefined,
  hasSameColumns: boolean,
): Promise<Progress> {
  const { unit, incarnation } = cursor;
  const highest = await cursor.highest();
  const reset = stored && (await resetSince(cursor, stored, highest, hasSameColumns));
  const previous = reset ? undefined : stored;
  const value = highest ?? parseValue(unit, previous?.value);
  if (value === undefined) return { upset: reset, isBlind: false };

  const { open, isBlind } = await awaitLateCommits(cursor, value, previous);
  const reach = { value: formatValue(unit, value), incarnation, open };
  const nextSince = startAfter(cursor, reach);
  const census = nextSince === undefined ? undefined : await takeCensus(cursor, nextSince, value, previous?.census);
  const progress = { next: { ...reach, census }, nextSince, isBlind };
  if (!previous) return { ...progress, upset: reset };
  // This comes after the new census, so that no row can slip into that one unnoticed.
  if (await hasGrown(cursor, previous)) return { ...progress, upset: 'grown' };
  const since = startAfter(cursor, previous);
  return since === undefined ? { ...progress, upset: 'unsettled' } : { ...progress, since };
}

async function resetSince(
  cursor: Cursor,
  stored: Watermark,
  highest: bigint | undefined,
  hasSameColumns: boolean,
): Promise<Upset | undefined> {
  const value = parseValue(cursor.unit, stored.value);
  if (value === undefined) return 'rebuilt';
  if (highest !== undefined && highest < value) return 'behind';
  const isRebuilt =
    (stored.incarnation ?? cursor.incarnation) !== cursor.incarnation ||
    (hasSameColumns && (await isRefilled(cursor, stored)));
  // A queue that is emptied after each run loses nothing by going on, since all its rows are read either way.
  return isRebuilt && (await cursor.count({ below: value + 1n })) > 0 ? 'rebuilt' : undefined;
}

function startAfter(cursor: Cursor, watermark: Reach): bigint | undefined {
  const floor = floorOf(cursor, watermark);
  if (floor === undefined) return undefined;
  return cursor.unit === 'local time' ? localTimeBefore(floor, cursor.lookback) : floor - cursor.lookback;
}
