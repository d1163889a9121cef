import { walk } from '../tree.js';
import { DUCKDB_AGGREGATES } from './aggregates.js';
import type { Node, OrderNode } from './duckdb-syntax.js';
import type { Call, Constant, Join, Ordering, Query, Relation, Select, Table, Term } from './tree.js';

const OPERATORS: Record<string, string> = {
  COMPARE_EQUAL: '=',
  COMPARE_NOTEQUAL: '<>',
  COMPARE_LESSTHAN: '<',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHAN: '>',
  COMPARE_GREATERTHANOREQUALTO: '>=',
  COMPARE_NOT_DISTINCT_FROM: '<=>',
  COMPARE_DISTINCT_FROM: 'is distinct from',
  COMPARE_BETWEEN: 'between',
  COMPARE_IN: 'in',
  COMPARE_NOT_IN: 'not in',
  CONJUNCTION_AND: 'and',
  OPERATOR_COALESCE: 'coalesce',
  CASE_EXPR: 'case',
};

const syntax = new WeakMap<object, Node>();

/** The node that a query, a join, a table or a term of an outline was made from. */
export function syntaxOf(part: object): Node {
  return syntax.get(part)!;
}

function madeFrom<Part extends object>(node: Node, part: Part): Part {
  syntax.set(part, node);
  return part;
}

/** Undefined for a query that makes the names of its tables, or more SQL, from text. */
export function outlineDuckdb(root: Node): Query | undefined {
  const isHidden = walk(root).some(({ node }) => {
    const called = (node as Node).function;
    return /^(query|query_table|histogram\w*|json_execute_serialized_sql)$/.test(called?.function_name ?? '');
  });
  return isHidden ? undefined : queryOf(root);
}

function queryOf(node: Node): Query {
  const { cte_map, modifiers = [] } = node;
  const named = (cte_map?.map ?? []).map(({ key, value }) => ({
    name: key,
    columns: value.aliases,
    query: queryOf(value.query.node),
  }));
  return madeFrom(node, {
    with: named,
    body: bodyOf(node),
    orderBy: modifiers.flatMap(({ orders }) => orderingsOf(orders)),
    isLimited: modifiers.some(({ limit, offset }) => [limit, offset].some((count) => count && !count.value?.is_null)),
  });
}

function bodyOf(node: Node): Query['body'] {
  if (!node.left || !node.right) return selectOf(node);
  const { setop_type: type = 'UNION' } = node;
  return {
    kind: 'set',
    operator: type === 'EXCEPT' || type === 'INTERSECT' ? type : 'UNION',
    keepsRepeats: node.setop_all ?? node.union_all ?? false,
    isByName: type === 'UNION_BY_NAME',
    recursiveName: node.cte_name,
    left: queryOf(node.left),
    right: queryOf(node.right),
  };
}

function selectOf(node: Node): Select {
  const distinct = node.modifiers?.find(({ type }) => type === 'DISTINCT_MODIFIER');
  const from = node.from_table!.type === 'EMPTY' ? undefined : relationOf(node.from_table!);
  return {
    kind: 'select',
    items: node.select_list!.map((item) => ({ value: termOf(item), name: item.alias ?? item.column_names?.at(-1) })),
    from: from && sampled(from, node),
    where: node.where_clause && termOf(node.where_clause),
    groupBy: node.aggregate_handling === 'FORCE_AGGREGATES' ? [] : node.group_expressions?.map(termOf),
    having: node.having && termOf(node.having),
    qualify: node.qualify && termOf(node.qualify),
    distinctOn: distinct && (distinct.distinct_on_targets ?? []).map(termOf),
  };
}

function sampled(input: Relation, { sample }: Node): Relation {
  return sample ? { kind: 'sample', input } : input;
}

function relationOf(node: Node): Relation {
  if (node.type === 'JOIN') return sampled(madeFrom(node, joinOf(node)), node);
  return sampled(madeFrom(node, { ...tableOf(node), alias: node.alias, columns: node.column_name_alias }), node);
}

function joinOf({ join_type, ref_type, left, right, condition, using_columns }: Node): Join {
  return {
    kind: 'join',
    type: join_type as Join['type'],
    method: (['NATURAL', 'ASOF', 'POSITIONAL'] as const).find((method) => method === ref_type),
    left: relationOf(left!),
    right: relationOf(right!),
    on: condition && termOf(condition),
    using: using_columns,
  };
}

