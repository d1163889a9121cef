import { range, sumOf } from '../../collections.js';
import type { PostgresRelation, Run } from './catalog.js';

// A large table gets several chunks a slice, dealt in turn, so that a filter which favours one end still spreads.
const PAGES_PER_CHUNK = 8192;
const MAX_CHUNKS_PER_SLICE = 8;

/** Cuts a table by the pages that its rows are stored in, which needs no key and no index. Undefined for a view. */
export async function pageChunks(
  run: Run,
  { oid, kind }: PostgresRelation,
  slices: number,
): Promise<string[] | undefined> {
  if (kind === 'v' || kind === 'query') return undefined;
  const { rows } = await run(
    `WITH RECURSIVE family(id) AS (SELECT $1::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
     SELECT pg_relation_size(oid) / current_setting('block_size')::int, has_table_privilege($1::oid, 'SELECT')
     FROM pg_class JOIN family ON oid = id`,
    [oid],
  );
  // A grant on some columns does not cover ctid.
  if (rows[0]![1] !== 't') return undefined;
  const bounds = pageBounds(
    rows.map(([pages]) => Number(pages)),
    slices,
  ).map((page) => `'(${page},0)'::tid`);
  if (bounds.length === 0) return [];
  return range(bounds.length + 1).map((at) =>
    [bounds[at - 1] && `ctid >= ${bounds[at - 1]}`, bounds[at] && `ctid < ${bounds[at]}`].filter(Boolean).join(' AND '),
  );
}

/** A range of pages applies to every partition at once, so each bound leaves a like share of all their pages before it. */
function pageBounds(sizes: number[], slices: number): number[] {
  const total = sumOf(sizes, (pages) => pages);
  const largest = sizes.reduce((a, b) => Math.max(a, b), 0);
  const chunks = slices * Math.max(1, Math.min(MAX_CHUNKS_PER_SLICE, Math.floor(total / slices / PAGES_PER_CHUNK)));
  const bounds = range(chunks - 1).map((at) => {
    let [low, high] = [0, largest];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (sumOf(sizes, (pages) => Math.min(pages, middle)) * chunks < total * (at + 1)) low = middle + 1;
      else high = middle;
    }
    return low;
  });
  return [...new Set(bounds)].filter((page) => page > 0 && page < largest);
}
