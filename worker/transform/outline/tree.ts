// A query in either dialect, reduced to what decides which rows and values it gives. It cannot be printed as SQL.

export type Term = ColumnName | Constant | Call | Subquery | Star;

export interface ColumnName {
  kind: 'column';
  path: string[];
}

export interface Constant {
  kind: 'constant';
  /** Absent for NULL, and where the text of the value is not certain. */
  text?: string;
  isString: boolean;
}

/** A function or an operator, named in lower case. CASE is `case`, with the arguments WHEN, THEN, ..., ELSE. */
export interface Call {
  kind: 'call';
  name: string;
  args: Term[];
  isAggregate?: boolean;
  isDistinct?: boolean;
  /** The ORDER BY of an aggregate or of its window. */
  orderBy?: Ordering[];
  /** Present for every window function, even if it is empty. */
  partitionBy?: Term[];
  filter?: Term;
}

export interface Subquery {
  kind: 'subquery';
  query: Query;
  /** `any` is IN, and any other comparison of `value` with the rows of the query. */
  test: 'scalar' | 'exists' | 'any';
  value?: Term;
  comparison?: string;
}

export interface Star {
  kind: 'star';
  table?: string;
  /** Whether an expression chooses among the columns, so that it is not known which remain. */
  isPattern?: boolean;
  exclude?: { table?: string; column: string }[];
  replace?: { column: string; value: Term }[];
  rename?: { column: string; name: string }[];
}

export interface Ordering {
  value: Term;
  isDescending: boolean;
  hasNullsFirst: boolean;
}

export interface Query {
  with: { name: string; columns?: string[]; query: Query }[];
  body: Select | SetOperation | { kind: 'nested'; query: Query };
  orderBy: Ordering[];
  isLimited: boolean;
}

export interface Select {
  kind: 'select';
  items: { value: Term; name?: string }[];
  from?: Relation;
  where?: Term;
  /** Empty for GROUP BY ALL. */
  groupBy?: Term[];
  having?: Term;
  qualify?: Term;
  /** Empty for a DISTINCT without ON. */
  distinctOn?: Term[];
}

export interface SetOperation {
  kind: 'set';
  operator: 'UNION' | 'EXCEPT' | 'INTERSECT';
  keepsRepeats: boolean;
  isByName?: boolean;
  /** The name by which the right side of a recursive WITH reads the rows so far. */
  recursiveName?: string;
  left: Query;
  right: Query;
}

export type Relation = Join | { kind: 'sample'; input: Relation } | (Table & { alias?: string; columns?: string[] });

export type Table =
  | { kind: 'table'; name: string }
  | { kind: 'derived'; query: Query }
  /** VALUES, or a function that gives rows. */
  | { kind: 'function'; args: Term[] }
  | { kind: 'reshaped'; how: 'PIVOT' | 'UNPIVOT' | 'SUMMARIZE' | 'DESCRIBE'; input: Relation; terms: Term[] };

export interface Join {
  kind: 'join';
  type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL' | 'SEMI' | 'ANTI';
  method?: 'NATURAL' | 'ASOF' | 'POSITIONAL';
  left: Relation;
  right: Relation;
  on?: Term;
  using?: string[];
}

/** The terms directly inside a call. */
export function partsOf({ args, orderBy = [], partitionBy = [], filter }: Call): Term[] {
  return [...args, ...orderBy.map(({ value }) => value), ...partitionBy, ...(filter ? [filter] : [])];
}

/** A term and all that it is made of, but for the inside of its subqueries. */
export function termsIn(term: Term): Term[] {
  if (term.kind === 'call') return [term, ...partsOf(term).flatMap(termsIn)];
  if (term.kind === 'star') return [term, ...(term.replace ?? []).flatMap(({ value }) => termsIn(value))];
  return term.kind === 'subquery' && term.value ? [term, ...termsIn(term.value)] : [term];
}

/** The conditions that AND joins. */
export function conjunctsOf(term: Term | undefined): Term[] {
  if (!term) return [];
  return term.kind === 'call' && term.name === 'and' ? term.args.flatMap(conjunctsOf) : [term];
}
