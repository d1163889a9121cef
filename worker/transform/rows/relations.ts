// Follows rows through a FROM clause.
import { allValues, type Columns, mapValues, present, renamed, unknownColumns, valueOf } from '../outline/columns.js';
import { joinedTables, type Scope, type ScopeTable, sharedNames, visibleColumns } from '../outline/scope.js';
import type { Join, Relation, Table } from '../outline/tree.js';
import type { Context, Notes } from './context.js';
import { blend, dropping, type Rows, sourcesIn, untold, type Value, withoutOrigins } from './facts.js';
import { TermTracer, UNSURE_NEWEST } from './terms.js';

export type From = Omit<Rows, 'columns'> & { tables: ScopeTable<Value>[] };

export function scopeOf({ tables }: Pick<From, 'tables'>, { outer }: Context): Scope<Value> {
  return { tables, outer, blend };
}

export function traceRelation(relation: Relation, context: Context): From {
  if (relation.kind === 'join') return traceJoin(relation, context);
  if (relation.kind === 'sample') {
    const input = traceRelation(relation.input, context);
    context.notes.refuse(input.branches, 'a sample');
    context.notes.needAllRows('takes a sample');
    return input;
  }
  const { columns, ...rows } = traceTable(relation, context);
  const alias = relation.alias ?? (relation.kind === 'table' ? relation.name : undefined);
  return { ...rows, tables: [{ alias, columns: renamed(columns, relation.columns, blend) }] };
}

function traceTable(table: Table & { columns?: string[] }, context: Context): Rows {
  const { notes } = context;
  switch (table.kind) {
    case 'derived':
      return context.traceQuery(table.query, context);
    case 'table': {
      const found = context.named(table.name);
      if (found) notes.include(found.findings);
      return found?.rows ?? { columns: unknownColumns(blend([])), branches: [], hasOtherRows: true };
    }
    case 'function': {
      const terms = new TermTracer(context, []);
      const value = blend(table.args.map((term) => terms.value(term, scopeOf({ tables: [] }, context))));
      terms.decideBy(value);
      const named = table.columns?.map((name) => ({ name, value }));
      const columns: Columns<Value> = named ? { named } : unknownColumns(value);
      return { columns, branches: untold(terms.subqueryBranches), hasOtherRows: true };
    }
    case 'reshaped':
      return traceReshaped(table, context);
  }
}

function traceReshaped({ how, input, terms }: Table & { kind: 'reshaped' }, context: Context): Rows {
  const from = traceRelation(input, context);
  const scope = scopeOf(from, context);
  const tracer = new TermTracer(context, from.branches);
  const value = blend([...allValues(visibleColumns(scope)), ...terms.map((term) => tracer.value(term, scope))]);
  if (how === 'PIVOT' || how === 'SUMMARIZE') context.notes.refuse(from.branches, how);
  const branches = untold([...from.branches, ...tracer.subqueryBranches]);
  return { columns: unknownColumns(value), branches, hasOtherRows: from.hasOtherRows };
}

function traceJoin(join: Join, context: Context): From {
  const left = traceRelation(join.left, context);
  // The right side may use the columns of the left.
  const right = traceRelation(join.right, { ...context, outer: scopeOf(left, context) });
  const isLeftMain = left.branches.length > 0 || right.branches.length === 0;
  const [main, other] = isLeftMain ? [left, right] : [right, left];
  const sideScope = (side: From): Scope<Value> => {
    const tables = side.tables.map((table) => ({ ...table, columns: lookedUp(table.columns, join) }));
    return scopeOf(side === main ? side : { tables }, context);
  };
  const sides = [sideScope(left), sideScope(right)] as const;
  const both = scopeOf({ tables: sides.flatMap(({ tables }) => tables) }, context);

  const terms = new TermTracer(context, [...left.branches, ...right.branches]);
  if (terms.filter(join.on, both).length > 0) context.notes.needAllRows(UNSURE_NEWEST);
  const columns = [visibleColumns(sides[0]), visibleColumns(sides[1])] as const;
  const keys = sharedNames(join, ...columns).flatMap((name) => columns.map((side) => valueOf(side, name)));
  terms.decideBy(blend(present(keys)));
  const isLatest = !!left.isLatest || !!right.isLatest || terms.asksWhichIsNewer(join.on, both);
  judgeJoin(join, [left, right], isLatest, context.notes);

  const keepsMain = join.type === (isLeftMain ? 'LEFT' : 'RIGHT');
  const further = untold([...other.branches, ...terms.subqueryBranches]);
  const isFiltered = join.type === 'SEMI' || join.type === 'ANTI';
  return {
    tables: isFiltered && !isLeftMain ? sides[0].tables : joinedTables(join, ...sides),
    branches: [...(keepsMain ? main.branches : dropping(main.branches)), ...further],
    hasOtherRows: main.hasOtherRows,
  };
}

/** In an outer join, even a constant is NULL or not according to the rows of the look-up. */
function lookedUp(columns: Columns<Value>, { type }: Join): Columns<Value> {
  const values = withoutOrigins(columns);
  return type === 'INNER' ? values : mapValues(values, (value) => ({ ...value, readsLookup: true }));
}

function judgeJoin({ type, method }: Join, [left, right]: [From, From], isLatest: boolean, notes: Notes): void {
  const both = [...left.branches, ...right.branches];
  if (method === 'POSITIONAL') return notes.refuse(both, 'a POSITIONAL JOIN');
  if (left.branches.length > 0 && right.branches.length > 0) {
    if (isLatest && sourcesIn(both).length === 1) return notes.needAllRows(UNSURE_NEWEST);
    return notes.refuse(both, 'a join');
  }
  // Here a row that is not read again would count as missing.
  if (type === 'FULL') return notes.refuse(both, 'a FULL JOIN');
  if (type === 'RIGHT') return notes.refuse(left.branches, 'the left side of a RIGHT JOIN');
  if (method === 'ASOF') return notes.refuse(right.branches, 'the right side of an ASOF JOIN');
  if (type === 'LEFT') return notes.refuse(right.branches, 'the right side of a LEFT JOIN');
  if (type === 'ANTI') return notes.refuse(right.branches, 'the right side of an ANTI JOIN');
  if (type === 'SEMI' && right.branches.length > 0)
    notes.needAllRows(`looks for rows of ${right.branches[0]!.source} in a SEMI JOIN`);
}
