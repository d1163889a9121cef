// A table may also hold the rows of other jobs, and of earlier filters. A run must tell its own before it removes any.
import { sameName } from '../../../api/datasets.js';
import { trimSql } from '../../../api/sql-condition.js';
import { allOf } from '../../duckdb/sql.js';
import { checkConditions } from '../../formats/scope.js';
import type { Writer } from '../../positions/watermark.js';
import { constantConditions, differingConstants, type KeyedBranch } from './branch-keys.js';
import type { Feed } from './feeds.js';

/** The other jobs that have put rows into the table. The same job under another name or namespace is none of them. */
export function otherJobs({ state, writer }: { state: Pick<Feed['state'], 'writers'>; writer: Writer }): Writer[] {
  const nameOf = ({ job }: Writer): string | undefined => job.split('/')[1];
  const isAlias = (other: Writer): boolean =>
    other.selection === writer.selection && (other.feed === writer.feed || nameOf(other) === nameOf(writer));
  return state.writers.filter((other) => other.job !== writer.job && !isAlias(other));
}

/** Whether the job has written the table with other filters or SQL than it has now. */
export function hadOtherFilters({ state, writer, inputs }: Feed): boolean {
  const goesOn = inputs.every(({ found }) => found.watermark);
  return state.writers.some(
    ({ job, selection }) => job === writer.job && (selection === undefined ? !goesOn : selection !== writer.selection),
  );
}

/** Whether all the table's rows are this job's to remove, those of its earlier filters too. */
function takesOver(feed: Feed): boolean {
  const { inputs, state, writer } = feed;
  const hasOneFeed = state.writers.every((each) => (each.feed ?? writer.feed) === writer.feed);
  return hasOneFeed && otherJobs(feed).length === 0 && inputs.every(({ source }) => source.incremental?.deletes);
}

/** The constants that set a branch's rows apart from others' in the same table, as conditions. */
export function markedRows(feed: Feed, branch: KeyedBranch, branches: KeyedBranch[]): string[] {
  if (otherJobs(feed).length > 0) return constantConditions(branch, [...branch.constants.keys()]);
  const keys = feed.target.spec.keys!.map((key) => key.toLowerCase());
  return constantConditions(branch, [...keys, ...branches.flatMap((other) => differingConstants(branch, other))]);
}

/** The rows whose constants have since been edited, so that they belong to none of the branches. */
export function orphanedRows(feed: Feed, branches: KeyedBranch[]): string[] | undefined {
  const marks = branches.map((branch) => markedRows(feed, branch, branches));
  if (!takesOver(feed) || !hadOtherFilters(feed) || marks.some(({ length }) => length === 0)) return undefined;
  return marks.map((conditions) => `(${allOf(conditions)}) IS NOT TRUE`);
}

function keepsColumn({ origins }: KeyedBranch, name: string): boolean {
  const origin = origins.get(name.toLowerCase());
  return origin !== undefined && 'copies' in origin && sameName(origin.copies, name);
}

/** A source's years and `cur` values, as far as the table has those columns. */
export function coveredRows(branch: KeyedBranch, covers = branch.table!.covers): string[] {
  return covers.filter(({ column }) => keepsColumn(branch, column)).map(({ condition }) => condition);
}

/** The rows that the job stands for now or did before. The others in an adopted folder were never its own. */
export function everCoveredRows({ state, writer }: Feed, branch: KeyedBranch): string[] {
  const earlier = state.writers.flatMap(({ job, covers }) => (job === writer.job && covers ? [covers] : []));
  const forms = [branch.table!.covers, ...earlier].map((covers) => allOf(coveredRows(branch, covers)));
  return [[...new Set(forms)].map((form) => `(${form})`).join(' OR ')];
}

/** All of a branch's filters as conditions on the table's rows. Undefined where they cannot be tested there. */
export async function filteredRows(branch: KeyedBranch): Promise<string[] | undefined> {
  const { table, input, mayDropRows } = branch;
  const covered = coveredRows(branch);
  if (mayDropRows || table!.variation || covered.length < table!.covers.length) return undefined;
  if (input.source.where === undefined) return covered;
  const where = trimSql(input.source.where);
  const fileColumns = input.survey.meaning.columns.filter(({ name }) => keepsColumn(branch, name));
  return checkConditions([where], { partitionColumns: [], fileColumns }).then(
    () => [...covered, where],
    () => undefined,
  );
}
