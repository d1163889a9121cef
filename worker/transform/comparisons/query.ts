// Follows values through WITH and set operations.
import { sameName } from '../../../api/datasets.js';
import { allValues, type Columns, present, renamed, stacked } from '../outline/columns.js';
import type { Ordering, Query, SetOperation, Term } from '../outline/tree.js';
import { blend, common, type Value } from './facts.js';
import { keyedOutputs, mendOrder, type Outputs } from './outputs.js';
import { scopeOf } from './relations.js';
import type { Context } from './rewrite.js';
import { followSelect } from './select.js';
import type { Node } from './syntax.js';
import { followTerm } from './terms.js';

/** `names` are those that a WITH gives the query's columns. */
export function followQuery(query: Query, around: Context, names?: string[]): Columns<Value> {
  const { body, orderBy } = query;
  const context = query.with.reduce(defineNamed, around);
  const node = context.rewrite.editor.nodeOf(query);
  if (body.kind === 'select') return followSelect(body, node, orderBy, context);
  if (body.kind === 'nested') return followQuery(body.query, context);
  const left = followQuery(body.left, context);
  const { recursiveName } = body;
  const inner = recursiveName ? defining(context, recursiveName, renamed(left, names, blend)) : context;
  const pair = (first: Value | undefined, second: Value | undefined): Value => common(present([first, second]));
  const columns = stacked([left, followQuery(body.right, inner)], body.isByName ?? false, pair, blend);
  mendSetOperation(body, node, orderBy, columns, context);
  return columns;
}

function defineNamed(context: Context, { name, columns, query }: Query['with'][number]): Context {
  return defining(context, name, renamed(followQuery(query, context, columns), columns, blend));
}

function defining(context: Context, name: string, columns: Columns<Value>): Context {
  return { ...context, named: (other) => (sameName(other, name) ? columns : context.named(other)) };
}

/** A set operation takes no expressions, so a SELECT around it removes the repeats and sorts. */
function mendSetOperation(
  { operator, keepsRepeats, recursiveName }: SetOperation,
  node: Node,
  orderBy: Ordering[],
  columns: Columns<Value>,
  context: Context,
): void {
  const { rewrite } = context;
  const { editor } = rewrite;
  const outputs: Outputs = { columns, expressionAt: (index) => editor.compose(`#${index + 1}`) };
  const isPlainUnion = operator === 'UNION' && !recursiveName;
  if (!isPlainUnion && (operator !== 'UNION' || !keepsRepeats))
    for (const value of allValues(columns)) rewrite.leaveMatch(value);

  const before = rewrite.findings.length;
  const targets = isPlainUnion && !keepsRepeats && keyedOutputs('group', outputs, rewrite);
  const evaluate = (term: Term): Value => followTerm(term, scopeOf({ tables: [{ columns }] }, context), context);
  for (const { value } of orderBy) dropQualifier(value, context);
  mendOrder(node, orderBy, outputs, evaluate, rewrite);
  if (!rewrite.findings.slice(before).some(({ isMended }) => isMended)) return;
  const { modifiers = [] } = node;
  node.modifiers = [];
  editor.enclose(node);
  node.modifiers = targets ? [{ type: 'DISTINCT_MODIFIER', distinct_on_targets: targets }, ...modifiers] : modifiers;
}

/** The ORDER BY of a set operation may name a table of its first SELECT, which the SELECT around it cannot see. */
function dropQualifier(term: Term, { rewrite }: Context): void {
  if (term.kind !== 'column') return;
  term.path = term.path.slice(-1);
  rewrite.editor.nodeOf(term).column_names = term.path;
}
