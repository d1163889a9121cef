// A collation may leave a row out of `where` that the same text selects in DuckDB. No run may remove such a row.
import { plainSource, sameName } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import { trimSql } from '../../api/sql-condition.js';
import { type Column, listNames } from '../columns.js';
import { Engine } from '../duckdb/engine.js';
import { allOf, duckType, nameList, quoteName, quoteText } from '../duckdb/sql.js';
import { nullRow } from '../formats/null-row.js';
import type { DatasetPlan, Reader } from '../sources/reader.js';
import { mendReplaceWhere } from '../transform/comparisons/conditions.js';
import { sourceValues } from '../transform/comparisons/sources.js';
import { valueOf } from '../transform/outline/columns.js';
import { originIn } from '../transform/rows/facts.js';
import { resolveReplaceWhere } from './resolve.js';

// Each of them is stored with the commit.
const MAX_SPARED = 5_000;
const VALUES_PER_STATEMENT = 10_000;

/**
 * The conditions to add to a target's `replaceWhere`, so that it keeps the rows on which DuckDB and the source
 * disagree. It may add a warning to the dataset.
 */
export async function sparingConditions(
  pipeline: Pipeline,
  target: Target,
  dataset: DatasetPlan,
  reader: Reader,
): Promise<string[]> {
  const { where } = pipeline.sources.find(({ name }) => name === dataset.name)!;
  if (where === undefined || target.replaceWhere === undefined) return [];
  const unselected = await reader.unselected?.(dataset, trimSql(where), trimSql(target.replaceWhere));
  if (!unselected) return [];
  const { condition, columns, values } = unselected;
  if (values?.length === 0 || !(await copiesColumns(pipeline, target, dataset, columns))) return [];
  if (!values) {
    dataset.warnings.push(
      `The values of ${listNames(columns)} in ${dataset.label} could not all be listed, so replaceWhere may remove rows that the database's collation leaves out of where.`,
    );
    return [];
  }
  const resolved = await resolveReplaceWhere(condition, dataset.columns, dataset.time ? [dataset.time] : [], []);
  const hasRules = dataset.columns.some(({ rule }) => rule);
  const replaces = hasRules ? await mendReplaceWhere([resolved], sourceValues(dataset)) : [resolved];
  const spared = await digestsWhere(allOf(replaces), columns, values);
  if (spared.length === 0) return [];
  if (spared.length > MAX_SPARED) {
    throw new EtlError(
      'InvalidSpec',
      `replaceWhere would remove rows that where does not select, because ${dataset.label} compares ${listNames(columns)} by its own collation. Filter on other columns, or remove both fields to copy the whole table.`,
    );
  }
  return [`${digestOf(columns)} NOT IN (${spared.map(quoteText).join(', ')})`];
}

/** Whether all the target's rows come from the dataset, with these columns as they are. */
async function copiesColumns(
  pipeline: Pipeline,
  target: Target,
  dataset: DatasetPlan,
  columns: Column[],
): Promise<boolean> {
  if (plainSource(pipeline, target.dataset)) return true;
  const { traceDatasets } = await import('../transform/rows/datasets.js');
  const names = new Map([[dataset.name, dataset.columns.map(({ name }) => name)]]);
  // Only the rows of an incremental source are traced.
  const sources = pipeline.sources.map((source) => ({
    ...source,
    incremental: source.name === dataset.name ? { column: columns[0]!.name } : undefined,
  }));
  const { rows } = (await traceDatasets({ ...pipeline, sources }, names)).get(target.dataset.toLowerCase())!;
  const isCopied = ({ name }: Column): boolean => {
    const value = valueOf(rows.columns, name);
    const origin = value && originIn(value, 0);
    return origin !== undefined && 'copies' in origin && sameName(origin.copies, name);
  };
  return rows.branches.length === 1 && !rows.hasOtherRows && columns.every(isCopied);
}

/** Conditions show in messages, which must hold no values of rows. */
function digestOf(columns: Column[]): string {
  return `md5(CAST(json_array(${nameList(columns)}) AS VARCHAR))`;
}

function digestsWhere(condition: string, columns: Column[], values: (string | null)[][]): Promise<string[]> {
  const casts = columns.map(({ name, type }, at) => `TRY_CAST(col${at} AS ${duckType(type)}) AS ${quoteName(name)}`);
  return Engine.use(async (engine) => {
    const digests: string[] = [];
    // What does not bind is reported when the whole condition is checked.
    if (!(await engine.describe(`SELECT ${condition} FROM ${nullRow(columns)}`).catch(() => undefined))) return digests;
    for (let start = 0; start < values.length; start += VALUES_PER_STATEMENT) {
      const rows = values.slice(start, start + VALUES_PER_STATEMENT).map((row) => `(${row.map(quoteText).join(', ')})`);
      const relation = `(SELECT ${casts.join(', ')} FROM (VALUES ${rows.join(', ')}))`;
      const found = await engine.query(`SELECT ${digestOf(columns)} FROM ${relation} WHERE TRY(${condition})`);
      digests.push(...found.map(([digest]) => digest!));
    }
    return digests.sort();
  });
}
