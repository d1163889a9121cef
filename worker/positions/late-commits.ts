// A row takes its value when it is written, but shows only when its transaction commits, perhaps after a higher one.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Cursor, formatValue, type OpenTransaction, parseValue } from './cursor.js';
import type { Watermark } from './watermark.js';

/** Most transactions end within this time, and then hold nothing back. */
const PAUSES_MS = [50, 250];

/** The value from which rows may be missing from the table. Undefined: any row may be. */
export function floorOf(
  { unit }: Pick<Cursor, 'unit'>,
  { value, open }: Pick<Watermark, 'value' | 'open'>,
): bigint | undefined {
  return parseValue(unit, open ? open.floor : value);
}

/**
 * Finds the transactions that may yet commit a row below `highest`. Any other that wrote such a row has ended by the
 * time this returns, so a snapshot that is taken afterwards has its rows.
 */
export async function awaitLateCommits(
  cursor: Cursor,
  highest: bigint,
  previous: Watermark | undefined,
): Promise<{ open?: Watermark['open']; isBlind: boolean }> {
  const from = previous && floorOf(cursor, previous);
  const awaited = parseValue(cursor.unit, previous?.open?.awaited);
  const open = await stillOpen(cursor, from, highest);
  if (!open) return { isBlind: true };
  if (open.length === 0) return { isBlind: false };

  const lingering = previous?.open?.transactions.filter((id) => open.some((each) => each.id === id)) ?? [];
  // A transaction that was not open when a run saw a value cannot write a lower one.
  const settled = lingering.length === 0 ? (awaited ?? from) : from;
  const floor = lowestOf([highest, ...open.map(({ lowest }) => lowest ?? settled)]);
  const waiting =
    lingering.length > 0
      ? { awaited: previous!.open!.awaited, transactions: lingering }
      : { awaited: formatValue(cursor.unit, highest), transactions: open.map(({ id }) => id) };
  return {
    open: { ...waiting, floor: floor === undefined ? undefined : formatValue(cursor.unit, floor) },
    isBlind: false,
  };
}

async function stillOpen(
  cursor: Cursor,
  from: bigint | undefined,
  highest: bigint,
): Promise<OpenTransaction[] | undefined> {
  const list = async (): Promise<OpenTransaction[] | undefined> =>
    (await cursor.openTransactions({ from, below: highest + 1n }))?.filter(
      ({ lowest }) => lowest === undefined || lowest < highest,
    );
  let open = await list();
  const early = new Set(open?.map(({ id }) => id));
  for (const pause of PAUSES_MS) {
    if (!open?.some(({ lowest }) => lowest === undefined)) break;
    await sleep(pause);
    open = (await list())?.filter(({ id, lowest }) => lowest !== undefined || early.has(id));
  }
  return open;
}

function lowestOf(values: (bigint | undefined)[]): bigint | undefined {
  return values.reduce((lowest, value) => {
    if (lowest === undefined || value === undefined) return undefined;
    return value < lowest ? value : lowest;
  });
}
