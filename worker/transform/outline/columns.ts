// The columns of a table or a query, each with what an analysis knows of its values.
import { sameName } from '../../../api/datasets.js';

export interface Columns<Value> {
  named: { name: string; value: Value }[];
  /**
   * Present if there may be further columns, in which case no column's place is known. It gives what holds for the one
   * of that name, or without a name for any of them.
   */
  others?: (name?: string) => Value | undefined;
}

/** What holds for a value that is computed from any of these. */
export type Blend<Value> = (values: Value[]) => Value;

export function present<Item>(items: (Item | undefined)[]): Item[] {
  return items.filter((item) => item !== undefined);
}

export function namedValue<Value>({ named }: Columns<Value>, name: string): Value | undefined {
  return named.find((column) => sameName(column.name, name))?.value;
}

export function valueOf<Value>(columns: Columns<Value>, name: string): Value | undefined {
  return namedValue(columns, name) ?? columns.others?.(name);
}

export function allValues<Value>({ named, others }: Columns<Value>): Value[] {
  return present([...named.map(({ value }) => value), others?.()]);
}

/** The one value that a name can mean, or a blend if it can mean several. */
export function oneOf<Value>(candidates: (Value | undefined)[], blend: Blend<Value>): Value | undefined {
  const values = present(candidates);
  return values.length > 1 ? blend(values) : values[0];
}

export function unknownColumns<Value>(value: Value): Columns<Value> {
  return { named: [], others: () => value };
}

export function mapValues<Value>({ named, others }: Columns<Value>, change: (value: Value) => Value): Columns<Value> {
  const changed = (name?: string): Value | undefined => {
    const value = others!(name);
    return value && change(value);
  };
  return { named: named.map(({ name, value }) => ({ name, value: change(value) })), others: others && changed };
}

export function without<Value>({ named, others }: Columns<Value>, names: string[]): Columns<Value> {
  const isKept = (name?: string): boolean => name === undefined || !names.some((other) => sameName(other, name));
  return {
    named: named.filter(({ name }) => isKept(name)),
    others: others && ((name) => (isKept(name) ? others(name) : undefined)),
  };
}

export function sideBySide<Value>(parts: Columns<Value>[], blend: Blend<Value>): Columns<Value> {
  const open = present(parts.map(({ others }) => others && remembering(others)));
  const others = (name?: string): Value | undefined => {
    const candidates = open.map((lookUp) => lookUp(name));
    return oneOf(candidates, blend);
  };
  return { named: parts.flatMap(({ named }) => named), others: open.length > 0 ? others : undefined };
}

/** Without this, a chain of queries that each read the one before twice would take twice as long with every link. */
function remembering<Value>(lookUp: (name?: string) => Value | undefined): typeof lookUp {
  const known = new Map<string | undefined, Value | undefined>();
  return (name) => {
    if (!known.has(name)) known.set(name, lookUp(name));
    return known.get(name);
  };
}

/** DuckDB tells columns of one name apart as `id`, `id_1` and so on. */
export function withUniqueNames<Value>({ named, others }: Columns<Value>): Columns<Value> {
  const taken = new Set<string>();
  const unique = named.map(({ name: given, value }) => {
    let name = given;
    for (let count = 1; taken.has(name.toLowerCase()); count++) name = `${given}_${count}`;
    taken.add(name.toLowerCase());
    return { name, value };
  });
  return { named: unique, others };
}

/** Gives the first columns new names, as in `AS t(a, b)`. */
export function renamed<Value>(columns: Columns<Value>, names: string[] = [], blend: Blend<Value>): Columns<Value> {
  if (names.length === 0) return columns;
  if (!columns.others)
    return { named: columns.named.map(({ name, value }, at) => ({ name: names[at] ?? name, value })) };
  const value = blend(allValues(columns));
  return { named: names.map((name) => ({ name, value })), others: () => value };
}

/** The columns of a UNION or its like. `pair` gets undefined for a side that lacks the column. */
export function stacked<Value>(
  [left, right]: [Columns<Value>, Columns<Value>],
  isByName: boolean,
  pair: (left: Value | undefined, right: Value | undefined) => Value,
  blend: Blend<Value>,
): Columns<Value> {
  if (isByName) {
    const leftNames = left.named.map(({ name }) => name);
    const names = [...leftNames, ...without(right, leftNames).named.map(({ name }) => name)];
    return {
      named: names.map((name) => ({ name, value: pair(valueOf(left, name), valueOf(right, name)) })),
      others: (left.others ?? right.others) && remembering((name) => pair(left.others?.(name), right.others?.(name))),
    };
  }
  const anyRight = (left.others ?? right.others) && blend(allValues(right));
  return {
    named: left.named.map(({ name, value }, at) => ({ name, value: pair(value, anyRight ?? right.named[at]?.value) })),
    others: mapValues(left, (value) => pair(value, anyRight)).others,
  };
}
