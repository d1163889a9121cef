// A collation may leave a row out of `where` that the same text selects in DuckDB. No run may remove such a row.
import { EtlError } from '../../api/failure.js';
import type { Source, Target } from '../../api/pipeline.js';
import { trimSql } from '../../api/sql-condition.js';
import { type Column, listNames } from '../columns.js';
import { Engine } from '../duckdb/engine.js';
import { allOf, duckType, nameList, quoteName, quoteText } from '../duckdb/sql.js';
import type { TableWrite } from '../formats/table.js';
import type { DatasetPlan, Reader } from '../sources/reader.js';
import { withSourceRules } from '../transform/comparisons/conditions.js';
import { sourceValues } from '../transform/comparisons/sources.js';
import { resolveReplaceWhere } from './resolve.js';

// Each of them is stored with the commit.
const MAX_SPARED = 5_000;
const VALUES_PER_STATEMENT = 10_000;

interface Copy {
  source: Source;
  target: Target;
  dataset: DatasetPlan;
  reader: Reader;
}

/** Narrows a write so that it keeps the rows on which DuckDB and the source disagree. It may add a warning. */
export async function spareUnselected(
  write: TableWrite,
  { source, target, dataset, reader }: Copy,
): Promise<TableWrite> {
  if (source.where === undefined || target.replaceWhere === undefined || write.replaces.length === 0) return write;
  const unselected = await reader.unselected?.(dataset, trimSql(source.where), trimSql(target.replaceWhere));
  if (!unselected) return write;
  const { condition, columns, values } = unselected;
  if (!values) {
    dataset.warnings.push(
      `The values of ${listNames(columns)} in ${dataset.label} could not all be listed, so replaceWhere may remove rows that the database's collation leaves out of where.`,
    );
    return write;
  }
  if (values.length === 0) return write;
  const resolved = await resolveReplaceWhere(condition, dataset.columns, dataset.time ? [dataset.time] : [], []);
  const { replaces } = await withSourceRules({ ...write, replaces: [resolved] }, sourceValues(dataset));
  const spared = await digestsWhere(allOf(replaces), columns, values);
  if (spared.length === 0) return write;
  if (spared.length > MAX_SPARED) {
    throw new EtlError(
      'InvalidSpec',
      `replaceWhere would remove rows that where does not select, because ${dataset.label} compares ${listNames(columns)} by its own collation. Filter on other columns, or remove both fields to copy the whole table.`,
    );
  }
  const isOther = `${digestOf(columns)} NOT IN (${spared.map(quoteText).join(', ')})`;
  return { ...write, replaces: [...write.replaces, isOther] };
}

/** Conditions show in messages, which must hold no values of rows. */
function digestOf(columns: Column[]): string {
  return `md5(CAST(json_array(${nameList(columns)}) AS VARCHAR))`;
}

function digestsWhere(condition: string, columns: Column[], values: (string | null)[][]): Promise<string[]> {
  const casts = columns.map(({ name, type }, at) => `TRY_CAST(col${at} AS ${duckType(type)}) AS ${quoteName(name)}`);
  return Engine.use(async (engine) => {
    const digests: string[] = [];
    for (let start = 0; start < values.length; start += VALUES_PER_STATEMENT) {
      const rows = values.slice(start, start + VALUES_PER_STATEMENT).map((row) => `(${row.map(quoteText).join(', ')})`);
      const relation = `(SELECT ${casts.join(', ')} FROM (VALUES ${rows.join(', ')}))`;
      const found = await engine.query(`SELECT ${digestOf(columns)} FROM ${relation} WHERE TRY(${condition})`);
      digests.push(...found.map(([digest]) => digest!));
    }
    return digests.sort();
  });
}
