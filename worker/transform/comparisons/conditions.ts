// Makes `replaceWhere` and `mergeOn` compare a table's values as their source does.
import { EtlError } from '../../../api/failure.js';
import { Engine } from '../../duckdb/engine.js';
import { allOf } from '../../duckdb/sql.js';
import type { TableWrite } from '../../formats/table.js';
import { allValues, type Columns } from '../outline/columns.js';
import type { Value } from './facts.js';
import { refuseTextOrder, textWarning } from './messages.js';

/** `columns` are those of the dataset that is written. */
export async function withSourceRules(write: TableWrite, columns: Columns<Value>): Promise<TableWrite> {
  if (!allValues(columns).some(({ rule }) => rule)) return write;
  if (write.mergeOn !== undefined) return { ...write, comparedColumns: columns.named };
  return write.explicit ? { ...write, replaces: await mendReplaceWhere(write.replaces, columns) } : write;
}

export async function mendReplaceWhere(conditions: string[], columns: Columns<Value>): Promise<string[]> {
  const mended: string[] = [];
  for (const condition of conditions)
    mended.push(await mendCondition('replaceWhere', condition, ['_etl_table'], columns, false));
  return mended;
}

/** `condition` is the write's `mergeOn` in DuckDB's SQL. The table's columns compare as the new rows' do. */
export async function mendMergeOn(condition: string, { comparedColumns: named, dialect }: TableWrite): Promise<string> {
  return named ? mendCondition('mergeOn', condition, ['target', 'source'], { named }, dialect === 'spark') : condition;
}

async function mendCondition(
  field: string,
  condition: string,
  aliases: string[],
  columns: Columns<Value>,
  isTranslated: boolean,
): Promise<string> {
  // Loaded here, since a plain mirror has no condition to mend.
  const { followRules } = await import('./follow.js');
  const tables = new Map(aliases.map((alias) => [alias, columns]));
  const sql = `SELECT 1 FROM ${aliases.join(', ')} WHERE ${allOf([condition])}`;
  const followed = await Engine.use((engine) => followRules(engine, sql, tables, isTranslated), { threads: '1' });
  // A mistake in the condition is reported when it is tried on the table's columns.
  if (!followed) return condition;
  refuseTextOrder(field, followed.findings);
  const left = followed.findings.find(({ isMended }) => !isMended);
  if (left) throw new EtlError('InvalidSpec', textWarning(field, left.value));
  return followed.sql?.replace(/^.*? WHERE /s, '') ?? condition;
}
