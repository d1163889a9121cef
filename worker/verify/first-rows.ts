import type { Engine } from '../duckdb/engine.js';
import { quoteName } from '../duckdb/sql.js';
import type { DifferingRow, RowComparison } from './comparison.js';
import { type ColumnPair, DIGEST, textColumn } from './sides.js';
import { convertedValue } from './value-text.js';

const SHOWN_ROWS = 10;
/** More than are shown, since a row comes once for each time that its side has it. */
const FETCHED_ROWS = 1000;
const SORTED_COLUMNS = 8;
const SORTED_CHARACTERS = 100;
const SHOWN_CHARACTERS = 1000;
const UNBOUNDED_KINDS = ['string', 'binary', 'list', 'map', 'struct'];

type Side = DifferingRow['side'];

/** All the rows of one side, and a query for the digests of those that it has too often, with their `times`. */
export interface Surplus {
  rows: string;
  digests: string;
}

interface Found extends Omit<DifferingRow, 'values'> {
  digest: string;
}

/** The first rows that differ, sorted so that the two versions of a row come together. */
export async function firstRows(
  engine: Engine,
  sides: Record<Side, Surplus>,
  pairs: ColumnPair[],
  keyCount: number,
): Promise<Pick<RowComparison, 'firstRows' | 'differingColumns'>> {
  const identifying = Math.max(keyCount, 1);
  // The rows are chosen before their values are fetched, since sorting wide rows would take much memory.
  const found = await firstDigests(engine, sides, pairs, identifying);
  const fetch = (side: Side): Promise<Map<string, DifferingRow['values']>> =>
    valuesOf(
      engine,
      sides[side].rows,
      found.filter((row) => row.side === side),
      pairs,
    );
  const values = { source: await fetch('source'), copy: await fetch('copy') };
  const rows = found.map(({ side, times, digest }) => ({ side, times, values: values[side].get(digest)! }));

  const versions = [...Map.groupBy(rows, (row) => JSON.stringify(row.values.slice(0, identifying))).values()];
  const changed = versions.filter(([first, second, third]) => second && !third && first!.side !== second.side);
  const differing = pairs.filter((_, at) =>
    changed.some(([first, second]) => first!.values[at] !== second!.values[at]),
  );
  return { firstRows: rows, differingColumns: differing.map(({ source }) => source.name) };
}

async function firstDigests(
  engine: Engine,
  sides: Record<Side, Surplus>,
  pairs: ColumnPair[],
  identifying: number,
): Promise<Found[]> {
  const sorted = pairs.slice(0, Math.max(identifying, SORTED_COLUMNS));
  const select = (side: Side): string => {
    const keys = sorted.map((pair, at) => {
      const value = UNBOUNDED_KINDS.includes(pair.copy.type.kind)
        ? `left(${textColumn(at)}, ${SORTED_CHARACTERS})`
        : convertedValue(quoteName(pair[side].name), pair[side].type, pair.copy.type);
      return `${value} AS key_${at}`;
    });
    const rows = `SELECT ${[DIGEST, ...keys].join(', ')} FROM ${sides[side].rows}`;
    return `SELECT '${side}' AS side, * FROM (${rows}) JOIN (${sides[side].digests}) USING (${DIGEST})`;
  };
  const order = sorted.map((_, at) => `key_${at}`).toSpliced(identifying, 0, 'side DESC');
  const fetched = await engine.query(`
    SELECT side, times, ${DIGEST} FROM (${select('source')} UNION ALL ${select('copy')})
    ORDER BY ${order.join(', ')}, ${DIGEST} LIMIT ${FETCHED_ROWS}`);
  const distinct = [...new Map(fetched.map((row) => [row.join(), row])).values()].slice(0, SHOWN_ROWS);
  return distinct.map(([side, times, digest]) => ({ side: side as Side, times: Number(times), digest: digest! }));
}

/** The values of each row by its digest. A long one is cut, and ends in a hash that still tells it from others. */
async function valuesOf(
  engine: Engine,
  rows: string,
  wanted: Found[],
  pairs: ColumnPair[],
): Promise<Map<string, DifferingRow['values']>> {
  if (wanted.length === 0) return new Map();
  const texts = pairs.map((_, at) => {
    const text = textColumn(at);
    const cut = `left(${text}, ${SHOWN_CHARACTERS}) || '... (MD5 ' || md5(${text}) || ')'`;
    return `CASE WHEN length(${text}) > ${SHOWN_CHARACTERS} THEN ${cut} ELSE ${text} END`;
  });
  const digests = wanted.map(({ digest }) => `'${digest}'::UHUGEINT`);
  const fetched = await engine.query(`
    SELECT ${DIGEST}, any_value(CAST(to_json([${texts.join(', ')}]) AS VARCHAR)) FROM ${rows}
    WHERE list_contains([${digests.join(', ')}], ${DIGEST}) GROUP BY ${DIGEST}`);
  return new Map(fetched.map(([digest, values]) => [digest!, JSON.parse(values!) as DifferingRow['values']]));
}
