import { allValues, present } from '../outline/columns.js';
import { resolve, type Scope, starColumns } from '../outline/scope.js';
import { type Call, conjunctsOf, partsOf, type Subquery, type Term } from '../outline/tree.js';
import type { Context } from './context.js';
import { blend, type Branch, type Ranking, type Rows, sourcesIn, type Value } from './facts.js';
import { comparesCursors, keptRanking, rankingOf } from './newest.js';
import { varyingName } from './varying.js';

export const UNSURE_NEWEST = 'picks the newest row of each key in a way that may need rows which have not changed';

let tracers = 0;

/** Follows the expressions of one SELECT or join, whose rows come from `branches`. */
export class TermTracer {
  /** The incremental rows that its subqueries read. */
  readonly subqueryBranches: Branch[] = [];
  private readonly id = ++tracers;
  private readonly subqueries = new Map<Subquery, Value>();
  private readonly wholeConditions = new Set<Term>();

  constructor(
    private readonly context: Context,
    public branches: Branch[],
  ) {}

  value(term: Term, scope: Scope<Value>): Value {
    switch (term.kind) {
      case 'constant':
        return { origins: [], constant: term.text };
      case 'column': {
        const variesBy = varyingName(term);
        return variesBy ? { origins: [], variesBy } : (resolve(scope, term.path) ?? blend([]));
      }
      case 'star':
        return blend(allValues(starColumns(term, scope, (inner) => this.value(inner, scope))));
      case 'call':
        return this.call(term, scope);
      case 'subquery':
        if (!this.subqueries.has(term)) this.subqueries.set(term, this.subquery(term, scope));
        return this.subqueries.get(term)!;
    }
  }

  /** Follows a condition on rows. Returns the rankings of which it keeps the first rows. */
  filter(condition: Term | undefined, scope: Scope<Value>): Ranking[] {
    const parts = conjunctsOf(condition);
    for (const part of parts) this.wholeConditions.add(part);
    const rankings = parts.map((part) => {
      const ranking = keptRanking(part, (term) => this.value(term, scope));
      if (!ranking) this.decideBy(this.value(part, scope));
      return ranking;
    });
    return present(rankings);
  }

  /** Notes that a value decides which rows there are. */
  decideBy(value: Value): void {
    this.context.notes.use(value);
    if (value.variesBy) this.context.notes.needAllRows(`chooses rows by ${value.variesBy}`);
  }

  asksWhichIsNewer(condition: Term | undefined, scope: Scope<Value>): boolean {
    return conjunctsOf(condition).some((part) => comparesCursors(part, (term) => this.value(term, scope)));
  }

  private call(call: Call, scope: Scope<Value>): Value {
    const evaluate = (term: Term): Value => this.value(term, scope);
    const parts = blend(partsOf(call).map(evaluate));
    const value = { ...parts, variesBy: parts.variesBy ?? varyingName(call) };
    if (!call.partitionBy && !call.isAggregate) return value;
    // Even count(*) depends on the rows of a look-up, though it names none of its columns.
    if (this.branches.length === 0) return { ...value, readsLookup: true };
    if (call.isAggregate) return value;
    const window = parts.window ?? this.context.notes.refusalOf(this.branches, `the window function ${call.name}`);
    const ranking = parts.window ? undefined : rankingOf(call, this.branches, evaluate);
    return { ...value, window, ranking: ranking && { ...ranking, id: `${this.id} ${JSON.stringify(call)}` } };
  }

  private subquery(term: Subquery, scope: Scope<Value>): Value {
    const { context } = this;
    const rows = context.traceQuery(term.query, { ...context, outer: scope });
    const values = [...allValues(rows.columns), ...(term.value ? [this.value(term.value, scope)] : [])];
    if (rows.branches.length > 0) this.readIncremental(term, rows);
    return { ...blend(values), readsLookup: true };
  }

  private readIncremental(term: Subquery, rows: Rows): void {
    const { notes } = this.context;
    const both = [...this.branches, ...rows.branches];
    this.subqueryBranches.push(...rows.branches);
    // Each changed row can only let more rows pass such a test, so a merge of them loses none.
    const onlyAdds = this.branches.length === 0 && term.test !== 'scalar' && this.wholeConditions.has(term);
    if (rows.isLatest && sourcesIn(both).length === 1) notes.needAllRows(UNSURE_NEWEST);
    else if (onlyAdds) notes.needAllRows(`looks for rows of ${rows.branches[0]!.source} in a subquery`);
    else notes.refuse(both, 'a subquery');
  }
}
