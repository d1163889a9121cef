import { groupBy } from '../collections.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteName } from '../duckdb/sql.js';
import type { DifferingRow, RowComparison } from './comparison.js';
import { type ColumnPair, DIGEST, textColumn } from './sides.js';
import { convertedValue } from './value-text.js';

const SHOWN_ROWS = 10;
/** More than are shown, since a row comes once for each time that its side has it. */
const FETCHED_ROWS = 40;
const SORTED_COLUMNS = 8;

type Side = DifferingRow['side'];

/** The first rows that differ, sorted so that the two versions of a row come together. */
export async function firstRows(
  engine: Engine,
  rows: Record<Side, { from: string; times: string }>,
  pairs: ColumnPair[],
  keyCount: number,
): Promise<Pick<RowComparison, 'firstRows' | 'differingColumns'>> {
  const sorted = pairs.slice(0, Math.max(keyCount, SORTED_COLUMNS));
  const texts = pairs.map((_, at) => textColumn(at));
  const select = (side: Side): string => {
    const order = sorted.map(
      (pair, at) =>
        `${convertedValue(quoteName(pair[side].name), pair[side].type, pair.copy.type)} AS _etl_order_${at}`,
    );
    const values = [`'${side}' AS _etl_side`, `${rows[side].times} AS _etl_times`, DIGEST, ...texts, ...order];
    return `SELECT ${values.join(', ')} FROM ${rows[side].from}`;
  };
  const identifying = Math.max(keyCount, 1);
  const order = sorted.map((_, at) => `_etl_order_${at}`).toSpliced(identifying, 0, '_etl_side DESC');
  const fetched = await engine.query(`
    SELECT ${['_etl_side', '_etl_times', ...texts].join(', ')} FROM (${select('source')} UNION ALL ${select('copy')})
    ORDER BY ${order.join(', ')}, ${DIGEST} LIMIT ${FETCHED_ROWS}`);
  const distinct = [...groupBy(fetched, (row) => JSON.stringify(row)).values()].map(([row]): DifferingRow => {
    const [side, times, ...values] = row!;
    return { side: side as Side, times: Number(times), values };
  });
  const versions = [...groupBy(distinct, ({ values }) => JSON.stringify(values.slice(0, identifying))).values()];
  const changed = versions.filter(([first, second, third]) => second && !third && first!.side !== second.side);
  const differing = pairs.filter((_, at) =>
    changed.some(([first, second]) => first!.values[at] !== second!.values[at]),
  );
  return { firstRows: distinct.slice(0, SHOWN_ROWS), differingColumns: differing.map(({ source }) => source.name) };
}
