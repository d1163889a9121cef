import { impliedName } from '../spark/column-names.js';
import { AGGREGATES } from '../spark/functions/aggregates.js';
import type * as Spark from '../spark/syntax.js';
import type { Call, Ordering, Query, Relation, Select, SetOperation, Term } from './tree.js';

type Windows = Spark.Select['windows'];

export function outlineSpark({ with: named, body, orderBy, limit }: Spark.Query): Query {
  return {
    with: named.map(({ name, columns, query }) => ({ name, columns, query: outlineSpark(query) })),
    body: bodyOf(body),
    orderBy: orderingsOf(orderBy, body.node === 'select' ? body.windows : undefined),
    isLimited: limit !== '',
  };
}

function bodyOf(body: Spark.Query['body']): Query['body'] {
  switch (body.node) {
    case 'nested':
      return { kind: 'nested', query: outlineSpark(body.query) };
    case 'select':
      return selectOf(body);
    case 'set': {
      const [operator, all] = body.operator.split(' ') as [SetOperation['operator'], string?];
      const sides = { left: outlineSpark(body.left), right: outlineSpark(body.right) };
      return { kind: 'set', operator, keepsRepeats: all !== undefined, ...sides };
    }
    case 'values': {
      const args = body.rows.flat().map((value) => termOf(value));
      const columns = body.rows[0]!.map((_, at) => `col${at + 1}`);
      return { kind: 'select', items: [{ value: { kind: 'star' } }], from: { kind: 'function', args, columns } };
    }
  }
}

function selectOf({ items, from, where, groupBy, having, windows, isDistinct }: Spark.Select): Select {
  const term = (value: Spark.Expression): Term => termOf(value, windows);
  return {
    kind: 'select',
    items: items.map(({ value, alias }) => ({ value: term(value), name: alias ?? impliedName(value) })),
    from: from && relationOf(from),
    where: where && term(where),
    groupBy: groupBy?.sets.flat().map(term),
    having: having && term(having),
    distinctOn: isDistinct ? [] : undefined,
  };
}

function relationOf(relation: Spark.Relation): Relation {
  switch (relation.node) {
    case 'table':
      return { kind: 'table', name: relation.path.join('.'), alias: relation.alias, columns: relation.columns };
    case 'derived':
      return { kind: 'derived', query: outlineSpark(relation.query), alias: relation.alias, columns: relation.columns };
    case 'join': {
      const { kind, left, right, on, using } = relation;
      return {
        kind: 'join',
        type: kind,
        left: relationOf(left),
        right: relationOf(right),
        on: on && termOf(on),
        using,
      };
    }
    case 'explode': {
      const { left, value, isOuter, alias, column } = relation;
      const right: Relation = { kind: 'function', args: [termOf(value)], alias, columns: [column] };
      return { kind: 'join', type: isOuter ? 'LEFT' : 'INNER', left: relationOf(left), right };
    }
  }
}

function orderingsOf(orderings: Spark.Ordering[], windows?: Windows): Ordering[] {
  return orderings.map(({ value, direction }) => ({
    value: termOf(value, windows),
    isDescending: direction.includes('DESC'),
    hasNullsFirst: direction.includes('FIRST'),
  }));
}

function termOf(value: Spark.Expression, windows?: Windows): Term {
  switch (value.node) {
    case 'column':
      return { kind: 'column', path: value.path };
    case 'star':
      return { kind: 'star', table: value.table };
    case 'interval':
      return { kind: 'constant', isString: false };
    case 'literal': {
      const isString = value.type.kind === 'string';
      const isExact = isString || (value.type.kind.startsWith('int') && /^(0|[1-9]\d*)$/.test(value.text));
      return { kind: 'constant', text: isExact ? value.text : undefined, isString };
    }
    case 'cast': {
      const name = value.type.kind === 'string' ? 'as text' : 'cast';
      return { kind: 'call', name, args: [termOf(value.value, windows)] };
    }
    case 'subquery':
      return {
        kind: 'subquery',
        query: outlineSpark(value.query),
        test: value.test === 'in' ? 'any' : value.test,
        value: value.value && termOf(value.value, windows),
        comparison: '=',
      };
    case 'call':
      return callOf(value, windows);
  }
}

function callOf({ name, args, over, filter, isDistinct }: Spark.Call, windows?: Windows): Call {
  const window = typeof over === 'string' ? windows?.get(over.toLowerCase()) : over;
  const term = (value: Spark.Expression): Term => termOf(value, windows);
  const countsRows = name === 'count' && args[0]?.node === 'star';
  return {
    kind: 'call',
    name: name.toLowerCase(),
    args: countsRows ? [] : args.map(term),
    isAggregate: over === undefined && Object.hasOwn(AGGREGATES, name),
    isDistinct,
    orderBy: orderingsOf(window?.orderBy ?? []),
    partitionBy: over === undefined ? undefined : (window?.partitionBy ?? []).map(term),
    filter: filter && term(filter),
  };
}
