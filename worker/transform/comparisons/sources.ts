import type { Target } from '../../../api/pipeline.js';
import { findByName } from '../../columns.js';
import type { TableState } from '../../formats/table.js';
import type { DatasetPlan } from '../../sources/reader.js';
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
      padding: rule?.isFixedWidth && /\(\d+\)$/.test(sourceType) ? sourceType : undefined,
    };
    return { name, value };
  });
  return { named };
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
