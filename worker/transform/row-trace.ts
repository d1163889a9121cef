// Says how the rows of a dataset come from the job's sources, so that a run knows whether the changed rows are enough.
import { sameName } from '../../api/datasets.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import { allValues, type Columns, valueOf } from './outline/columns.js';
import { UNNAMED } from './outline/scope.js';
import { checkNeedingAllRows } from './rows/checks.js';
import { traceDatasets } from './rows/datasets.js';
import { type Origin, originIn, refusalOf, type Rows, sourcesIn, type Traced, type Value } from './rows/facts.js';
import { isClock } from './rows/varying.js';

export interface RowTrace {
  /** One for each way in which rows of an incremental source reach the dataset. */
  branches: RowBranch[];
  /** The sources that feed the dataset and are not incremental. */
  lookups: string[];
  /** The indexes of the transforms between the sources and the dataset. */
  steps: number[];
  /** The columns, in lower case, that may differ for the same source row in another run. `*` stands for any. */
  unstableColumns: string[];
  /** Set if a column is neither a copy, a constant nor one of `unstableColumns`. */
  computesColumns?: true;
  /** Why the result on the changed rows alone might be wrong, as a clause that can follow "because". */
  needsAllRows?: string;
}

export interface RowBranch {
  source: string;
  /** The source's column that a column copies, or the constant that it is, by its name in lower case. */
  origins: Map<string, Origin>;
  /** Whether a row of the source may give no row of the dataset. */
  mayDropRows: boolean;
  /** Whether only the newest row of each key is kept. */
  picksNewest: boolean;
  /** Set if a row of the source gives one for each element of a list. */
  unnests?: true;
}

/** `columns` has the names of each source's columns, where they are known. What is not certain is left out. */
export async function traceRows(
  pipeline: Pipeline,
  dataset: string,
  columns: Map<string, string[]>,
): Promise<RowTrace> {
  const datasets = await traceDatasets(pipeline, columns);
  const traced = datasets.get(dataset.toLowerCase())!;
  const { rows, findings } = traced;
  const targets = pipeline.targets.filter((target) => sameName(target.dataset, dataset));
  const keys = targets.flatMap((target) => target.keys ?? []);
  const names = [...rows.columns.named.map(({ name }) => name), ...keys];
  const forSql = rows.branches.length > 0 ? whyAllRows(pipeline, traced, targets) : undefined;
  const needsAllRows = forSql ?? checkNeedingAllRows(pipeline, datasets, sourcesIn(rows.branches));
  return {
    branches: rows.branches.map(({ source, mayDropRows, newestBy, unnests }, at) => ({
      source,
      origins: originsOf(rows.columns, names, at),
      mayDropRows,
      picksNewest: newestBy !== undefined,
      unnests,
    })),
    lookups: findings.lookups,
    steps: findings.steps,
    unstableColumns: unstableColumns(rows.columns),
    ...(allValues(rows.columns).some((value) => isComputed(value, rows)) && { computesColumns: true }),
    ...(needsAllRows && { needsAllRows }),
  };
}

function originsOf(columns: Columns<Value>, names: string[], branch: number): Map<string, Origin> {
  const origins = new Map<string, Origin>();
  for (const name of names) {
    const value = valueOf(columns, name);
    const origin = value && originIn(value, branch);
    if (origin && !name.startsWith(UNNAMED)) origins.set(name.toLowerCase(), origin);
  }
  return origins;
}

function isUnstable(value: Value | undefined): boolean {
  return !!(value?.readsLookup || value?.variesBy || value?.window);
}

function isComputed(value: Value, { branches }: Rows): boolean {
  return !isUnstable(value) && branches.some((_, at) => !originIn(value, at));
}

function unstableColumns({ named, others }: Columns<Value>): string[] {
  const names = named.filter(({ value }) => isUnstable(value)).map(({ name }) => name.toLowerCase());
  return isUnstable(others?.()) || names.some((name) => name.startsWith(UNNAMED)) ? ['*'] : names;
}

function whyAllRows({ transforms }: Pipeline, traced: Traced, targets: Target[]): string | undefined {
  const { rows, findings } = traced;
  const refusal = refusalOf(traced);
  if (refusal) return `transform ${transforms[refusal.step]!.name} combines rows in ${refusal.construct}`;
  if (findings.needsAllRows) return findings.needsAllRows;
  // Unlike a plain stamp of the time, such a value goes out of date while its row stays the same.
  const aging = allValues(rows.columns).find(({ isOfRow, variesBy }) => isOfRow && variesBy && isClock(variesBy));
  for (const { dataset, mode, keys } of targets) {
    if (mode === 'append' && rows.hasOtherRows) return `some rows of ${dataset} come from no incremental source`;
    if (mode === 'merge' && aging) return `a value of ${dataset} is computed from its row and ${aging.variesBy}`;
    if (keys && !holdsNewestKeys(rows, keys)) return `${dataset} has the newest row by other columns than its keys`;
  }
  return undefined;
}

/** Whether a newer row has the keys of the row that it displaces, and so replaces it in the table. */
function holdsNewestKeys({ columns, branches }: Rows, keys: string[]): boolean {
  return branches.every(({ newestBy }, at) => {
    if (!newestBy) return true;
    const origins = originsOf(columns, keys, at);
    return keys.every((key) => {
      const origin = origins.get(key.toLowerCase());
      return origin && ('constant' in origin || newestBy.some((column) => sameName(column, origin.copies)));
    });
  });
}
