import { plainSource } from '../../api/datasets.js';
import type { Pipeline } from '../../api/pipeline.js';
import { type Column, findByName, listNames } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteName } from '../duckdb/sql.js';
import type { RowTrace } from '../transform/row-trace.js';
import { compareRows } from './compare-rows.js';
import type { Comparison, RowComparison } from './comparison.js';
import type { ExpectedRows } from './expected.js';
import { rowTest, type TargetRows } from './row-test.js';
import type { ColumnPair } from './sides.js';
import { STABLE_DIGITS } from './value-text.js';
import { repeatableColumns } from './varying.js';

export interface TargetComparison extends TargetRows {
  /** The call by which each column differs from run to run. */
  varying: Map<string, string>;
  computeShuffled: () => Promise<ExpectedRows>;
}

export type Findings = Omit<Comparison, 'dataset' | 'location' | 'mode' | 'scope' | 'exists'>;

/** Compares the columns and the rows of one table with those that its job gives. */
export async function compareTarget(engine: Engine, pipeline: Pipeline, target: TargetComparison): Promise<Findings> {
  const { spec, sharing, expected, copy, varying, isRun } = target;
  const notCompared = [...varying].map(
    ([name, call]) => `Column ${name} is not compared, since ${call} varies by run.`,
  );
  const isDelete = spec.mode === 'delete';
  const columns = isDelete ? copy.columns : expected.columns;
  const missingColumns = columns.filter(({ name }) => !findByName(copy.columns, name)).map(({ name }) => name);
  const extra = isDelete ? [] : await extraColumns(engine, target);
  // A merge leaves the other columns of a row as they were, and an append those of the earlier rows.
  const keepsExtra = isRun && (spec.mode === 'merge' || copy.added !== undefined);
  if (keepsExtra && extra.length > 0) notCompared.push(`Only the table has ${named(extra)}, so it is not compared.`);

  const pairs = columns.flatMap((source): ColumnPair[] => {
    const stored = findByName(copy.columns, source.name);
    return stored && !varying.has(source.name) ? [{ source, copy: stored }] : [];
  });
  const rows = await compareRepeatable(engine, pipeline, target, pairs, notCompared);
  if (isDelete) rows.sourceRows = await engine.count(`SELECT count(*) FROM (${expected.query})`);
  if (!isRun && sharing?.marks.length === 0 && rows.onlyInCopy > 0)
    notCompared.push(`Job ${sharing.jobs[0]} writes this table too, and its rows may be among those only in the copy.`);
  const extraNames = keepsExtra ? [] : extra.map(({ name }) => name);
  const isEqual = !differs(rows) && missingColumns.length + extraNames.length === 0;
  return { isEqual, ...rows, missingColumns, extraColumns: extraNames, notCompared };
}

/** Compares every column, and only after a difference looks for columns that are bound to differ. Adds to `notes`. */
async function compareRepeatable(
  engine: Engine,
  pipeline: Pipeline,
  target: TargetComparison,
  pairs: ColumnPair[],
  notes: string[],
): Promise<RowComparison> {
  const { spec, write, trace, expected, copy } = target;
  const test = await rowTest(pipeline, target);
  const compare = (some: ColumnPair[]): Promise<RowComparison> => {
    const keys = some.filter(({ source }) => write.keys.includes(source.name));
    return compareRows(engine, { ...test, keyCount: keys.length }, [...new Set([...keys, ...some])]);
  };
  const all = await compare(pairs);
  if (!differs(all) || spec.mode === 'delete' || plainSource(pipeline, spec.dataset)) return all;

  // Appended rows keep what they were given. The run's own rows are right in every column, or they would be a surplus.
  const isHistory = copy.added !== undefined && all.onlyInCopy === 0;
  const dated = pairs.filter(({ source }) => isHistory && changesWithTime(trace, source.name));
  const own = pairs.filter((pair) => !dated.includes(pair));
  const repeatable = await repeatableColumns(engine, expected, target.computeShuffled, own);
  const rounded = repeatable.filter(({ isRounded }) => isRounded);
  const unrepeatable = own.filter(({ source }) => !repeatable.some((pair) => pair.source === source));
  if (repeatable.length === 0 || dated.length + rounded.length + unrepeatable.length === 0) return all;

  const namesOf = (some: ColumnPair[]): string => named(some.map(({ source }) => source));
  if (dated.length > 0)
    notes.push(`Rows of earlier runs keep their old values in ${namesOf(dated)}, so only new rows are compared there.`);
  if (unrepeatable.length > 0)
    notes.push(`The SQL gives other values each time in ${namesOf(unrepeatable)}, so it is not compared.`);
  if (rounded.length > 0)
    notes.push(`The order of rows changes the last digits of ${namesOf(rounded)}, so only ${STABLE_DIGITS} count.`);
  return compare(repeatable);
}

/** Whether a column is looked up, or is a constant that a parameter may set, such as the date of a batch. */
function changesWithTime({ unstableColumns, branches }: RowTrace, column: string): boolean {
  const name = column.toLowerCase();
  const origin = branches.length === 1 ? branches[0]!.origins.get(name) : undefined;
  return unstableColumns.includes(name) || (origin !== undefined && 'constant' in origin);
}

/** A column that the source lacks and that is NULL throughout says nothing that the source does not. */
async function extraColumns(engine: Engine, { spec, expected, copy }: TargetRows): Promise<Column[]> {
  const stamps = [spec.runIdColumn ?? [], spec.loadTimeColumn ?? []].flat().map((name) => ({ name }));
  const known = [...expected.columns, ...stamps].map(({ name }) => findByName(copy.columns, name));
  const others = copy.columns.filter((column) => !known.includes(column));
  if (others.length === 0) return [];
  const counts = others.map(({ name }) => `count(${quoteName(name)})`);
  const [values] = await engine.query(`SELECT ${counts.join(', ')} FROM (${copy.query})`);
  return others.filter((_, at) => values![at] !== '0');
}

function differs({ onlyInSource, onlyInCopy }: RowComparison): boolean {
  return onlyInSource + onlyInCopy > 0;
}

function named(columns: Column[]): string {
  return `${columns.length === 1 ? 'column' : 'each of the columns'} ${listNames(columns)}`;
}
