import type { ColumnType } from '../../../api/column-type.js';
import type { Source } from '../../../api/pipeline.js';
import { findByName } from '../../columns.js';
import type { TextRule } from '../../text-rule.js';
import type { DatasetPlan } from '../reader.js';
import type { ReadColumn, SourceColumn } from './session.js';

export function plannedColumn(column: ReadColumn, source: Source): DatasetPlan['columns'][number] {
  const rule = textRuleOf(column, source);
  return { name: column.name, type: column.type, sourceType: column.source.sourceType, ...(rule && { rule }) };
}

/** How the database compares a column that is copied as text, unless it does so as DuckDB does. */
function textRuleOf({ type, source: column }: ReadColumn, source: Source): TextRule | undefined {
  if (!holdsText(type) || !holdsText(column.type)) return undefined;
  const { family, padded, caseless, comparison } = column;
  const rule: TextRule = { padded, caseless, ...comparison };
  if (family === 'number') rule.kind = 'number';
  if (isAskedAsText(column, source)) rule.kind = undefined;
  return rule.kind || rule.padded || rule.caseless ? rule : undefined;
}

function holdsText(type: ColumnType): boolean {
  return type.kind === 'list' ? holdsText(type.element) : type.kind === 'string';
}

/** A job that names STRING as a column's type means text. */
function isAskedAsText({ name, family }: SourceColumn, source: Source): boolean {
  const typed = Object.keys({ ...source.defaultColumnTypes, ...source.columnTypes });
  const isNamed = typed.some((given) => findByName([{ name }], given));
  return isNamed || (family === 'number' && source.numericType !== undefined);
}
