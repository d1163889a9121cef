// Puts keys into the operators and functions that compare their arguments.
import { isDeepStrictEqual } from 'node:util';
import type { Call, Term } from '../outline/tree.js';
import { HOLE } from './editor.js';
import { asText, common, type Value } from './facts.js';
import type { Use } from './keys.js';
import { isOrderedSet, mendOrderedSet } from './ordered-sets.js';
import type { Rewrite } from './rewrite.js';

type Evaluate = (term: Term) => Value;

const EQUALITIES = ['=', '<>', '<=>', 'is distinct from', 'in', 'not in'];
const RANGES = ['<', '<=', '>', '>=', 'between'];
const LIKES = ['~~', '!~~', 'like_escape', 'not_like_escape'];
const LIST_SEARCHES = ['contains', 'list_contains', 'list_has', 'array_contains', 'array_has', 'list_position'];
const AT_EXTREME = /^(arg_?(min|max)(_null|_nulls_last)?|(min|max)_by)$/;
const SORTS_ITSELF = /^(median|quantile(_disc)?|(list|array)_(min|max|median|grade_up|(reverse_)?sort)|grade_up)$/;
const COUNTS_ITSELF = /^(mode|histogram|entropy|approx_(count_distinct|top_k)|(list|array)_(distinct|unique|mode))$/;

export function mendCall(call: Call, evaluate: Evaluate, rewrite: Rewrite): void {
  const { name, args, orderBy = [], partitionBy = [], isDistinct } = call;
  const [first, second] = args;
  if (isOrderedSet(call)) {
    mendOrderedSet(call, evaluate(orderBy[0]!.value), rewrite);
    return;
  }
  for (const term of partitionBy) rewrite.mend(term, evaluate(term), 'group');
  // Such an aggregate gives the values that it keeps, and may be ordered only by them.
  const givesDistinct = isDistinct && !['count', 'min', 'max'].includes(name);
  for (const { value: term } of orderBy) {
    if (givesDistinct) rewrite.leave(evaluate(term), 'sort');
    else rewrite.mend(term, evaluate(term), 'sort');
  }
  if (!first) return;
  if (givesDistinct) rewrite.leave(evaluate(first), 'group');
  else if (isDistinct && name === 'count') mendDistinct(first, evaluate, rewrite);

  if (EQUALITIES.includes(name)) mendComparison(args, 'equal', evaluate, rewrite);
  else if (RANGES.includes(name)) mendComparison(args, 'range', evaluate, rewrite);
  else if (name === 'min' || name === 'max') mendExtreme(call, evaluate(first), rewrite);
  else if (name === 'greatest' || name === 'least') mendGreatest(call, args.map(evaluate), rewrite);
  else if (SORTS_ITSELF.test(name)) rewrite.leave(evaluate(first), 'sort');
  else if (COUNTS_ITSELF.test(name)) rewrite.leave(evaluate(first), 'group');
  else if (!second) return;
  else if (/^(min|max|median|quantile.*)$/.test(aggregateOfList(call) ?? '')) rewrite.leave(evaluate(first), 'sort');
  else if (AT_EXTREME.test(name)) rewrite.mend(second, evaluate(second), 'extreme');
  else if (name === 'nullif') mendNullIf(call, args.map(evaluate), rewrite);
  else if (LIKES.includes(name)) mendLike([first, second], evaluate, rewrite);
  else if (LIST_SEARCHES.includes(name) && first.kind === 'call' && first.name === 'list_value')
    mendComparison([second, ...first.args], 'equal', evaluate, rewrite);
  else if (LIST_SEARCHES.includes(name) && evaluate(first).isList) rewrite.leave(common(args.map(evaluate)), 'equal');
}

/** The `max` of `list_aggregate(prices, 'max')`. */
export function aggregateOfList({ name, args: [, aggregate] }: Call): string | undefined {
  const isAggregating = /^((list|array)_aggr(egate)?|aggregate)$/.test(name);
  return isAggregating && aggregate?.kind === 'constant' ? aggregate.text?.toLowerCase() : undefined;
}

/** The parts of `(a, b)`. */
export function rowFields(term: Term): Term[] | undefined {
  return term.kind === 'call' && term.name === 'row' ? term.args : undefined;
}

function mendDistinct(term: Term, evaluate: Evaluate, rewrite: Rewrite): void {
  for (const field of rowFields(term) ?? [term]) rewrite.mend(field, evaluate(field), 'group');
}

function mendComparison(operands: Term[], use: Use, evaluate: Evaluate, rewrite: Rewrite): void {
  const rows = operands.map(rowFields);
  if (rows.every((row) => row && row.length === rows[0]!.length)) {
    for (const at of rows[0]!.keys()) {
      const fields = rows.map((row) => row![at]!);
      mendComparison(fields, use, evaluate, rewrite);
    }
    return;
  }
  // A bare string in translated SQL belongs to the workings of a function.
  if (rewrite.isTranslated && operands.some((term) => term.kind === 'constant' && term.isString)) return;
  if (operands.some((term) => isTrimmingOf(term, operands))) return;
  const key = rewrite.key(common(operands.map(evaluate)), use);
  if (key) for (const term of operands) rewrite.apply(term, key, evaluate(term));
}

/** `name <> trim(name)` asks for the very spaces that the source would overlook. */
function isTrimmingOf(term: Term, operands: Term[]): boolean {
  if (term.kind !== 'call' || !/^(r?trim|upper|lower)$/.test(term.name)) return false;
  return operands.some((other) => isDeepStrictEqual(other, term.args[0]));
}

function mendLike(operands: Term[], evaluate: Evaluate, rewrite: Rewrite): void {
  const key = rewrite.key(asText(common(operands.map(evaluate)), { caseless: true }), 'equal');
  if (key) for (const term of operands) rewrite.apply(term, key, evaluate(term));
}

function mendExtreme(call: Call, value: Value, rewrite: Rewrite): void {
  const key = rewrite.key(value, 'extreme');
  if (!key) return;
  const node = rewrite.editor.nodeOf(call);
  node.function_name = `arg_${call.name}`;
  node.children!.splice(1, 0, rewrite.keyed(rewrite.editor.nodeOf(call.args[0]!), key, value));
}

function mendGreatest(call: Call, values: Value[], rewrite: Rewrite): void {
  const { editor } = rewrite;
  const whole = { ...common(values), isText: true };
  const key = rewrite.key(whole, 'extreme');
  if (!key) return;
  const pairs = `list_transform([${values.map(() => HOLE).join(', ')}], lambda _etl_item: CASE WHEN _etl_item IS NOT NULL THEN {k: ${key('_etl_item', whole)}, v: _etl_item} END)`;
  const pick = call.name === 'least' ? 'list_min' : 'list_max';
  const nodes = call.args.map((term) => editor.nodeOf(term));
  editor.replace(editor.nodeOf(call), editor.compose(`struct_extract(${pick}(${pairs}), 'v')`, ...nodes));
}

function mendNullIf(call: Call, values: Value[], rewrite: Rewrite): void {
  const { editor } = rewrite;
  const key = rewrite.key(common(values), 'equal');
  if (!key) return;
  const nodes = call.args.map((term) => editor.nodeOf(term));
  const keys = nodes.map((node, at) => rewrite.keyed(node, key, values[at]!));
  const sql = `CASE WHEN ${HOLE} = ${HOLE} THEN NULL ELSE ${HOLE} END`;
  editor.replace(editor.nodeOf(call), editor.compose(sql, ...keys, nodes[0]!));
}
