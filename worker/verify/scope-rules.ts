// A `replaceWhere` selects the same rows for a comparison as for the run, which follows the source's rules for text.
import { plainSource, sourcesOf } from '../../api/datasets.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import { allOf } from '../duckdb/sql.js';
import type { DatasetPlan } from '../sources/reader.js';
import { mendReplaceWhere } from '../transform/comparisons/conditions.js';
import { sourceValues } from '../transform/comparisons/sources.js';
import type { Copy } from './fetch-copy.js';

/** The conditions to fetch a table by. Undefined if they depend on the transforms, which have not run yet. */
export async function scopeToFetch(
  pipeline: Pipeline,
  extracts: { dataset: DatasetPlan }[],
  target: Target,
  scope: string[],
): Promise<string[] | undefined> {
  const origins = sourcesOf(pipeline, target.dataset).map(({ name }) => name);
  const ruled = extracts.find(
    ({ dataset }) => origins.includes(dataset.name) && dataset.columns.some(({ rule }) => rule),
  );
  if (target.replaceWhere === undefined || !ruled) return scope;
  return plainSource(pipeline, target.dataset) ? mendReplaceWhere(scope, sourceValues(ruled.dataset)) : undefined;
}

export function narrowed(copy: Copy, conditions: string[]): Copy {
  return { ...copy, query: `FROM (${copy.query}) WHERE ${allOf(conditions)}` };
}