function tableOf(node: Node): Table {
  switch (node.type) {
    case 'BASE_TABLE':
      return { kind: 'table', name: node.table_name! };
    case 'SUBQUERY':
      return { kind: 'derived', query: queryOf(node.subquery!.node) };
    case 'PIVOT': {
      const { source, ...rest } = node;
      const how = node.unpivot_names ? 'UNPIVOT' : 'PIVOT';
      return { kind: 'reshaped', how, input: relationOf(source!), terms: termsBelow(rest) };
    }
    case 'SHOW_REF': {
      if (!node.query) return { kind: 'function', args: [] };
      const input: Relation = { kind: 'derived', query: queryOf(node.query) };
      return { kind: 'reshaped', how: node.show_type === 'SUMMARY' ? 'SUMMARIZE' : 'DESCRIBE', input, terms: [] };
    }
    default:
      return { kind: 'function', args: termsBelow(node) };
  }
}

function orderingsOf(orders: OrderNode[] = []): Ordering[] {
  return orders.map(({ expression, type, null_order }) => ({
    value: termOf(expression),
    isDescending: type === 'DESCENDING',
    hasNullsFirst: null_order.endsWith('FIRST'),
  }));
}

function termOf(node: Node): Term {
  return madeFrom(node, newTerm(node));
}

function newTerm(node: Node): Term {
  switch (node.class) {
    case 'COLUMN_REF':
      return { kind: 'column', path: node.column_names! };
    case 'CONSTANT':
      return constantOf(node.value!);
    case 'POSITIONAL_REFERENCE':
      return { kind: 'call', name: '#', args: [{ kind: 'star' }] };
    case 'STAR':
      return {
        kind: 'star',
        table: node.relation_name,
        isPattern: node.expr !== undefined || node.alias !== undefined,
        exclude: [...(node.exclude_list ?? []).map((column) => ({ column })), ...(node.qualified_exclude_list ?? [])],
        replace: node.replace_list?.map(({ key, value }) => ({ column: key, value: termOf(value) })),
        rename: node.rename_list?.map(({ key, value }) => ({ column: key.column, name: value })),
      };
    case 'SUBQUERY':
      return {
        kind: 'subquery',
        query: queryOf(node.subquery!.node),
        test: node.subquery_type === 'EXISTS' ? 'exists' : node.subquery_type === 'ANY' ? 'any' : 'scalar',
        value: node.child && termOf(node.child),
        comparison: OPERATORS[node.comparison_type!],
      };
    case 'CAST':
      return { kind: 'call', name: node.cast_type!.id === 'VARCHAR' ? 'as text' : 'cast', args: [termOf(node.child!)] };
    case 'FUNCTION':
    case 'WINDOW':
      return callOf(node);
    default:
      return { kind: 'call', name: OPERATORS[node.type!] ?? node.type!.toLowerCase(), args: termsBelow(node) };
  }
}

function callOf(node: Node): Call {
  const name = node.function_name!.toLowerCase();
  const isWindow = node.class === 'WINDOW';
  const filter = node.filter ?? node.filter_expr;
  return {
    kind: 'call',
    name,
    args: termsBelow([node.children, node.offset_expr, node.default_expr]),
    isAggregate: !isWindow && DUCKDB_AGGREGATES.has(name),
    isDistinct: node.distinct,
    orderBy: [node.arg_orders, node.orders, node.order_bys?.orders].flatMap((orders) => orderingsOf(orders)),
    partitionBy: isWindow ? termsBelow(node.partitions) : undefined,
    filter: filter && termOf(filter),
  };
}

function constantOf({ type, value }: NonNullable<Node['value']>): Constant {
  if (type.id === 'VARCHAR') return { kind: 'constant', text: typeof value === 'string' ? value : '', isString: true };
  // A decimal comes without its point, and JSON rounds a long integer.
  const isExact = ['INTEGER', 'BIGINT'].includes(type.id) && Number.isSafeInteger(value);
  return { kind: 'constant', text: isExact ? String(value) : undefined, isString: false };
}

/** The outermost expressions inside a part of the tree, in the order of the query's text. */
function termsBelow(part: unknown): Term[] {
  if (typeof part !== 'object' || part === null) return [];
  return Object.values(part).flatMap((child: Node | undefined) => (child?.class ? [termOf(child)] : termsBelow(child)));
}
