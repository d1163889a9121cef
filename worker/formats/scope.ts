// Works out where the conditions of an overwrite or a merge apply.
import { EtlError, firstLineOf } from '../../api/failure.js';
import type { PartitionValues } from '../arrow/partitioner.js';
import { type Column, findByName, listNames } from '../columns.js';
import { Engine } from '../duckdb/engine.js';
import { allOf, quoteName, ROW, valuesRelation } from '../duckdb/sql.js';
import { canonicalKey } from '../positions/key-equality.js';
import { mendMergeOn } from '../transform/comparisons/conditions.js';
import { allColumns, type Layout } from './layout.js';
import { nullRow } from './null-row.js';
import type { TableWrite } from './table.js';

// Where no column has such a name, DuckDB calls the function. A condition on a table can only mean a column by these.
const BARE_FUNCTIONS = [
  ...['user', 'current_user', 'session_user', 'current_role', 'current_catalog', 'current_schema'],
  ...['current_time', 'localtime'],
];
// By these it may mean either.
const BARE_CLOCKS = ['current_date', 'current_timestamp', 'localtimestamp'];

export interface Scope {
  /** For each partition, whether the conditions on partition columns hold. */
  covered: boolean[];
  /** The conditions that need other columns, and so must be tested row by row. */
  rowConditions: string[];
}

/** `columns` are the partition columns, and `fileColumns` the others, if they are known. */
export async function scopeOf(
  conditions: string[],
  columns: Column[],
  partitions: PartitionValues[],
  fileColumns: Column[] = [],
): Promise<Scope> {
  if (conditions.length === 0 || columns.length === 0 || partitions.length === 0) {
    return { covered: partitions.map(() => true), rowConditions: conditions };
  }
  return Engine.use(async (engine) => {
    const rowConditions: string[] = [];
    const from = onlyPartitionColumns(columns, fileColumns);
    for (const condition of conditions)
      if (await bindingProblem(engine, condition, from)) rowConditions.push(condition);
    const test = allOf(conditions.filter((condition) => !rowConditions.includes(condition)));
    try {
      const rows = await engine.query(
        `SELECT (${test}) IS TRUE FROM ${valuesRelation(columns, partitions)} ORDER BY ${ROW}`,
      );
      return { covered: rows.map(([holds]) => holds === 'true'), rowConditions };
    } catch (error) {
      throw new EtlError(
        'TargetMismatch',
        `The table's folder names do not suit this job's columns: ${firstLineOf(error)}`,
      );
    }
  });
}

/** A FROM clause in which no other column binds, not even as a function: it has such names twice. */
function onlyPartitionColumns(columns: Column[], fileColumns: Column[]): string {
  const names = [...BARE_FUNCTIONS, ...BARE_CLOCKS.filter((name) => findByName(fileColumns, name))];
  const decoys = names.flatMap((name): Column[] =>
    findByName(columns, name) ? [] : [{ name, type: { kind: 'string' } }],
  );
  return [columns, decoys, decoys].map(nullRow).join(', ');
}

/** Refuses a `replaceWhere` that DuckDB cannot test on the table's columns. */
export async function checkConditions(conditions: string[], layout: Layout): Promise<void> {
  if (conditions.length === 0) return;
  const problem = await Engine.use((engine) => bindingProblem(engine, allOf(conditions), nullRow(allColumns(layout))));
  if (problem) throw new EtlError('InvalidSpec', `replaceWhere is not a condition on the table's columns: ${problem}`);
}

/** Of the folders of a table's partitions, those that a write may take rows from, and the others. */
export async function previewScope(
  { mode, replaces, layout }: TableWrite,
  columns: Column[],
  partitions: Map<string, PartitionValues>,
): Promise<{ replaced: string[]; kept: string[] }> {
  const { covered } = await scopeOf(replaces, columns, [...partitions.values()], layout.fileColumns);
  const folders = (isReplaced: boolean): string[] =>
    [...partitions.keys()].filter((_, at) => (mode !== 'append' && covered[at]) === isReplaced).sort();
  return { replaced: folders(true), kept: folders(false) };
}

/** When a `target` row and a `source` row are the same row. */
export async function matchCondition(write: TableWrite, table: Layout): Promise<string> {
  const { keys, equalities, mergeOn, dialect, layout } = write;
  if (mergeOn === undefined) return sameKeys(keys, equalities);
  return mendMergeOn(dialect === 'spark' ? await fromSpark(mergeOn, layout, table) : mergeOn, write);
}

async function fromSpark(mergeOn: string, layout: Layout, table: Layout): Promise<string> {
  const { fromSparkCondition } = await import('../transform/spark/translate.js');
  try {
    return fromSparkCondition(mergeOn, { target: allColumns(table), source: allColumns(layout) });
  } catch (error) {
    throw new EtlError('InvalidSpec', `mergeOn is not a condition on target and source: ${firstLineOf(error)}`);
  }
}

export function sameKeys(keys: string[], equalities: TableWrite['equalities'] = {}): string {
  const conditions = keys.map((key) => {
    const equality = Object.hasOwn(equalities, key.toLowerCase()) ? equalities[key.toLowerCase()] : undefined;
    const [target, source] = ['target', 'source'].map((side) => canonicalKey(`${side}.${quoteName(key)}`, equality));
    return `${target} IS NOT DISTINCT FROM ${source}`;
  });
  return conditions.join(' AND ');
}

/** Refuses `keys` or a `mergeOn` that cannot match a write's rows with those of a table laid out as `table`. */
export async function checkMatching(write: TableWrite, table: Layout): Promise<void> {
  const { keys, mergeOn, layout } = write;
  const columns = allColumns(table);
  const unknown = keys.find((key) => !findByName(columns, key));
  if (unknown)
    throw new EtlError('ColumnNotFound', `The table has no column ${unknown} for keys. It has ${listNames(columns)}.`);
  if (mergeOn === undefined) return;
  const pair = `${nullRow(columns)} AS target, ${nullRow(allColumns(layout))} AS source`;
  const condition = await matchCondition(write, table);
  const problem = await Engine.use((engine) => bindingProblem(engine, condition, pair));
  if (problem) throw new EtlError('InvalidSpec', `mergeOn is not a condition on target and source: ${problem}`);
}

async function bindingProblem(engine: Engine, condition: string, from: string): Promise<string | undefined> {
  try {
    await engine.query(`SELECT 1 FROM ${from} WHERE ${allOf([condition])}`);
    return undefined;
  } catch (error) {
    return firstLineOf(error);
  }
}
