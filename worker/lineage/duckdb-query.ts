// Follows columns through the syntax tree that DuckDB's own parser gives.
import { sameName } from '../../api/datasets.js';
import type { Node } from '../transform/outline/duckdb-syntax.js';
import { walk } from '../transform/tree.js';
import {
  defining,
  distinct,
  everyOrigin,
  type Frame,
  joined,
  lookUp,
  NOTHING,
  opaque,
  type Origin,
  originsOf,
  renamed,
  type Shape,
  sideBySide,
  star,
  union,
  without,
} from './shape.js';

function nodesIn(value: unknown): Node[] {
  return walk(value).map(({ node }) => node);
}

const nameOf = ({ schema_name, table_name }: Node): string => [schema_name ?? [], table_name!].flat().join('.');

/** The names of the tables that a query reads, and of those that its WITH defines. */
export function duckdbNames(query: Node): Record<'read' | 'defined', string[]> {
  const nodes = nodesIn(query);
  return {
    read: nodes.filter(({ type }) => type === 'BASE_TABLE').map(nameOf),
    defined: nodes.flatMap(({ cte_map }) => cte_map?.map?.map(({ key }) => key) ?? []),
  };
}

export function duckdbShape(query: Node, around: Frame): Shape {
  const frame = (query.cte_map?.map ?? []).reduce((before, { key, value }) => {
    const { node } = value.query;
    const shapeIn = (within: Frame, part = node): Shape => renamed(duckdbShape(part, within), value.aliases);
    const isRecursive = node.type === 'RECURSIVE_CTE_NODE';
    return defining(before, key, shapeIn(isRecursive ? defining(before, key, shapeIn(before, node.left)) : before));
  }, around);
  if (query.left && query.right) {
    const left = duckdbShape(query.left, frame);
    return query.setop_type === 'EXCEPT'
      ? left
      : union(left, duckdbShape(query.right, frame), query.setop_type === 'UNION_BY_NAME');
  }
  if (!query.select_list) return opaque(duckdbNames(query).read.map((name) => frame.named(name)));
  const empty = { ...frame, tables: [], outer: frame };
  return selectList(query.select_list, { ...empty, tables: tablesOf(query.from_table!, empty) });
}

function selectList(items: Node[], frame: Frame): Shape {
  const aliases: Shape = { columns: [], open: [] };
  return sideBySide(
    items.map((item, at) => {
      if (item.class === 'STAR') return expandStar(item, frame);
      const column = {
        name: item.alias ?? item.column_names?.at(-1) ?? `(column ${at + 1})`,
        from: distinct(uses(item, frame, aliases)),
      };
      if (item.alias) aliases.columns.push(column);
      return { columns: [column], open: [] };
    }),
  );
}

function expandStar(
  { relation_name, exclude_list = [], replace_list = [], rename_list = [], expr }: Node,
  frame: Frame,
): Shape {
  const all = star(frame, relation_name);
  // A filter on the names keeps some columns as they are. Any other COLUMNS(...) is not followed.
  if (expr && expr.function_name !== 'list_filter') return opaque([all]);
  const changes = [
    ...replace_list.map(({ key, value }) => ({ old: key, name: key, from: distinct(uses(value, frame)) })),
    ...rename_list.map(({ key, value }) => ({ old: key.column, name: value, from: originsOf(all, key.column) ?? [] })),
  ];
  const { columns, open } = without(all, exclude_list);
  const inPlace = columns.map((column) => changes.find(({ old }) => sameName(old, column.name)) ?? column);
  const rest = without(
    { columns: [], open },
    changes.map(({ old }) => old),
  );
  return { columns: [...new Set([...inPlace, ...changes])].map(({ name, from }) => ({ name, from })), open: rest.open };
}

function tablesOf(table: Node, frame: Frame, before: Frame['tables'] = []): Frame['tables'] {
  const lateral = { ...frame, tables: before };
  const one = (shape: Shape, alias = table.alias): Frame['tables'] => [
    { alias, shape: renamed(shape, table.column_name_alias) },
  ];
  switch (table.type) {
    case 'EMPTY':
      return [];
    case 'BASE_TABLE':
      return one(frame.named(nameOf(table)), table.alias ?? table.table_name);
    case 'SUBQUERY':
      return one(duckdbShape(table.subquery!.node, lateral));
    case 'PIVOT':
      return one(opaque([star({ ...frame, tables: tablesOf(table.source!, frame) })]));
    case 'JOIN': {
      const left = { ...frame, tables: tablesOf(table.left!, frame, before) };
      if (['SEMI', 'ANTI'].includes(table.join_type!)) return left.tables;
      return joined(left, tablesOf(table.right!, frame, [...before, ...left.tables]), table.using_columns);
    }
    default: {
      const from = uses(table, lateral);
      return one({ columns: (table.column_name_alias ?? ['*']).map((name) => ({ name, from })), open: [] });
    }
  }
}

function uses(value: unknown, frame: Frame, aliases = NOTHING): Origin[] {
  if (typeof value !== 'object' || value === null) return [];
  const node = value as Node;
  switch (node.class) {
    case 'COLUMN_REF':
      return /^current_(date|time|timestamp)$/i.test(node.column_names!.join('.'))
        ? []
        : lookUp(frame, node.column_names!, aliases);
    case 'STAR':
      return everyOrigin(star(frame, node.relation_name));
    case 'SUBQUERY':
      return node.subquery_type === 'EXISTS'
        ? []
        : [...uses(node.child, frame, aliases), ...everyOrigin(duckdbShape(node.subquery!.node, frame))];
    case 'LAMBDA': {
      const columns = nodesIn(node.lhs).flatMap(({ column_names = [] }) =>
        column_names.map((name) => ({ name, from: [] })),
      );
      return uses(node.expr, { ...frame, tables: [{ shape: { columns, open: [] } }, ...frame.tables] }, aliases);
    }
    default:
      return Object.values(node).flatMap((child) => uses(child, frame, aliases));
  }
}
