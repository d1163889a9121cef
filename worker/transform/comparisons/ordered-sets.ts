// Mends the aggregates of WITHIN GROUP, whose result is a value of their ORDER BY, so that no key becomes a result.
import type { Call } from '../outline/tree.js';
import { HOLE } from './editor.js';
import type { Value } from './facts.js';
import type { Key } from './keys.js';
import type { Rewrite } from './rewrite.js';
import type { Node } from './syntax.js';

const NO_ORDER = { type: 'ORDER_MODIFIER', orders: [] };

export function isOrderedSet({ name, args, orderBy = [] }: Call): boolean {
  if (orderBy.length !== 1) return false;
  return name === 'mode' ? args.length === 0 : /^quantile_(disc|cont)$/.test(name) && args.length === 1;
}

/** Whether a percentile is asked for a list of fractions. */
export function givesSeveral({ args: [fractions] }: Call): boolean {
  return fractions?.kind === 'call' && /^(list_value|array_constructor)$/.test(fractions.name);
}

export function mendOrderedSet(call: Call, value: Value, rewrite: Rewrite): void {
  if (call.name === 'quantile_cont') {
    rewrite.leave(value, 'sort');
    return;
  }
  const key = rewrite.key(value, 'sort');
  if (!key) return;
  const node = rewrite.editor.nodeOf(call);
  const mended =
    call.name === 'mode' ? mode(node, key, value, rewrite) : percentile(node, key, value, givesSeveral(call), rewrite);
  rewrite.editor.replace(node, mended);
}

/** Finds the most frequent key, and then the lowest spelling that has it. */
function mode(node: Node, key: Key, value: Value, rewrite: Rewrite): Node {
  const given = node.order_bys!.orders![0]!.expression;
  const keyed = rewrite.keyed(given, key, value);
  const pair = rewrite.editor.compose(`{k: ${HOLE}, v: ${HOLE}}`, keyed, given);
  const pairs = { ...orderedBy(node, given), function_name: 'list', children: [pair], order_bys: NO_ORDER };
  const spellings = `list_transform(_etl_mode.pairs, lambda _etl_pair: CASE WHEN _etl_pair.k = _etl_mode.k THEN _etl_pair.v END)`;
  const sql = `list_transform([{pairs: ${HOLE}, k: ${HOLE}}], lambda _etl_mode: list_min(${spellings}))[1]`;
  return rewrite.editor.compose(sql, pairs, orderedBy(node, keyed));
}

/** Orders pairs of a key and its value, and takes the value. */
function percentile(node: Node, key: Key, value: Value, isList: boolean, rewrite: Rewrite): Node {
  const { editor } = rewrite;
  const given = node.order_bys!.orders![0]!.expression;
  const pair = `CASE WHEN ${HOLE} IS NOT NULL THEN {k: ${HOLE}, v: ${HOLE}} END`;
  const chosen = orderedBy(node, editor.compose(pair, given, rewrite.keyed(given, key, value), given));
  const sql = isList ? `list_transform(${HOLE}, lambda _etl_pair: _etl_pair.v)` : `struct_extract(${HOLE}, 'v')`;
  return editor.compose(sql, chosen);
}

function orderedBy(aggregate: Node, expression: Node): Node {
  const copy = structuredClone(aggregate);
  copy.order_bys!.orders![0]!.expression = expression;
  return copy;
}
