// Makes GROUP BY go by keys. Each group then shows the lowest of its spellings.
import { isDeepStrictEqual } from 'node:util';
import { sameName } from '../../../api/datasets.js';
import { namedValue } from '../outline/columns.js';
import { type Scope, visibleColumns } from '../outline/scope.js';
import { partsOf, type Select, type Term, termsIn } from '../outline/tree.js';
import { HOLE } from './editor.js';
import type { Value } from './facts.js';
import { keyFor } from './keys.js';
import type { Context } from './rewrite.js';
import type { Node } from './syntax.js';
import { followTerm } from './terms.js';

/** `later` has the terms that are computed once for each group. */
export function mendGroups(select: Select, node: Node, later: Term[], scope: Scope<Value>, context: Context): void {
  const { rewrite } = context;
  const { editor } = rewrite;
  const evaluate = (term: Term): Value => followTerm(term, scope, context);
  const terms = groupTerms(select, scope);
  const needy = terms.filter((term) => keyFor(evaluate(term), 'group'));
  if (needy.length === 0) return;
  const hasTotals = node.group_sets!.length > 1;
  const isOpaque = later.flatMap(termsOfGroup).some(({ kind }) => kind === 'star' || kind === 'subquery');
  if (hasTotals || isOpaque) {
    for (const term of needy) rewrite.leave(evaluate(term), 'group');
    return;
  }

  const keys = terms.map((term) => rewrite.key(evaluate(term), 'group'));
  const expressions = terms.map((term, at) => {
    const given = editor.nodeOf(term);
    return keys[at] ? rewrite.keyed(given, keys[at], evaluate(term)) : { ...structuredClone(given), alias: '' };
  });
  node.group_expressions = expressions;
  node.group_sets = [[...expressions.keys()]];
  node.aggregate_handling = 'STANDARD_HANDLING';

  const keyed = terms.filter((_, at) => keys[at]);
  const isKeyed = (term: Term): boolean => keyed.some((other) => isSame(term, other, evaluate));
  const showLowest = (term: Term): void => {
    if (isKeyed(term)) editor.replace(editor.nodeOf(term), editor.compose(`min(${HOLE})`, editor.nodeOf(term)));
    else if (term.kind === 'call' && !term.isAggregate) partsOf(term).forEach(showLowest);
  };
  later.forEach(showLowest);
}

/** The expressions that the rows are grouped by, in place of ALL and of the numbers and aliases of items. */
function groupTerms({ groupBy, items }: Select, scope: Scope<Value>): Term[] {
  if (!groupBy) return [];
  if (groupBy.length === 0) return groupedByAll(items, scope);
  return groupBy.map((term) => {
    if (term.kind === 'constant' && !term.isString) return items[Number(term.text) - 1]?.value ?? term;
    if (term.kind !== 'column' || term.path.length > 1 || namedValue(visibleColumns(scope), term.path[0]!)) return term;
    return items.find(({ name = '' }) => sameName(name, term.path[0]!))?.value ?? term;
  });
}

/** The items that use a column of the tables, and no aggregate or window. The others follow from these. */
function groupedByAll(items: Select['items'], scope: Scope<Value>): Term[] {
  const columns = visibleColumns(scope);
  const isAlias = (name: string): boolean =>
    !namedValue(columns, name) && items.some((item) => item.value.kind !== 'column' && sameName(item.name ?? '', name));
  const isOfTables = (term: Term): boolean =>
    term.kind === 'star' || (term.kind === 'column' && !isAlias(term.path[0]!));
  const combines = (term: Term): boolean => term.kind === 'call' && (!!term.isAggregate || !!term.partitionBy);
  return items
    .map(({ value }) => value)
    .filter((item) => termsIn(item).some(isOfTables) && !termsIn(item).some(combines));
}

/** A term and its parts, but for those inside an aggregate. */
function termsOfGroup(term: Term): Term[] {
  if (term.kind !== 'call') return [term];
  return term.isAggregate ? [] : [term, ...partsOf(term).flatMap(termsOfGroup)];
}

function isSame(first: Term, second: Term, evaluate: (term: Term) => Value): boolean {
  if (first.kind === 'column' && second.kind === 'column') return evaluate(first) === evaluate(second);
  return isDeepStrictEqual(first, second);
}
