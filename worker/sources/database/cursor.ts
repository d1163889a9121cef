// A database's incremental column, as the rules in positions/ see it.
import { durationMilliseconds } from '../../../api/duration.js';
import { EtlError } from '../../../api/failure.js';
import type { Source } from '../../../api/pipeline.js';
import { formatTimestamp } from '../../arrow/calendar.js';
import { type Cursor, type CursorRange, type CursorUnit, parseValue } from '../../positions/cursor.js';
import { digestOf } from '../../positions/digest.js';
import type { CursorColumn, RelationHistory } from './probes.js';
import { columnOf } from './read-columns.js';
import type { FilteredRows } from './select.js';
import type { Dialect, ReadColumn, Relation, SourceColumn } from './session.js';

const SAMPLE_ROWS = 8;

export function cursorColumn(
  dialect: Dialect,
  relation: Relation,
  incremental: NonNullable<Source['incremental']>,
): CursorColumn {
  const column = columnOf(relation, incremental.column, 'incremental.column');
  const name = dialect.quoteName(column.name);
  const compare = (operator: '>=' | '<', value: bigint): string =>
    dialect.compareInstant?.(column, operator, value) ?? `${name} ${operator} ${literalOf(dialect, column, value)}`;
  const within = ({ from, below }: CursorRange): string[] => [
    ...(from === undefined ? [] : [compare('>=', from)]),
    ...(below === undefined ? [] : [compare('<', below)]),
  ];
  return { column, unit: unitOf(column), lookback: lookbackIn(column, incremental.lookback), within };
}

/** Ties and NULLs are read again each time, since nothing says whether they were seen. */
export function changedSince(dialect: Dialect, cursor: CursorColumn, since: string): string {
  return `(${cursor.within({ from: parseValue(cursor.unit, since) })[0]} OR ${dialect.quoteName(cursor.column.name)} IS NULL)`;
}

export function openCursor(
  rows: FilteredRows,
  { column, unit, lookback, within }: CursorColumn,
  columns: ReadColumn[],
  history: RelationHistory,
): Cursor {
  const { dialect, session } = rows;
  const name = dialect.quoteName(column.name);
  const partsOf = async (range: CursorRange): Promise<string[]> =>
    (await session.query(`${rows.select([history.partition!], ...within(range))} GROUP BY 1`)).map(([part]) => part!);
  return {
    unit,
    lookback,
    incarnation: digestOf(history.incarnation ?? null),
    async highest() {
      const conditions = unit === 'number' ? [] : [`${name} <= ${dialect.now(column)}`];
      const [row] = await session.query(rows.select([dialect.asText(`MAX(${name})`, column)], ...conditions));
      return parseValue(unit, row?.[0] ?? undefined);
    },
    count: (range) => rows.count(...within(range)),
    async sample(range) {
      const values = columns.map((each, at) => `${dialect.select(each)} AS etl_${at}`);
      const ordered = `${rows.select([`${name} AS etl_cursor`, ...values], ...within(range))} ORDER BY 1`;
      return (await session.query(dialect.limit(ordered, SAMPLE_ROWS))).map((row) => digestOf(row));
    },
    partsOf: history.partition === undefined ? undefined : partsOf,
    openTransactions: (range) => history.openTransactions(range),
  };
}

/** A counter that the database keeps as bytes. A row takes its version when it is written, not when it commits. */
export function isRowVersion({ family, type }: SourceColumn): boolean {
  return family === 'number' && type.kind === 'binary';
}

function unitOf({ family, type, sourceType }: SourceColumn): CursorUnit {
  if (family === 'number') return 'number';
  if (type.kind === 'date') return 'date';
  // A time with an offset, or with more than six decimals, is copied as text.
  const hasZone = type.kind === 'timestamptz' || (type.kind === 'string' && /offset|zone/i.test(sourceType));
  return hasZone ? 'instant' : 'local time';
}

/** The lookback in the column's units, which for a time are microseconds. */
function lookbackIn(column: SourceColumn, lookback: string | number | undefined): bigint {
  const refuse = (problem: string): never => {
    throw new EtlError('InvalidSpec', `incremental.column ${column.name} is a ${column.sourceType}, ${problem}.`);
  };
  if (column.family !== 'time' && column.family !== 'number') refuse('but must be a time or a number');
  if (!lookback) return 0n;
  if (column.family === 'number')
    return typeof lookback === 'number' ? BigInt(lookback) : refuse('so lookback must be a number');
  return typeof lookback === 'string'
    ? BigInt(durationMilliseconds(lookback)) * 1000n
    : refuse('so lookback must be a duration such as 15m');
}

function literalOf(dialect: Dialect, column: SourceColumn, value: bigint): string {
  if (column.family !== 'number') return dialect.timeLiteral(formatTimestamp(value), column);
  return isRowVersion(column) ? dialect.literal(String(value), column) : String(value);
}
