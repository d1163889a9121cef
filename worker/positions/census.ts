// The rows below a watermark can only leave, by an update or a delete. A census notices when others have come.
import { type Cursor, formatValue, parseValue } from './cursor.js';
import type { Watermark } from './watermark.js';

/** Counting more rows than this in every run would take longer than copying the changes does. */
const MAX_COUNTED_ROWS = 10_000_000;

type Census = NonNullable<Watermark['census']>;

export async function takeCensus(cursor: Cursor, below: bigint, highest: bigint, previous?: Census): Promise<Census> {
  if (previous && previous.rows > MAX_COUNTED_ROWS) return previous;
  const rows = await cursor.count({ below });
  const isSampled = rows > 0 && rows <= MAX_COUNTED_ROWS;
  return {
    below: formatValue(cursor.unit, below),
    rows,
    total: rows + (await cursor.count({ from: below, below: highest + 1n })),
    lowest: isSampled ? await cursor.sample({ below }) : [],
    highest: isSampled ? await cursor.sample({ from: highest }) : [],
    parts: isSampled ? await cursor.partsOf?.({ below }) : undefined,
  };
}

/** Whether rows have appeared where the next run would not look. */
export async function hasGrown(cursor: Cursor, { census }: Watermark): Promise<boolean> {
  if (!census || census.rows > MAX_COUNTED_ROWS) return false;
  const range = { below: parseValue(cursor.unit, census.below) };
  if ((await cursor.count(range)) > census.rows) return true;
  const parts = census.parts && (await cursor.partsOf?.(range));
  return parts !== undefined && !new Set(parts).isSubsetOf(new Set(census.parts));
}

/** Whether a row that was there at the last run has since been updated or deleted. */
export async function hasShrunk(cursor: Cursor, { census, value }: Watermark): Promise<boolean> {
  if (census?.total === undefined || census.rows > MAX_COUNTED_ROWS) return false;
  return (await cursor.count({ below: parseValue(cursor.unit, value)! + 1n })) < census.total;
}

/** Whether the relation has rows below the watermark, but none of those that were at either end. */
export async function isRefilled(cursor: Cursor, { census, value }: Watermark): Promise<boolean> {
  if (!census || census.lowest.length === 0) return false;
  const highest = await cursor.sample({ from: parseValue(cursor.unit, value) });
  if (highest.some((digest) => census.highest.includes(digest))) return false;
  const lowest = await cursor.sample({ below: parseValue(cursor.unit, census.below) });
  return lowest.length > 0 && !lowest.some((digest) => census.lowest.includes(digest));
}
