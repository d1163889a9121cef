// Follows rows through the clauses of one SELECT.
import { allValues, type Columns, mapValues } from '../outline/columns.js';
import { type Scope, selectColumns } from '../outline/scope.js';
import { type Call, type Ordering, type Relation, type Select, type Term, termsIn } from '../outline/tree.js';
import type { Context, Notes } from './context.js';
import { blend, dropping, type Ranking, type Rows, untold, type Value } from './facts.js';
import { firstOfEachKey, takesNewest } from './newest.js';
import { type From, scopeOf, traceRelation } from './relations.js';
import { TermTracer, UNSURE_NEWEST } from './terms.js';

const NO_TABLE: From = { tables: [], branches: [], hasOtherRows: true };
/** These give no row for an empty list. */
const UNNESTING = ['unnest', 'unlist', 'explode', 'regexp_split_to_table', 'generate_subscripts'];

export function traceSelect(select: Select, orderBy: Ordering[], context: Context): Rows {
  const { notes } = context;
  const from = select.from ? traceRelation(select.from, context) : NO_TABLE;
  const calls = callsIn([...select.items.map(({ value }) => value), select.having, select.qualify]);
  // WHERE comes before the windows of the select list, yet it may use that list's names.
  const terms = new TermTracer(context, select.where ? dropping(from.branches) : from.branches);
  const columns = selectColumns(select.items, scopeOf(from, context), (term, scope) => terms.value(term, scope));
  const scope: Scope<Value> = { ...scopeOf(from, context), aliases: { named: columns.named } };
  const lateScope: Scope<Value> = { ...scope, prefersAliases: 'when unsure' };

  const rankings = [
    ...terms.filter(select.where, { ...scope, aliases: withoutWindows(columns) }),
    ...terms.filter(select.having, lateScope),
    ...terms.filter(select.qualify, lateScope),
  ];
  const aggregates = calls.filter(({ isAggregate }) => isAggregate);
  const isGrouped = aggregates.length > 0 || select.groupBy !== undefined;
  if (isGrouped) judgeGroups(select, aggregates, terms, lateScope, notes);
  const picks = [...rankings, ...distinctPicks(select, orderBy, terms, { ...scope, prefersAliases: 'always' }, notes)];
  if (isGrouped || select.distinctOn?.length === 0) notes.use(blend(allValues(columns)));
  if (picks.some(({ newestBy }) => !newestBy || from.hasOtherRows)) notes.needAllRows(UNSURE_NEWEST);

  const isFiltered = picks.length > 0 || !!(select.having ?? select.qualify);
  const unnests = calls.some(({ name }) => UNNESTING.includes(name)) || hasFunction(select.from);
  const mayDrop = isFiltered || calls.some(({ name }) => UNNESTING.includes(name));
  const branches = (mayDrop ? dropping(terms.branches) : terms.branches).map((branch) => ({
    ...branch,
    newestBy: picks[0]?.newestBy ?? branch.newestBy,
    unnests: unnests || branch.unnests,
  }));
  return {
    columns: mapValues(columns, (value) =>
      isSettled(value, rankings) ? { ...blend([value]), window: undefined } : value,
    ),
    branches: [...branches, ...untold(terms.subqueryBranches)],
    hasOtherRows: from.hasOtherRows,
    isLatest: aggregates.length > 0 || from.isLatest || terms.asksWhichIsNewer(select.where, scope),
  };
}

/** A function in FROM may give several rows for each row beside it, and so may UNPIVOT. */
function hasFunction(relation: Relation | undefined): boolean {
  if (relation?.kind === 'join') return hasFunction(relation.left) || hasFunction(relation.right);
  return relation?.kind === 'function' || relation?.kind === 'reshaped';
}

function callsIn(terms: (Term | undefined)[]): Call[] {
  return terms.flatMap((term) => (term ? termsIn(term) : [])).filter((term) => term.kind === 'call');
}

/** WHERE cannot use a window of its own SELECT, so such a name there is a column of a table. */
function withoutWindows({ named }: Columns<Value>): Columns<Value> {
  return { named: named.filter(({ value }) => !value.window) };
}

/** Once only the first rows of a ranking are left, its value no longer depends on the others. */
function isSettled({ ranking }: Value, kept: Ranking[]): boolean {
  return kept.some(({ id }) => id === ranking?.id);
}

function judgeGroups(select: Select, aggregates: Call[], terms: TermTracer, scope: Scope<Value>, notes: Notes): void {
  const evaluate = (term: Term): Value => terms.value(term, scope);
  terms.decideBy(blend((select.groupBy ?? []).map(evaluate)));
  if (terms.branches.length === 0) return;
  const combining = aggregates.find((call) => !takesNewest(call, evaluate));
  if (combining) notes.refuse(terms.branches, `the aggregate ${combining.name.replace('count_star', 'count')}`);
  else notes.needAllRows(aggregates.length > 0 ? UNSURE_NEWEST : 'removes repeated rows with GROUP BY');
}

function distinctPicks(
  { distinctOn, items }: Select,
  orderBy: Ordering[],
  terms: TermTracer,
  scope: Scope<Value>,
  notes: Notes,
): Pick<Ranking, 'newestBy'>[] {
  if (!distinctOn) return [];
  const evaluate = (term: Term): Value => terms.value(term, scope);
  const byPlace = (term: Term): Term => (term.kind === 'constant' && items[Number(term.text) - 1]?.value) || term;
  const keys = distinctOn.map(byPlace);
  const order = orderBy.map((ordering) => ({ ...ordering, value: byPlace(ordering.value) }));
  if (keys.length > 0) terms.decideBy(blend([...keys, ...order.map(({ value }) => value)].map(evaluate)));
  if (terms.branches.length === 0) return [];
  if (keys.length === 0) {
    notes.needAllRows('removes repeated rows with DISTINCT');
    return [];
  }
  const spelt = (term: Term): string => JSON.stringify(term.kind === 'column' ? term.path.at(-1) : term).toLowerCase();
  const withinKey = order.filter(({ value }) => !keys.some((key) => spelt(key) === spelt(value)));
  const first = firstOfEachKey(keys, withinKey, terms.branches, evaluate);
  if (!first) notes.refuse(terms.branches, 'a DISTINCT ON that keeps the lowest row');
  return first ? [first] : [];
}
