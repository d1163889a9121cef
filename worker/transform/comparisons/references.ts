// Finds the values that a query names in other ways than by a column's name.
import { sameName } from '../../../api/datasets.js';
import { allValues, type Columns, namedValue } from '../outline/columns.js';
import { syntaxOf } from '../outline/from-duckdb.js';
import { resolve, type Scope, starColumns } from '../outline/scope.js';
import type { Star, Term } from '../outline/tree.js';
import { blend, plain, type Value } from './facts.js';
import type { Node } from './syntax.js';

/** The patterns that JavaScript reads as DuckDB does. */
const SIMPLE_PATTERN = /^(?!.*\(\?)[\w ^$.*+?|()]+$/;

/** A column, or a field of a struct in it. */
export function pathValue(scope: Scope<Value>, path: string[]): Value {
  const value = resolve(scope, path) ?? plain();
  if (!value.isUnsure || path.length === 1) return value;
  return fieldOf(pathValue(scope, path.slice(0, -1)), path.at(-1)!) ?? value;
}

export function fieldOf({ fields, isList }: Value, name: string): Value | undefined {
  return fields && !isList ? namedValue({ named: fields }, name) : undefined;
}

/** The index that a term such as `#2` names. */
export function positionOf(term: Term): number | undefined {
  return term.kind === 'call' && term.name === '#' ? (syntaxOf(term) as Node).index! - 1 : undefined;
}

export function valueAt({ tables }: Scope<Value>, position: number): Value | undefined {
  if (tables.some(({ columns, isHidden }) => columns.others ?? isHidden)) return undefined;
  return tables.flatMap(({ columns }) => columns.named)[position]?.value;
}

/** What holds for the columns that `COLUMNS(...)` or `*` stands for inside an expression. */
export function starValue(star: Star, scope: Scope<Value>, evaluate: (term: Term) => Value): Value {
  const all = starColumns({ ...star, isPattern: false }, scope, evaluate);
  const chosen = chosenBy((syntaxOf(star) as Node | undefined)?.expr, all);
  return chosen?.length === 1 ? { ...chosen[0]! } : blend(chosen ?? allValues(all));
}

function chosenBy(choice: Node | undefined, { named, others }: Columns<Value>): Value[] | undefined {
  if (!choice || others) return undefined;
  const pattern = choice.value?.value;
  if (typeof pattern === 'string' && SIMPLE_PATTERN.test(pattern))
    return named.filter(({ name }) => new RegExp(pattern).test(name)).map(({ value }) => value);
  const names = choice.function_name === 'list_value' ? choice.children?.map(({ value }) => value?.value) : undefined;
  if (!names?.every((name) => typeof name === 'string')) return undefined;
  return named.filter(({ name }) => names.some((other) => sameName(other, name))).map(({ value }) => value);
}
