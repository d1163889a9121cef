import type { Target } from '../../../api/pipeline.js';
import { findByName } from '../../columns.js';
import type { TableState } from '../../formats/table.js';
import type { DatasetPlan } from '../../sources/reader.js';
import type { TextRule } from '../../text-rule.js';
import type { Columns } from '../outline/columns.js';
import type { Value } from './facts.js';
import { numbersNotice } from './messages.js';

/** How the columns of a source compare. */
export function sourceValues({ name: source, columns }: DatasetPlan): Columns<Value> {
  const named = columns.map(({ name, type, sourceType, rule }) => {
    const value: Value = {
      rule,
      origins: rule ? [{ source, column: name, sourceType }] : [],
      isText: type.kind === 'string',
      isList: type.kind === 'list',
      keepsSpaces: sourceType === 'text' && !rule,
      spelling: rule && hasOneSpelling(rule, sourceType) ? sourceType : undefined,
    };
    return { name, value };
  });
  return { named };
}

/** Joins and groups on such a column need no keys. PostgreSQL's numeric is not one, since it keeps 1.0 and 1.00 apart. */
function hasOneSpelling({ kind, isFixedWidth }: TextRule, sourceType: string): boolean {
  if (kind === 'number') return sourceType === 'NUMBER' || sourceType.includes('(');
  if (kind === 'uuid' || kind === 'guid' || kind === 'timestamp') return true;
  return !!isFixedWidth && /\(\d+\)$/.test(sourceType);
}

/** Names the numbers that a copy of a source writes as text, unless its table has those columns already. */
export function noticeOfNumbers({ label, columns }: DatasetPlan, target: Target, table: TableState): string[] {
  if (target.format === 'csv' || target.mode === 'delete') return [];
  const isWritten = (name: string): boolean => (table.columns ? !!findByName(table.columns, name) : table.exists);
  const numbers = columns.filter(
    ({ name, type, rule }) => rule?.kind === 'number' && type.kind === 'string' && !isWritten(name),
  );
  const names = numbers.map(({ name }) => name);
  return names.length > 0 ? [numbersNotice(label, names)] : [];
}
