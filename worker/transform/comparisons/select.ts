// Follows values through the clauses of one SELECT.
import { sameName } from '../../../api/datasets.js';
import { type Columns, present } from '../outline/columns.js';
import { type Scope, selectColumns, starColumns } from '../outline/scope.js';
import { type Ordering, type Select, type Term, termsIn } from '../outline/tree.js';
import { columnNode } from './editor.js';
import type { Value } from './facts.js';
import { mendGroups } from './groups.js';
import { isOrderByAll, keyedOutputs, mendOrder, mendReference, outputIndex, type Outputs } from './outputs.js';
import { followRelation, type From, scopeOf } from './relations.js';
import type { Context, Rewrite } from './rewrite.js';
import type { Node } from './syntax.js';
import { followTerm } from './terms.js';

export function followSelect(select: Select, node: Node, orderBy: Ordering[], context: Context): Columns<Value> {
  const { rewrite } = context;
  const items = select.items.map(({ value }) => value);
  const needsUsing = items.flatMap(termsIn).some(picksAmongAll);
  const from = select.from ? followRelation(select.from, { ...context, needsUsing }) : { tables: [], doubled: [] };
  const input = scopeOf(from, context);
  const names = noteUnnamed(items, context);
  const columns = selectColumns(select.items, input, (term, scope) => ({ ...followTerm(term, scope, context) }));
  for (const [term, entry] of names) entry.name = ownName(term, input, context);
  for (const term of items.flatMap(termsIn)) excludeDoubled(term, from, context);

  const scope: Scope<Value> = { ...input, aliases: { named: columns.named } };
  const evaluate = (term: Term): Value => followTerm(term, scope, context);
  const conditions = present([select.having, select.qualify]);
  const references = [
    ...(isOrderByAll(orderBy) ? [] : orderBy.map(({ value }) => value)),
    ...(select.distinctOn ?? []),
  ];
  const expressions = references.filter((term) => outputIndex(term, columns) === undefined);
  present([select.where, ...conditions, ...expressions]).forEach(evaluate);
  mendGroups(select, node, [...items, ...conditions, ...expressions], scope, context);

  const outputs: Outputs = { columns, expressionAt: (index) => outputExpressions(items, input, context)[index]! };
  mendOrder(node, orderBy, outputs, evaluate, rewrite);
  for (const term of select.distinctOn ?? []) mendReference(term, 'group', outputs, evaluate, rewrite);
  const targets = select.distinctOn?.length === 0 && keyedOutputs('group', outputs, rewrite);
  if (targets) node.modifiers!.find(({ type }) => type === 'DISTINCT_MODIFIER')!.distinct_on_targets = targets;
  return columns;
}

function picksAmongAll(term: Term): boolean {
  if (term.kind !== 'star') return term.kind === 'call' && term.name === '#';
  return term.table === undefined && (!!term.isPattern || term.replace !== undefined || term.rename !== undefined);
}

function noteUnnamed(items: Term[], { rewrite }: Context): Map<Term, { name?: string }> {
  const entries = new Map<Term, { name?: string }>();
  for (const term of items) {
    const node = rewrite.editor.nodeOf(term);
    if (node.alias || termsIn(term).some(({ kind }) => kind === 'star')) continue;
    const entry: Rewrite['unnamed'][number] = { node, before: JSON.stringify(node) };
    rewrite.unnamed.push(entry);
    entries.set(term, entry);
  }
  return entries;
}

/** The name of a column as its table spells it, which is the name that it has in the result. */
function ownName(term: Term, { tables }: Scope<Value>, { rewrite }: Context): string | undefined {
  if (term.kind !== 'column') return undefined;
  const value = rewrite.values.get(term);
  return tables.flatMap(({ columns }) => columns.named).find((each) => each.value === value)?.name ?? term.path.at(-1);
}

function excludeDoubled(term: Term, { doubled }: From, { rewrite }: Context): void {
  if (term.kind !== 'star' || term.table !== undefined || doubled.length === 0) return;
  const node = rewrite.editor.nodeOf(term);
  const given = term.exclude ?? [];
  const isExcluded = (name: string): boolean => given.some(({ table, column }) => !table && sameName(column, name));
  // DuckDB reads only this list if it has any entry.
  node.qualified_exclude_list = [...given, ...doubled.filter(({ column }) => !isExcluded(column))].map(
    ({ table = '', column }) => ({ table, column }),
  );
  node.exclude_list = [];
}

/** An expression for each result column that has a name. */
function outputExpressions(items: Term[], scope: Scope<Value>, context: Context): Node[] {
  const { rewrite } = context;
  return items.flatMap((term): Node[] => {
    if (term.kind !== 'star') return [rewrite.editor.nodeOf(term)];
    const { named } = starColumns(term, scope, (inner) => followTerm(inner, scope, context));
    return named.map(({ name, value }) => {
      const replaced = term.replace?.find((each) => rewrite.values.get(each.value) === value);
      if (replaced) return rewrite.editor.nodeOf(replaced.value);
      for (const { alias, columns } of scope.tables) {
        const own = columns.named.find((column) => column.value === value);
        if (alias && own) return columnNode([alias, own.name]);
      }
      return columnNode([name]);
    });
  });
}
