// Finds the column that a name in a query means.
import { sameName } from '../../../api/datasets.js';
import {
  allValues,
  type Blend,
  type Columns,
  namedValue,
  oneOf,
  sideBySide,
  unknownColumns,
  valueOf,
  without,
  withUniqueNames,
} from './columns.js';
import { type Join, type Select, type Star, type Term, termsIn } from './tree.js';

/** Stands for the name that an engine makes up for an expression without an alias. */
export const UNNAMED = '(unnamed)';

export interface ScopeTable<Value> {
  alias?: string;
  columns: Columns<Value>;
  /** A side of a join with USING is reached only by its alias. */
  isHidden?: boolean;
}

export interface Scope<Value> {
  tables: ScopeTable<Value>[];
  /** The names that the select list gives. */
  aliases?: Columns<Value>;
  /** Whether those win over a column of the same name: always, or only over one that may not exist. */
  prefersAliases?: 'always' | 'when unsure';
  outer?: Scope<Value>;
  blend: Blend<Value>;
}

/** Resolves `column`, `table.column` and `column.field`. A table's own name stands for its whole row. */
export function resolve<Value>(scope: Scope<Value>, path: string[]): Value | undefined {
  const { blend } = scope;
  const qualifierAt = path.slice(0, -1).findIndex((name) => tableNamed(scope, name));
  const [name, ...fields] = path.slice(qualifierAt + 1) as [string, ...string[]];
  const value = qualifierAt < 0 ? unqualified(scope, name) : valueOf(tableNamed(scope, path[qualifierAt]!)!, name);
  if (value) return fields.length > 0 ? blend([value]) : value;
  // What looked like a table may be a struct column.
  const row = tableNamed(scope, name);
  const whole = row ? allValues(row) : unqualified(scope, path[0]!);
  return whole && blend([whole].flat() as Value[]);
}

function tableNamed<Value>(scope: Scope<Value> | undefined, name: string): Columns<Value> | undefined {
  if (!scope) return undefined;
  return scope.tables.find(({ alias = '' }) => sameName(alias, name))?.columns ?? tableNamed(scope.outer, name);
}

function unqualified<Value>(scope: Scope<Value>, name: string): Value | undefined {
  const { aliases, prefersAliases, outer, blend } = scope;
  const columns = visibleColumns(scope);
  const [known, alias] = [namedValue(columns, name), aliases && namedValue(aliases, name)];
  if (alias && (prefersAliases === 'always' || (prefersAliases && !known))) return alias;
  return known ?? oneOf([columns.others?.(name), alias ?? (outer && unqualified(outer, name))], blend);
}

export function visibleColumns<Value>({ tables, blend }: Scope<Value>): Columns<Value> {
  const visible = tables.filter(({ isHidden }) => !isHidden).map(({ columns }) => columns);
  return sideBySide(visible, blend);
}

/** The names on which a join matches without an ON. */
export function sharedNames<Value>(
  { method, using = [] }: Join,
  left: Columns<Value>,
  right: Columns<Value>,
): string[] {
  return method === 'NATURAL' ? left.named.map(({ name }) => name).filter((name) => namedValue(right, name)) : using;
}

/** The tables in scope after a join. A shared name becomes one column, in the place that it has on the left. */
export function joinedTables<Value>(join: Join, left: Scope<Value>, right: Scope<Value>): ScopeTable<Value>[] {
  if (join.type === 'SEMI' || join.type === 'ANTI') return left.tables;
  const { blend } = left;
  const tables = [...left.tables, ...right.tables];
  const [first, second] = [visibleColumns(left), visibleColumns(right)];
  const shared = sharedNames(join, first, second);
  if (shared.length === 0) return tables;
  const keys = shared.map((name) => {
    const sides = [join.type !== 'RIGHT' && first, (join.type === 'RIGHT' || join.type === 'FULL') && second];
    const candidates = sides.map((side) => (side ? valueOf(side, name) : undefined));
    return { name, value: oneOf(candidates, blend) ?? blend([]) };
  });
  const inPlace = first.named.map((column) => keys.find(({ name }) => sameName(name, column.name)) ?? column);
  const own = { named: [...new Set([...inPlace, ...keys])], others: first.others };
  const columns = sideBySide([own, without(second, shared)], blend);
  return [{ columns }, ...tables.map((table) => ({ ...table, isHidden: true }))];
}

export function starColumns<Value>(star: Star, scope: Scope<Value>, evaluate: (term: Term) => Value): Columns<Value> {
  const { table, exclude = [], replace = [], rename = [] } = star;
  const tables = scope.tables.filter(({ alias = '', isHidden }) => (table ? sameName(alias, table) : !isHidden));
  // The fields of a struct are not known.
  if (table && tables.length === 0) return unknownColumns(scope.blend([evaluate({ kind: 'column', path: [table] })]));
  const parts = tables.map(({ alias, columns }) => {
    const excluded = exclude.filter((each) => !each.table || !alias || sameName(each.table, alias));
    const names = excluded.map(({ column }) => column);
    return without(columns, names);
  });
  const all = sideBySide(shadowed(parts, scope.blend), scope.blend);
  const changes = [
    ...replace.map(({ column, value }) => ({ column, name: column, value: evaluate(value) })),
    ...rename.map(({ column, name }) => ({ column, name, value: valueOf(all, column) ?? scope.blend([]) })),
  ];
  const inPlace = all.named.map((each) => changes.find(({ column }) => sameName(column, each.name)) ?? each);
  const changed = changes.map(({ column }) => column);
  const columns = { named: [...new Set([...inPlace, ...changes])], others: without(all, changed).others };
  return star.isPattern ? unknownColumns(scope.blend(allValues(columns))) : columns;
}

/** A table whose columns are not known may take a name before a later table does. */
function shadowed<Value>(parts: Columns<Value>[], blend: Blend<Value>): Columns<Value>[] {
  return parts.map(({ named, others }, at) => {
    const earlier = parts.slice(0, at);
    const doubted = named.map(({ name, value }) => ({
      name,
      value: oneOf([...earlier.map((part) => part.others?.(name)), value], blend)!,
    }));
    return { named: doubted, others };
  });
}

/** The columns of a select list. Each item may use the names of those before it. */
export function selectColumns<Value>(
  items: Select['items'],
  outer: Scope<Value>,
  evaluate: (term: Term, scope: Scope<Value>) => Value,
): Columns<Value> {
  const aliases: Columns<Value> = { named: [] };
  const scope = { ...outer, aliases };
  const parts = items.map(({ value: term, name = UNNAMED }): Columns<Value> => {
    if (term.kind === 'star') return starColumns(term, scope, (inner) => evaluate(inner, scope));
    const value = evaluate(term, scope);
    const isOwnName = term.kind === 'column' && sameName(term.path.at(-1)!, name);
    if (!isOwnName) aliases.named.push({ name, value });
    return { named: [{ name, value }], others: termsIn(term).some(mayGiveSeveral) ? () => value : undefined };
  });
  return withUniqueNames(sideBySide(parts, scope.blend));
}

/** COLUMNS(...) inside an expression gives several columns, and so does the unnesting of a struct. */
function mayGiveSeveral(term: Term): boolean {
  return term.kind === 'star' || (term.kind === 'call' && term.name === 'unnest');
}
