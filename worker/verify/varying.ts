// Finds the columns for which a pipeline's SQL does not give the same values each time that it runs.
import type { Pipeline } from '../../api/pipeline.js';
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { valueOf } from '../transform/outline/columns.js';
import { traceDatasets } from '../transform/rows/datasets.js';
import type { ExpectedRows } from './expected.js';
import { type ColumnPair, DIGEST, sourceSide } from './sides.js';

/** One shuffle may leave a small sum as it was. */
const SHUFFLES = 3;
/** The trace also blames whole steps that it cannot see into. Most of their columns do not vary. */
const ONE_CALL = /^\w+(\(\))?$/;

/** The call, such as `now()`, by which each column differs from run to run, by the column's name. */
export async function varyingCalls(
  pipeline: Pipeline,
  dataset: string,
  columns: Column[],
  sourceColumns: Map<string, string[]>,
): Promise<Map<string, string>> {
  const { rows } = (await traceDatasets(pipeline, sourceColumns)).get(dataset.toLowerCase())!;
  const calls = new Map<string, string>();
  for (const [at, { name }] of columns.entries()) {
    // A column without an alias has a name only once DuckDB has run the query, so it is found by its place.
    const placed = rows.columns.others ? undefined : rows.columns.named[at]?.value;
    const call = (valueOf(rows.columns, name) ?? placed)?.variesBy;
    if (call !== undefined && ONE_CALL.test(call)) calls.set(name, call);
  }
  return calls;
}

/**
 * The columns that come out the same when the SQL runs again over shuffled rows. That leaves out such things as
 * `row_number()` over ties, and marks a sum of floats to be rounded.
 */
export async function repeatableColumns(
  engine: Engine,
  first: ExpectedRows,
  computeShuffled: () => Promise<ExpectedRows>,
  pairs: ColumnPair[],
): Promise<ColumnPair[]> {
  let repeatable = pairs;
  for (let round = 0; round < SHUFFLES; round++) {
    const again = await computeShuffled();
    const agree = async (some: ColumnPair[]): Promise<boolean> =>
      (await checksum(engine, first, some)) === (await checksum(engine, again, some));
    if (await agree(repeatable)) continue;
    // A row number agrees on its own, and would shut out every column after it. So both ends are tried.
    const forwards = await gather(repeatable, agree);
    const backwards = (await gather(repeatable.toReversed(), agree)).reverse();
    repeatable = backwards.length > forwards.length ? backwards : forwards;
  }
  return repeatable;
}

async function gather(pairs: ColumnPair[], agree: (some: ColumnPair[]) => Promise<boolean>): Promise<ColumnPair[]> {
  const gathered: ColumnPair[] = [];
  for (const pair of pairs) {
    const rounded = { ...pair, isRounded: true };
    if (await agree([...gathered, pair])) gathered.push(pair);
    else if (pair.source.type.kind === 'float64' && (await agree([...gathered, rounded]))) gathered.push(rounded);
  }
  return gathered;
}

async function checksum(engine: Engine, { query }: ExpectedRows, pairs: ColumnPair[]): Promise<string> {
  const sql = `SELECT count(*), sum(CAST(${DIGEST} >> 64 AS UBIGINT)) FROM ${sourceSide(query, pairs)}`;
  return (await engine.query(sql)).join();
}
