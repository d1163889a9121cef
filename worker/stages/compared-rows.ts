// Which of a table's rows a job stands for, when it is compared with its sources. Other jobs may own the rest.
import { plainSource, sameName } from '../../api/datasets.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import { trimSql } from '../../api/sql-condition.js';
import { type Column, findByName } from '../columns.js';
import { quoteName, quoteText } from '../duckdb/sql.js';
import { checkConditions } from '../formats/scope.js';
import type { TableWrite } from '../formats/table.js';
import type { RowBranch, RowTrace } from '../transform/row-trace.js';
import type { Sharing } from '../verify/row-test.js';
import { otherJobs } from './increments/own-rows.js';
import type { Plan } from './plan.js';
import type { OpenTarget } from './targets.js';

/** The years and `cur` values that a job copies into a table, as conditions on its rows. */
export function coveredRows(pipeline: Pipeline, plan: Plan, spec: Target): string[] {
  const source = plainSource(pipeline, spec.dataset);
  const dataset = plan.extracts.find((extract) => extract.dataset.name === source?.name)?.dataset;
  if (!dataset || spec.mode === 'delete') return [];
  return dataset.covers.filter(({ column }) => findByName(dataset.columns, column)).map(({ condition }) => condition);
}

/** Undefined unless this job merges or appends into a table that another job has written too. */
export async function sharingOf(
  pipeline: Pipeline,
  { spec, table }: OpenTarget,
  { writer }: TableWrite,
  { branches }: RowTrace,
  columns: Column[],
): Promise<Sharing | undefined> {
  if (spec.mode !== 'merge' && spec.mode !== 'append') return undefined;
  const jobs = otherJobs({ state: await table.provenance(), writer: writer! }).map(({ job }) => job);
  if (jobs.length === 0) return undefined;
  const plain = plainSource(pipeline, spec.dataset);
  if (plain) return { jobs, marks: await testable(plain.where, columns) };
  const [branch, ...others] = branches;
  if (!branch || others.length > 0) return { jobs, marks: [] };
  const { where } = pipeline.sources.find(({ name }) => name === branch.source)!;
  const copied = columns.filter(({ name }) => copiesColumn(branch, name));
  return { jobs, marks: [...constantsOf(branch), ...(await testable(where, copied))] };
}

/** A source's `where` is in its database's SQL, which DuckDB may or may not be able to test on the table. */
async function testable(where: string | undefined, fileColumns: Column[]): Promise<string[]> {
  if (where === undefined) return [];
  const conditions = [trimSql(where)];
  return checkConditions(conditions, { partitionColumns: [], fileColumns }).then(
    () => conditions,
    () => [],
  );
}

function copiesColumn({ origins }: RowBranch, name: string): boolean {
  const origin = origins.get(name.toLowerCase());
  return origin !== undefined && 'copies' in origin && sameName(origin.copies, name);
}

function constantsOf({ origins }: RowBranch): string[] {
  return [...origins].flatMap(([name, origin]) =>
    'constant' in origin ? `${quoteName(name)} = ${quoteText(origin.constant)}` : [],
  );
}
