// Follows values through an UNPIVOT that lists its columns.
import { isDeepStrictEqual } from 'node:util';
import { type Columns, namedValue, present, without } from '../outline/columns.js';
import { blend, common, plain, type Value } from './facts.js';
import type { Node } from './syntax.js';

/** Undefined for any other reshaping, and where it is not known which columns go into which. */
export function unpivotedColumns(node: Node, input: Columns<Value>): Columns<Value> | undefined {
  const { unpivot_names: valueNames = [], pivots: [pivot] = [] } = node;
  if (valueNames.length !== 1 || !pivot || input.others) return undefined;
  if (pivot.entries.some(({ values }) => values.length !== 1)) return undefined;
  const names = pivot.entries.map(({ values }) => String(values[0]!.value));
  const melted = present(names.map((name) => namedValue(input, name)));
  if (melted.length !== names.length) return undefined;
  const isAlike = melted.every(({ rule }) => isDeepStrictEqual(rule, melted[0]!.rule));
  const labels = pivot.unpivot_names.map((name) => ({ name, value: plain() }));
  const values = { name: valueNames[0]!, value: isAlike ? common(melted) : blend(melted) };
  return { named: [...without(input, names).named, ...labels, values] };
}
