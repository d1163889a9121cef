// Follows values through a FROM clause, and puts keys into the joins that match columns by name.
import { ownColumn, quoteName } from '../../duckdb/sql.js';
import { allValues, type Columns, mapValues, namedValue, renamed, unknownColumns } from '../outline/columns.js';
import { joinedTables, type Scope, type ScopeTable, sharedNames, visibleColumns } from '../outline/scope.js';
import type { Join, Relation, Table } from '../outline/tree.js';
import { blend, common, plain, type Value } from './facts.js';
import { keyFor } from './keys.js';
import type { Context } from './rewrite.js';
import { followTerm } from './terms.js';
import { unpivotedColumns } from './unpivot.js';

export interface From {
  tables: ScopeTable<Value>[];
  /** The columns that a USING would have left out of `*`, had it not become an ON. */
  doubled: { table: string; column: string }[];
}

const JOINS_KEEPING_LEFT = ['INNER', 'LEFT', 'SEMI', 'ANTI'];
let aliases = 0;

export function scopeOf({ tables }: Pick<From, 'tables'>, { outer }: Context): Scope<Value> {
  return { tables, outer, blend };
}

export function followRelation(relation: Relation, context: Context): From {
  if (relation.kind === 'join') return followJoin(relation, context);
  if (relation.kind === 'sample') return followRelation(relation.input, context);
  // Each mention of a table gets values of its own, so that a value tells which column it is.
  const columns = mapValues(renamed(followTable(relation, context), relation.columns, blend), (value) => ({
    ...value,
  }));
  let alias = relation.alias ?? (relation.kind === 'table' ? relation.name : undefined);
  if (alias === undefined && relation.kind === 'derived') {
    alias = ownColumn(`table_${++aliases}`);
    context.rewrite.editor.nodeOf(relation).alias = alias;
  }
  return { tables: [{ alias, columns }], doubled: [] };
}

function followTable(table: Table & { columns?: string[] }, context: Context): Columns<Value> {
  switch (table.kind) {
    case 'table':
      return context.named(table.name) ?? unknownColumns(plain());
    case 'derived':
      return context.followQuery(table.query, context);
    case 'function': {
      const args = table.args.map((term) => followTerm(term, scopeOf({ tables: [] }, context), context));
      const [call] = table.args;
      const isUnnesting = call?.kind === 'call' && call.name === 'unnest' && call.args.length === 1;
      const isOneColumn = isUnnesting && table.columns?.length === 1 && !args[0]!.isStruct;
      const value = isOneColumn ? args[0]! : blend(args);
      return table.columns ? { named: table.columns.map((name) => ({ name, value })) } : unknownColumns(value);
    }
    case 'reshaped': {
      const scope = scopeOf(followRelation(table.input, context), context);
      const input = visibleColumns(scope);
      const used = table.terms.map((term) => followTerm(term, scope, context));
      if (table.how === 'PIVOT')
        for (const value of used) context.rewrite.leaveMatch({ ...value, spelling: undefined });
      if (table.how === 'SUMMARIZE') context.rewrite.leave(blend(allValues(input)), 'extreme');
      const unpivoted = unpivotedColumns(context.rewrite.editor.nodeOf(table), input);
      if (unpivoted) return unpivoted;
      const melted = allValues(input).filter(({ rule }) => rule?.kind ?? rule?.isFixedWidth);
      const made = { ...blend(table.how === 'UNPIVOT' ? melted : used), isConstant: false };
      return { named: [], others: (name) => (name && namedValue(input, name)) || made };
    }
  }
}

function followJoin(join: Join, context: Context): From {
  const left = followRelation(join.left, context);
  // The right side may use the columns of the left.
  const right = followRelation(join.right, { ...context, outer: scopeOf(left, context) });
  if (join.on) followTerm(join.on, scopeOf({ tables: [...left.tables, ...right.tables] }, context), context);
  const doubled = [...left.doubled, ...right.doubled, ...mendUsing(join, left, right, context)];
  return { tables: joinedTables(join, scopeOf(left, context), scopeOf(right, context)), doubled };
}

interface Side {
  value: Value;
  /** The table and the column, where they are known. */
  path?: [string, string];
}

/** Makes an ON of a USING whose columns need keys. */
function mendUsing(join: Join, left: From, right: From, context: Context): From['doubled'] {
  const { rewrite } = context;
  const [first, second] = [visibleColumns(scopeOf(left, context)), visibleColumns(scopeOf(right, context))];
  const pairs = sharedNames(join, first, second).map((name) => {
    const sides = [sideOf(left, first, name), sideOf(right, second, name)] as const;
    return { sides, both: common(sides.map(({ value }) => value)) };
  });
  // A USING cannot follow an ON that has left two columns of its name.
  const isNeeded = pairs.some(({ sides, both }) => keyFor(both, 'equal') ?? rewrite.qualified.has(sides[0].value));
  if (!isNeeded) return [];
  const isNamed = pairs.every(({ sides }) => sides.every(({ path }) => path));
  if (!isNamed || context.needsUsing || join.method === 'ASOF' || !JOINS_KEEPING_LEFT.includes(join.type)) {
    for (const { both } of pairs) rewrite.leaveMatch(both);
    return [];
  }
  const conditions = pairs.map(({ sides, both }) => {
    const key = rewrite.key(both, 'equal') ?? ((sql: string): string => sql);
    rewrite.qualified.set(sides[0].value, sides[0].path!);
    return sides.map(({ path, value }) => key(path!.map(quoteName).join('.'), value)).join(' = ');
  });
  const condition = rewrite.editor.compose(conditions.join(' AND '));
  Object.assign(rewrite.editor.nodeOf(join), { ref_type: 'REGULAR', using_columns: [], condition });
  if (join.type === 'SEMI' || join.type === 'ANTI') return [];
  return pairs.map(({ sides: [, { path }] }) => ({ table: path![0], column: path![1] }));
}

function sideOf({ tables }: From, columns: Columns<Value>, name: string): Side {
  const value = namedValue(columns, name);
  if (!value) return { value: columns.others?.(name) ?? plain() };
  const alias = tables.find((table) => table.alias && namedValue(table.columns, name) === value)?.alias;
  return { value, path: alias === undefined ? undefined : [alias, name] };
}
