import { findByName } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteName, ROW, valuesRelation } from '../duckdb/sql.js';
import type { DataFile, Edit } from './edit.js';
import { sameKeys } from './scope.js';

/** Leaves out the files whose partition or statistics show that none of their rows has the `keys` of a row of `rows`. */
export async function filesThatMayMatch<File extends DataFile>(
  engine: Engine,
  { table, write, files }: Edit<File>,
  keys: string[],
  rows: string,
): Promise<File[]> {
  const { partitionColumns } = table.layout;
  const partitionKeys = keys.filter((key) => findByName(partitionColumns, key));
  let candidates = files;
  if (partitionKeys.length > 0 && files.length > 0) {
    const partitions = valuesRelation(
      partitionColumns,
      files.map(({ partition }) => partition),
    );
    const found = await engine.query(
      `SELECT target.${ROW} FROM ${partitions} AS target SEMI JOIN ${rows} AS source ON ${sameKeys(partitionKeys, write.equalities)} ORDER BY 1`,
    );
    candidates = found.map(([at]) => files[Number(at)]!);
  }
  for (const key of keys) {
    const bounds = candidates.map((file) => table.boundsOf?.(file, key));
    const missed = await missedBounds(engine, rows, quoteName(key), bounds);
    candidates = candidates.filter((_, at) => !missed.has(at));
  }
  return candidates;
}

/** The places of the bounds between which no row of `rows` has its `key`. Bounds say nothing of NULL. */
async function missedBounds(
  engine: Engine,
  rows: string,
  key: string,
  bounds: ([number, number] | undefined)[],
): Promise<Set<number>> {
  const known = bounds.flatMap((pair, at) => (pair ? `(${at}, ${pair[0]}, ${pair[1]})` : []));
  if (known.length === 0) return new Set();
  // ASOF finds the least key from each lower bound on, by sorting once.
  const missed = await engine.query(`
    SELECT place FROM (VALUES ${known.join(', ')}) AS bounds(place, low, high)
    ASOF LEFT JOIN (SELECT CAST(${key} AS BIGINT) AS found FROM ${rows}) ON CAST(low AS BIGINT) <= found
    WHERE (found <= high) IS NOT TRUE AND NOT EXISTS (FROM ${rows} WHERE ${rows}.${key} IS NULL)`);
  return new Set(missed.map(([at]) => Number(at)));
}
