// Recognises the ways to write "the newest row of each key". Rows are read from a point in the incremental column
// onwards, so the newest changed row of a key is also the newest of all its rows.
import { present } from '../outline/columns.js';
import type { Call, Ordering, Term } from '../outline/tree.js';
import { type Branch, originIn, type Ranking, type Value } from './facts.js';

type Evaluate = (term: Term) => Value;

const RANKS = ['row_number', 'rank', 'dense_rank', 'rank_dense'];
const AT_HIGHEST = ['arg_max', 'argmax', 'max_by', 'arg_max_null', 'arg_max_nulls_last'];
const MIRRORED: Record<string, string> = { '=': '=', '>=': '<=', '>': '<' };

/**
 * What keeping the first row of each key means. Undefined if the first is the lowest, which no later row can replace.
 * Any other order may be meant as "newest", though only the incremental column is sure to be.
 */
export function firstOfEachKey(
  keys: Term[],
  [order]: Ordering[],
  branches: Branch[],
  evaluate: Evaluate,
): Pick<Ranking, 'newestBy'> | undefined {
  if (order && !order.isDescending) return undefined;
  const [branch, ...others] = branches;
  const isByCursor = order && !order.hasNullsFirst && evaluate(order.value).cursorOf !== undefined;
  // After a filter, an older row that is not read again may have become the first.
  if (!isByCursor || others.length > 0 || branch!.mayDropRows) return {};
  const origins = keys.map((key) => originIn(evaluate(key), 0));
  if (origins.includes(undefined)) return {};
  return { newestBy: present(origins).flatMap((origin) => ('copies' in origin ? origin.copies : [])) };
}

export function rankingOf(call: Call, branches: Branch[], evaluate: Evaluate): Omit<Ranking, 'id'> | undefined {
  const { name, args, orderBy = [], partitionBy = [], filter } = call;
  if (RANKS.includes(name)) {
    const first = partitionBy.length + orderBy.length > 0 && firstOfEachKey(partitionBy, orderBy, branches, evaluate);
    return first ? { kind: 'rank', ...first } : undefined;
  }
  if (name !== 'max' || orderBy.length > 0 || filter || !args[0] || !evaluate(args[0]).cursorOf) return undefined;
  const highest = { value: args[0], isDescending: true, hasNullsFirst: false };
  return { kind: 'highest', ...firstOfEachKey(partitionBy, [highest], branches, evaluate) };
}

/** The ranking whose first rows a condition keeps, as `rn = 1` does. */
export function keptRanking(condition: Term, evaluate: Evaluate): Ranking | undefined {
  if (condition.kind !== 'call' || condition.args.length !== 2) return undefined;
  const [left, right] = condition.args.map(evaluate) as [Value, Value];
  const [{ ranking }, other, operator] = left.ranking
    ? [left, right, condition.name]
    : [right, left, MIRRORED[condition.name]];
  const keepsFirst =
    ranking?.kind === 'highest'
      ? operator === '=' && other.cursorOf !== undefined
      : ['= 1', '<= 1', '< 2', 'in 1'].includes(`${operator} ${other.constant}`);
  return keepsFirst ? ranking : undefined;
}

/** Whether an aggregate gives a value of the newest row of its group. */
export function takesNewest({ name, args, orderBy: [order] = [] }: Call, evaluate: Evaluate): boolean {
  const isCursor = (term: Term | undefined): boolean => term !== undefined && evaluate(term).cursorOf !== undefined;
  if (name === 'max') return isCursor(args[0]);
  if (AT_HIGHEST.includes(name)) return isCursor(args[1]);
  const takesFirst = ['first', 'any_value', 'arbitrary'].includes(name);
  return (takesFirst || name === 'last') && isCursor(order?.value) && order!.isDescending === takesFirst;
}

/** Whether a condition asks which of two rows is newer, as in "no later row of this key exists". */
export function comparesCursors(condition: Term, evaluate: Evaluate): boolean {
  if (condition.kind !== 'call' || !['<', '>'].includes(condition.name)) return false;
  return condition.args.every((side) => evaluate(side).cursorOf !== undefined);
}
