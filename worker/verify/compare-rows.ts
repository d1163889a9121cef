// Compares two sets of rows by their digests, so that only 16 bytes of each row are ever sorted or grouped.
import { rm } from 'node:fs/promises';
import type { Engine } from '../duckdb/engine.js';
import { allOf, ownColumn, quoteText } from '../duckdb/sql.js';
import type { RowComparison } from './comparison.js';
import { firstRows, type Surplus } from './first-rows.js';
import { type ColumnPair, copySide, DIGEST, sourceSide } from './sides.js';

const DIFFERING = '_etl_differing';
const [MISSING, SURPLUS] = [ownColumn('missing'), ownColumn('surplus')];

/** The rows to compare, each as a query, and what counts as a difference between them. */
export interface RowTest {
  source: string;
  copy: string;
  /** Those of the copy's rows that the run added. */
  added?: string;
  /** How many times too often the copy has a row, in SQL over the counts `in_source`, `in_copy` and `in_added`. */
  surplus: string;
  /** With this or `matching`, a surplus counts only where one of them holds. This is a condition on the copy's row. */
  marked?: string;
  /** A condition between the copy's row, as `target`, and any `source` row. */
  matching?: { condition: string; source: string };
  /** How many of the columns, from the first, identify a row. */
  keyCount: number;
}

export async function compareRows(engine: Engine, test: RowTest, pairs: ColumnPair[]): Promise<RowComparison> {
  const source = sourceSide(test.source, pairs);
  const copy = copySide(test.copy, pairs);
  const sides = [source, copy, ...(test.added ? [copySide(test.added, pairs)] : [])];
  const path = engine.scratchPath();
  const digests = await storeDigests(engine, sides, path);
  const [ofSource, ofCopy] = [await totalsOf(engine, digests, 0), await totalsOf(engine, digests, 1)];
  const counts = { sourceRows: ofSource.rows, copyRows: ofCopy.rows, columns: pairs.map(({ source }) => source.name) };
  const equal = { ...counts, onlyInSource: 0, onlyInCopy: 0, differingColumns: [], firstRows: [] };
  // Equal sums prove equal rows in one pass, and in memory that does not depend on their number.
  const isSame = ofSource.rows === ofCopy.rows && ofSource.sums === ofCopy.sums;
  if (!isSame) await findDiffering(engine, test, digests, copy);
  await rm(path);
  if (isSame) return equal;

  const onlyInSource = await engine.count(`SELECT coalesce(sum(${MISSING}), 0) FROM ${DIFFERING}`);
  const onlyInCopy = await engine.count(`SELECT coalesce(sum(${SURPLUS}), 0) FROM ${DIFFERING}`);
  if (onlyInSource + onlyInCopy === 0) return equal;
  const differing = (rows: string, times: string): Surplus => ({
    rows,
    digests: `SELECT ${DIGEST}, ${times} AS times FROM ${DIFFERING} WHERE ${times} > 0`,
  });
  const rows = { source: differing(source, MISSING), copy: differing(copy, SURPLUS) };
  return { ...counts, onlyInSource, onlyInCopy, ...(await firstRows(engine, rows, pairs, test.keyCount)) };
}

/** In two halves, since Parquet has no integer of 128 bits. */
async function storeDigests(engine: Engine, sides: string[], path: string): Promise<string> {
  const halves = `CAST(${DIGEST} >> 64 AS UBIGINT) AS high, CAST(${DIGEST} & 18446744073709551615::UHUGEINT AS UBIGINT) AS low`;
  const selects = sides.map((side, at) => `SELECT ${at} AS side, ${halves} FROM ${side}`);
  await engine.query(
    `COPY (${selects.join(' UNION ALL ')}) TO ${quoteText(path)} (FORMAT parquet, preserve_order false)`,
  );
  return `read_parquet(${quoteText(path)}, hive_partitioning = false)`;
}

async function totalsOf(engine: Engine, digests: string, side: number): Promise<{ rows: number; sums: string }> {
  const [totals] = await engine.query(`SELECT count(*), sum(high), sum(low) FROM ${digests} WHERE side = ${side}`);
  return { rows: Number(totals![0]), sums: totals!.slice(1).join() };
}

async function findDiffering(engine: Engine, test: RowTest, digests: string, copy: string): Promise<void> {
  await engine.query(`
    CREATE OR REPLACE TABLE ${DIFFERING} AS
    SELECT (CAST(high AS UHUGEINT) << 64) | CAST(low AS UHUGEINT) AS ${DIGEST},
      greatest(in_source - in_copy, 0) AS ${MISSING}, greatest(${test.surplus}, 0) AS ${SURPLUS}
    FROM (
      SELECT high, low, count(*) FILTER (side = 0) AS in_source, count(*) FILTER (side = 1) AS in_copy,
        count(*) FILTER (side = 2) AS in_added
      FROM ${digests} GROUP BY high, low)
    WHERE ${MISSING} > 0 OR ${SURPLUS} > 0`);
  const surplusRows = `(FROM ${copy} SEMI JOIN (FROM ${DIFFERING} WHERE ${SURPLUS} > 0) USING (${DIGEST})) AS target`;
  const counted: string[] = [];
  if (test.marked) counted.push(`SELECT ${DIGEST} FROM ${surplusRows} WHERE ${test.marked}`);
  if (test.matching) {
    const { source, condition } = test.matching;
    counted.push(`SELECT ${DIGEST} FROM ${surplusRows} SEMI JOIN (${source}) AS source ON ${allOf([condition])}`);
  }
  if (counted.length === 0) return;
  await engine.query(`
    CREATE OR REPLACE TABLE ${DIFFERING} AS
    FROM ${DIFFERING} WHERE ${MISSING} > 0 OR ${DIGEST} IN (${counted.join(' UNION ALL ')})`);
}
