// An overwrite replaces the rows that its filter leaves out too. That surprises whoever narrowed the filter to reload a part.
import { countOf } from '../../api/counts.js';
import { plainSource, sourcesOf } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Pipeline, Source, Target } from '../../api/pipeline.js';
import { trimSql } from '../../api/sql-condition.js';
import { Engine } from '../duckdb/engine.js';
import { quoteName, quoteText } from '../duckdb/sql.js';
import type { Selection, TableWrite } from '../formats/table.js';
import { digestOf } from '../positions/digest.js';
import type { OpenTarget } from './targets.js';

export function selectionOf(pipeline: Pipeline, spec: Target): Selection {
  const filters = filtersOf(pipeline, spec);
  const queries = sourcesOf(pipeline, spec.dataset).flatMap(({ query }) => query ?? []);
  const sql = plainSource(pipeline, spec.dataset)
    ? queries
    : [...queries, ...pipeline.transforms.map(({ query }) => query)];
  return {
    filter: filters.length > 0 ? digestOf(filters) : undefined,
    sql: sql.length > 0 ? digestOf(sql) : undefined,
  };
}

/** `write` is absent while the source's columns are unknown, and `newRows` until it has been read. */
export async function filterWarnings(
  pipeline: Pipeline,
  target: OpenTarget,
  write: TableWrite | undefined,
  newRows: number | undefined,
): Promise<string[]> {
  const { spec, store, table } = target;
  const { filter, sql } = selectionOf(pipeline, spec);
  if (spec.mode !== 'overwrite' || spec.replaceWhere !== undefined || !(filter ?? sql)) return [];
  const { exists, selection: before } = await table.state();
  // A table that has no record of its filter may have had this one, and changed SQL may select the same rows.
  const isCertain = before !== undefined && filter !== undefined && filter !== before.filter;
  const isPossible = before ? sql !== undefined && sql !== before.sql : filter !== undefined;
  if (!exists || !(isCertain || (isPossible && newRows !== undefined))) return [];
  const oldRows = await countReplaced(target, write?.replaces ?? []);
  const lost = oldRows - (newRows ?? oldRows);
  if (oldRows === 0 || (!isCertain && lost <= 0)) return [];

  const outcome = newRows === undefined ? 'the rows that it selects' : countOf(newRows, 'row');
  const removes = lost > 0 ? `removes ${countOf(lost, 'row')}` : 'removes any that it does not select';
  return [
    `This run's filter ${isCertain ? 'differs' : 'may differ'} from the one that filled ${store.location}. It replaces ${countOf(oldRows, 'row')} with ${outcome}, and so ${removes}. ${await advice(pipeline, target, write)}`,
  ];
}

/** The filters that do not narrow what a run replaces. A source's years and `cur` do, unless a transform follows. */
function filtersOf(pipeline: Pipeline, { dataset }: Target): string[] {
  const isPlain = plainSource(pipeline, dataset) !== undefined;
  return sourcesOf(pipeline, dataset).flatMap((source) => [
    ...(isPlain ? [] : yearsAndCur(source)),
    ...(source.where ? [trimSql(source.where)] : []),
  ]);
}

function yearsAndCur({ yearColumn, minYear, maxYear, curColumn, cur }: Source): string[] {
  return [
    ...(minYear === undefined ? [] : [`${quoteName(yearColumn)} >= ${minYear}`]),
    ...(maxYear === undefined ? [] : [`${quoteName(yearColumn)} <= ${maxYear}`]),
    ...(cur ? [`${quoteName(curColumn)} IN (${cur.map(quoteText).join(', ')})`] : []),
  ];
}

/** Gives 0 for a table that cannot be read, which an overwrite may be meant to mend. */
async function countReplaced({ table }: OpenTarget, conditions: string[]): Promise<number> {
  try {
    if (conditions.length === 0) return await table.countPublished();
    return await Engine.use(async (engine) => {
      const scan = await table.scan(engine, { conditions });
      return scan ? engine.count(`SELECT count(*) FROM (${scan.query})`) : 0;
    });
  } catch (error) {
    if (error instanceof EtlError && error.reason === 'StoreUnavailable') throw error;
    return 0;
  }
}

async function advice(pipeline: Pipeline, { spec, table }: OpenTarget, write: TableWrite | undefined): Promise<string> {
  const scope = write?.replaces ?? [];
  const filters = filtersOf(pipeline, spec);
  const condition = conjunction([...scope, ...filters]);
  // The filter is in the source's own SQL, and may name columns that the table lacks.
  const isUsable =
    write !== undefined &&
    filters.length > 0 &&
    (await table.check({ ...write, explicit: true, replaces: [condition] }).then(
      () => true,
      () => false,
    ));
  const keeping = isUsable
    ? JSON.stringify(condition)
    : "a condition on the table's columns that selects this run's rows";
  const all = JSON.stringify(scope.length > 0 ? conjunction(scope) : 'true');
  return `Set replaceWhere to ${keeping} to keep the others, or to ${all} if they are to go.`;
}

function conjunction(conditions: string[]): string {
  return conditions.length === 1 ? conditions[0]! : conditions.map((condition) => `(${condition})`).join(' AND ');
}
