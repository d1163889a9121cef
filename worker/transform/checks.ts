import { countOf } from '../../api/counts.js';
import { EtlError } from '../../api/failure.js';
import { trimSql } from '../../api/sql-condition.js';
import type { Check } from '../../api/sql-fields.js';
import type { Engine } from '../duckdb/engine.js';
import { allOf, quoteName } from '../duckdb/sql.js';
import type { Comparisons } from './comparisons/datasets.js';

/** A query that gives a number, and what to say if that number is wrong. */
interface Test {
  sql: string;
  finding(count: number): string | undefined;
}

/** Runs every check. Returns the findings of those that warn, and throws those of the others. */
export async function runChecks(engine: Engine, checks: Check[], comparisons: Comparisons): Promise<string[]> {
  const findings: Record<'warn' | 'error', string[]> = { warn: [], error: [] };
  for (const check of checks) {
    for (const test of testsOf(check)) {
      const statement = { step: `A check of ${check.dataset}`, query: test.sql };
      const finding = test.finding(await comparisons.run(statement, (sql) => engine.count(sql)));
      if (finding) findings[check.severity ?? 'error'].push(`${check.dataset} has ${finding}.`);
    }
  }
  if (findings.error.length > 0)
    throw new EtlError('CheckFailed', `${findings.error.join(' ')} Nothing was published.`);
  return findings.warn;
}

function testsOf({
  dataset,
  minRows = 0,
  maxRows = Infinity,
  notNull = [],
  unique,
  references = [],
  condition,
}: Check): Test[] {
  const table = quoteName(dataset);
  // Alone, a name that is no column could mean the whole row, or a function such as user.
  const own = (column: string): string => `${table}.${quoteName(column)}`;
  const failing = (sql: string, fault: string): Test => ({
    sql,
    finding: (count) => (count > 0 ? `${countOf(count, 'row')} ${fault}` : undefined),
  });
  const where = (test: string): string => `SELECT count(*) FROM ${table} WHERE ${test}`;
  const size: Test = {
    sql: where('true'),
    finding(count) {
      if (count < minRows) return `${countOf(count, 'row')}, fewer than ${minRows}`;
      return count > maxRows ? `${countOf(count, 'row')}, more than ${maxRows}` : undefined;
    },
  };
  const repeats = (columns: string[]): string =>
    `SELECT coalesce(sum(copies), 0) FROM (SELECT count(*) AS copies FROM ${table} GROUP BY ${columns.map(own).join(', ')} HAVING count(*) > 1)`;
  return [
    ...(minRows > 0 || maxRows < Infinity ? [size] : []),
    ...notNull.map((column) => failing(where(`${own(column)} IS NULL`), `with NULL in ${column}`)),
    ...(unique ? [failing(repeats(unique), `whose ${unique.join(', ')} is not unique`)] : []),
    ...references.map((reference) =>
      failing(orphans(table, reference), `whose ${reference.columns.join(', ')} is not in ${reference.dataset}`),
    ),
    ...(condition
      ? [failing(where(`${allOf([trimSql(condition)])} IS NOT TRUE`), `where ${condition} does not hold`)]
      : []),
  ];
}

function orphans(
  table: string,
  { columns, dataset, referencedColumns = columns }: NonNullable<Check['references']>[number],
): string {
  if (referencedColumns.length !== columns.length) {
    throw new EtlError('InvalidSpec', `A reference to ${dataset} needs as many referencedColumns as columns.`);
  }
  const matches = columns.map(
    (column, at) => `child.${quoteName(column)} = parent.${quoteName(referencedColumns[at]!)}`,
  );
  const present = columns.map((column) => `child.${quoteName(column)} IS NOT NULL`);
  return `SELECT count(*) FROM ${table} AS child ANTI JOIN ${quoteName(dataset)} AS parent ON ${matches.join(' AND ')} WHERE ${present.join(' AND ')}`;
}
