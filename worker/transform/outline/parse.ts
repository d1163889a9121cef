import type { Transform } from '../../../api/sql-fields.js';
import { Engine } from '../../duckdb/engine.js';
import { parseQuery } from '../spark/parse.js';
import { parseDuckdb } from './duckdb-syntax.js';
import { outlineDuckdb } from './from-duckdb.js';
import { outlineSpark } from './from-spark.js';
import type { Query } from './tree.js';

type Sql = Pick<Transform, 'query' | 'dialect'>;

/** A run asks about the same transforms for each of its targets. */
const outlines = new WeakMap<Sql, Query | undefined>();

/**
 * The outline of each query, or undefined where it cannot be followed. A mistake is left for the run to report.
 * Without an `engine`, one is opened if there is DuckDB's SQL to parse.
 */
export async function outlineAll(queries: Sql[], engine?: Engine): Promise<(Query | undefined)[]> {
  const waiting = queries.filter((sql) => !outlines.has(sql));
  if (!engine && waiting.some(({ dialect }) => dialect !== 'spark'))
    return Engine.use((opened) => outlineAll(queries, opened), { threads: '1' });
  for (const sql of waiting) outlines.set(sql, await outline(sql, engine));
  return queries.map((sql) => outlines.get(sql));
}

async function outline({ query, dialect }: Sql, engine: Engine | undefined): Promise<Query | undefined> {
  try {
    if (dialect === 'spark') return outlineSpark(parseQuery(query));
    const tree = await parseDuckdb(engine!, query);
    return tree && outlineDuckdb(tree);
  } catch {
    return undefined;
  }
}
