// What the tracing of rows knows about a dataset, or about a part of a query.
import { allValues, type Columns, mapValues, present } from '../outline/columns.js';

export type Origin = { copies: string } | { constant: string };

/** One way in which rows of an incremental source get here. */
export interface Branch {
  source: string;
  mayDropRows: boolean;
  /** The source's columns by which only the newest row is kept. */
  newestBy?: string[];
  unnests?: true;
}

export interface Value {
  /** The source's column that it copies, or the constant that it is, in each branch. */
  origins: (Origin | undefined)[];
  /** Its text, if it is the same constant in every row. */
  constant?: string;
  /** The source whose incremental column it copies. */
  cursorOf?: string;
  readsLookup?: boolean;
  /** The function that makes it differ from run to run. */
  variesBy?: string;
  /** Whether it is computed from a column of an incremental source. */
  isOfRow?: boolean;
  /** The window function by which it depends on other rows. That matters only once the value is used. */
  window?: Refusal;
  /** Set if it is that window function itself, and one that can tell which row of a key comes first. */
  ranking?: Ranking;
}

export interface Ranking {
  /** The same for equal calls in one SELECT. */
  id: string;
  /** `rank` gives the first row 1, and `highest` gives every row the first row's value. */
  kind: 'rank' | 'highest';
  /** The source's columns that are the key, if the first row of a key is sure to be the last one that changed. */
  newestBy?: string[];
}

export interface Rows {
  columns: Columns<Value>;
  branches: Branch[];
  /** Whether some rows come from no incremental source. */
  hasOtherRows: boolean;
  /** Whether it is no more than the highest value of the incremental column for each key. */
  isLatest?: boolean;
}

/** SQL that is wrong on the changed rows alone. */
export interface Refusal {
  /** The index of the transform. */
  step: number;
  sources: string[];
  /** Such as "GROUP BY". */
  construct: string;
}

/** What holds for all the SQL behind a dataset. */
export interface Findings {
  lookups: string[];
  steps: number[];
  refusal?: Refusal;
  needsAllRows?: string;
}

export interface Traced {
  rows: Rows;
  findings: Findings;
}

export function blend(values: Value[]): Value {
  return {
    origins: [],
    readsLookup: values.some(({ readsLookup }) => readsLookup),
    isOfRow: values.some(({ isOfRow, origins }) => isOfRow || origins.some((origin) => origin && 'copies' in origin)),
    variesBy: present(values.map(({ variesBy }) => variesBy))[0],
    window: present(values.map(({ window }) => window))[0],
  };
}

/** The SQL behind a dataset that is wrong on the changed rows alone, once the dataset is written. */
export function refusalOf({ rows, findings }: Traced): Refusal | undefined {
  return findings.refusal ?? blend(allValues(rows.columns)).window;
}

export function originIn({ origins, constant }: Value, branch: number): Origin | undefined {
  return constant === undefined ? origins[branch] : { constant };
}

export function mergeFindings(first: Findings, second: Findings): Findings {
  return {
    lookups: [...new Set([...first.lookups, ...second.lookups])],
    steps: [...new Set([...first.steps, ...second.steps])].sort((a, b) => a - b),
    refusal: first.refusal ?? second.refusal,
    needsAllRows: first.needsAllRows ?? second.needsAllRows,
  };
}

export function sourcesIn(branches: Branch[]): string[] {
  return [...new Set(branches.map(({ source }) => source))];
}

export function dropping(branches: Branch[]): Branch[] {
  return branches.map((branch) => ({ ...branch, mayDropRows: true }));
}

/** A list of branches that stands for these once their rows can no longer be told apart. */
export function untold(branches: Branch[]): Branch[] {
  return sourcesIn(branches).map((source) => ({ source, mayDropRows: true }));
}

/** For columns that no longer belong to one row of a branch. */
export function withoutOrigins(columns: Columns<Value>): Columns<Value> {
  return mapValues(columns, (value) => ({ ...blend([value]), cursorOf: value.cursorOf }));
}
