// Keeps a `replaceWhere` from removing the rows that a source's collation leaves out of its `where`.
import { sourcesOf } from '../../api/datasets.js';
import type { Pipeline } from '../../api/pipeline.js';
import type { TableWrite } from '../formats/table.js';
import { sparingConditions } from '../replace-where/collation.js';
import type { DatasetPlan } from '../sources/reader.js';
import type { Plan } from './plan.js';
import type { Readers } from './readers.js';
import type { OpenTarget } from './targets.js';

/** The conditions of each target. They are found while the readers still hold their snapshots. */
export async function planSparing(pipeline: Pipeline, datasets: DatasetPlan[], readers: Readers): Promise<string[][]> {
  const sparing: string[][] = [];
  for (const target of pipeline.targets) {
    const origins = target.replaceWhere === undefined ? [] : sourcesOf(pipeline, target.dataset);
    const conditions: string[] = [];
    for (const dataset of datasets.filter(({ name }) => origins.some((source) => source.name === name)))
      conditions.push(...(await sparingConditions(pipeline, target, dataset, await readers.of(dataset.name))));
    sparing.push(conditions);
  }
  return sparing;
}

export function withSparing(write: TableWrite, { sparing }: Plan, { index }: OpenTarget): TableWrite {
  return write.replaces.length === 0 ? write : { ...write, replaces: write.replaces.concat(sparing?.[index] ?? []) };
}
