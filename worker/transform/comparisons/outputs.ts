// Puts keys into the clauses that name a query's result columns: ORDER BY and DISTINCT.
import { sameName } from '../../../api/datasets.js';
import type { Columns } from '../outline/columns.js';
import type { Ordering, Term } from '../outline/tree.js';
import { blend, type Value } from './facts.js';
import { keyFor, type Use } from './keys.js';
import { positionOf } from './references.js';
import type { Rewrite } from './rewrite.js';
import type { Node } from './syntax.js';

/** The result columns of a query. */
export interface Outputs {
  columns: Columns<Value>;
  /** An expression that gives the column at this index, in a clause that cannot use its alias or its number. */
  expressionAt(index: number): Node;
}

/** The index of the result column that a term names, by its number or its name. */
export function outputIndex(term: Term, { named, others }: Columns<Value>): number | undefined {
  const position = term.kind === 'constant' && !term.isString ? Number(term.text) - 1 : positionOf(term);
  if (position !== undefined) return !others && position in named ? position : undefined;
  if (term.kind !== 'column' || term.path.length > 1) return undefined;
  const index = named.findIndex(({ name }) => sameName(name, term.path[0]!));
  return index < 0 ? undefined : index;
}

/** Mends a term that names a result column, or else is an expression that `evaluate` follows. */
export function mendReference(
  term: Term,
  use: Use,
  outputs: Outputs,
  evaluate: (term: Term) => Value,
  rewrite: Rewrite,
): void {
  const index = outputIndex(term, outputs.columns);
  if (index !== undefined) {
    const node = keyedOutput(index, use, outputs, rewrite);
    if (node) rewrite.editor.replace(rewrite.editor.nodeOf(term), node);
  } else if (term.kind === 'constant' || positionOf(term) !== undefined) rewrite.leave(blend(valuesOf(outputs)), use);
  else rewrite.mend(term, evaluate(term), use);
}

export function mendOrder(
  query: Node,
  orderBy: Ordering[],
  outputs: Outputs,
  evaluate: (term: Term) => Value,
  rewrite: Rewrite,
): void {
  if (!isOrderByAll(orderBy)) {
    for (const { value } of orderBy) mendReference(value, 'sort', outputs, evaluate, rewrite);
    return;
  }
  const expressions = keyedOutputs('sort', outputs, rewrite);
  const modifier = query.modifiers!.find(({ orders }) => orders)!;
  const [order] = modifier.orders!;
  if (expressions) modifier.orders = expressions.map((expression) => ({ ...order!, expression }));
}

export function isOrderByAll([first, ...others]: Ordering[]): boolean {
  return first?.value.kind === 'star' && !first.value.isPattern && others.length === 0;
}

/** An expression for each result column, or for its key. Undefined if none gets a key. */
export function keyedOutputs(use: Use, outputs: Outputs, rewrite: Rewrite): Node[] | undefined {
  const { named, others } = outputs.columns;
  if (others) {
    rewrite.leave(blend(valuesOf(outputs)), use);
    return undefined;
  }
  const keyed = named.map(({ value }, index) => {
    if (keyFor(value, use) !== 'unknown') return keyedOutput(index, use, outputs, rewrite);
    // The query does not name this column, and may never get as far as sorting by it.
    rewrite.leave({ ...value, isUnsure: true }, use);
    return undefined;
  });
  if (!keyed.some((node) => node)) return undefined;
  return keyed.map((node, index) => node ?? rewrite.editor.compose(String(index + 1)));
}

function keyedOutput(index: number, use: Use, outputs: Outputs, rewrite: Rewrite): Node | undefined {
  const { value } = outputs.columns.named[index]!;
  const key = rewrite.key(value, use);
  return key && rewrite.keyed(outputs.expressionAt(index), key, value);
}

function valuesOf({ columns: { named, others } }: Outputs): Value[] {
  return [...named.map(({ value }) => value), others?.() ?? blend([])];
}
