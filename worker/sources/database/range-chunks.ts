import type { FilteredRows } from './select.js';
import type { Dialect, SourceColumn } from './session.js';

const SAMPLE_ROWS = 10_000;
const MAX_CANDIDATES = 16;

/**
 * Cuts any relation into ranges of one column, with like numbers of rows. Each bound ends one range and starts the
 * next, and NULL goes to the first, so every row is in exactly one. It takes the best of `candidates`.
 */
export async function rangeChunks(rows: FilteredRows, slices: number, candidates: SourceColumn[]): Promise<string[]> {
  const key = await mostVariedColumn(rows, candidates);
  if (!key) return [];
  const { dialect } = rows;
  const name = dialect.quoteName(key.name);
  const tiles = rows.select(
    [`${name} AS etl_value`, `NTILE(${slices}) OVER (ORDER BY ${name}) AS etl_tile`],
    `${name} IS NOT NULL`,
  );
  const starts = await rows.session.query(
    `SELECT ${dialect.asText('MIN(etl_value)', key)} FROM (${tiles}) etl_tiles WHERE etl_tile > 1 GROUP BY etl_tile ORDER BY etl_tile`,
  );
  return rangesFrom(
    dialect,
    key,
    starts.map(([start]) => start!),
  );
}

/** The ranges of `key` that `starts`, which are in order, cut it into. */
export function rangesFrom(dialect: Dialect, key: SourceColumn, starts: string[]): string[] {
  const name = dialect.quoteName(key.name);
  const bounds = [...new Set(starts)].map((start) => dialect.literal(start, key));
  if (bounds.length === 0) return [];
  return [
    `(${name} < ${bounds[0]} OR ${name} IS NULL)`,
    ...bounds.map(
      (bound, at) => `${name} >= ${bound}${at + 1 < bounds.length ? ` AND ${name} < ${bounds[at + 1]}` : ''}`,
    ),
  ];
}

/** Prefers numbers and text, which no time zone affects. */
async function mostVariedColumn(rows: FilteredRows, columns: SourceColumn[]): Promise<SourceColumn | undefined> {
  const { dialect } = rows;
  const sortable = columns.filter(
    ({ family, type, unsortable }) => family !== 'other' && !unsortable && !type.kind.startsWith('float'),
  );
  const untimed = sortable.filter(({ family }) => family !== 'time');
  const candidates = (untimed.length > 0 ? untimed : sortable).slice(0, MAX_CANDIDATES);
  if (candidates.length <= 1) return candidates[0];
  const names = candidates.map(({ name }) => dialect.quoteName(name));
  const sample = dialect.limit(rows.select(names), SAMPLE_ROWS);
  const [counts] = await rows.session.query(
    `SELECT ${names.map((name) => `COUNT(DISTINCT ${name})`).join(', ')} FROM (${sample}) etl_sample`,
  );
  const distinct = counts!.map(Number);
  return candidates[distinct.indexOf(Math.max(...distinct))];
}
