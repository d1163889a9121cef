// How the keys of a merged table come from the rows of its incremental sources.
import { findByName } from '../../columns.js';
import { quoteName, quoteText } from '../../duckdb/sql.js';
import type { KeyOrigin, TableSurvey } from '../../sources/increment.js';
import type { RowBranch } from '../../transform/row-trace.js';
import type { Feed, Input } from './feeds.js';

export interface KeyedBranch extends RowBranch {
  input: Input;
  /** Absent for a service. */
  table?: TableSurvey;
  /** The keys that copy a column of the source. */
  keys: KeyOrigin[];
  /** Whether no two rows of the source share those. */
  isUnique: boolean;
  /** Whether those say which of the table's rows come from a row of the source. */
  isTraceable: boolean;
  /** Whether the table has further keys, so that one row of the source may have several of the table's. */
  fansOut: boolean;
  /** Whether those come from a list or a look-up, so that the row has several at once, and not one after another. */
  multiplies: boolean;
  constants: Map<string, string>;
}

export function keyedBranches({ trace, inputs, target }: Feed): KeyedBranch[] {
  const names = target.spec.keys ?? [];
  return trace.branches.map((branch) => {
    const input = inputs.find(({ source }) => source.name === branch.source)!;
    const { table, meaning } = input.survey;
    const keys = names.flatMap((name) => {
      const origin = branch.origins.get(name.toLowerCase());
      const column = origin && 'copies' in origin && findByName(meaning.columns, origin.copies);
      return column ? [{ name, copies: column.name }] : [];
    });
    const constants = new Map(
      [...branch.origins].flatMap(([name, origin]) => ('constant' in origin ? [[name, origin.constant] as const] : [])),
    );
    const copied = keys.map(({ copies }) => copies);
    const isUnique = table?.uniqueKeys.some((key) => key.every((column) => copied.includes(column))) ?? false;
    const constantKeys = names.filter((name) => constants.has(name.toLowerCase()));
    const fansOut = keys.length + constantKeys.length < names.length;
    const isTraceable = !!table && keys.length > 0 && (isUnique || !fansOut);
    const isLookedUp = (name: string): boolean =>
      [name.toLowerCase(), '*'].some((each) => trace.unstableColumns.includes(each));
    const multiplies = fansOut && (branch.unnests === true || (trace.lookups.length > 0 && names.some(isLookedUp)));
    return { ...branch, multiplies, input, table, keys, isUnique, isTraceable, fansOut, constants };
  });
}

/** Whether the table shows of each of its rows which branch it came by, or that makes no difference. */
export function areToldApart(branches: KeyedBranch[]): boolean {
  const haveSameKeys = (first: KeyedBranch, second: KeyedBranch): boolean =>
    first.source === second.source && JSON.stringify(first.keys) === JSON.stringify(second.keys);
  return branches.every((first, at) =>
    branches
      .slice(at + 1)
      .every((second) => haveSameKeys(first, second) || differingConstants(first, second).length > 0),
  );
}

export function differingConstants(first: KeyedBranch, second: KeyedBranch): string[] {
  return [...first.constants]
    .filter(([name, value]) => (second.constants.get(name) ?? value) !== value)
    .map(([name]) => name);
}

/** Conditions on the table's rows that the named constants of a branch give. */
export function constantConditions({ constants }: KeyedBranch, names: string[]): string[] {
  return [...constants]
    .filter(([name]) => names.includes(name))
    .map(([name, value]) => `${quoteName(name)} = ${quoteText(value)}`);
}
