import pg from 'pg';
import type { Relation, SourceColumn } from '../database/session.js';

type Run = (sql: string) => Promise<{ rows: string[][] }>;

// The catalog's columns differ between versions, so its rows are searched as JSON.
const CASE_BLIND = `SELECT oid FROM pg_collation c WHERE oid >= 16384 AND to_jsonb(c) ->> 'collisdeterministic' = 'false'
  AND to_jsonb(c)::text ~* 'ks-level[12]|strength=(primary|secondary)' AND to_jsonb(c)::text !~* 'kc-true|caselevel=yes'`;

/** Marks the columns whose ICU collation ignores letter case. `oid` is that of a table or a view. */
export async function markCaseBlind(
  run: Run,
  { from, oid }: Pick<Relation, 'from'> & { oid?: string },
  columns: SourceColumn[],
): Promise<void> {
  const texts = columns.filter(({ family, comparison }) => family === 'text' && !comparison?.kind);
  if (texts.length === 0) return;
  const blind = (await run(CASE_BLIND)).rows.flat();
  if (blind.length === 0) return;
  const collationOf = ({ name }: SourceColumn): string =>
    oid === undefined
      ? `pg_collation_for(etl_empty.${pg.escapeIdentifier(name)})::regcollation::oid`
      : `(SELECT attcollation FROM pg_attribute WHERE attrelid = ${oid} AND attname = ${pg.escapeLiteral(name)})`;
  // An outer join gives one row without running the query.
  const row =
    oid === undefined ? `FROM (SELECT) AS etl_one LEFT JOIN (SELECT * FROM ${from} LIMIT 0) AS etl_empty ON true` : '';
  const [found] = (await run(`SELECT ${texts.map(collationOf).join(', ')} ${row}`)).rows;
  for (const [at, column] of texts.entries())
    if (blind.includes(found![at]!)) column.comparison = { ...column.comparison, caseless: true, isCollation: true };
}
