// Refuses SQL whose result on the changed rows of a source is not the change of its result on all of them.
import { plainSource, sourcesOf } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Pipeline, Source } from '../../api/pipeline.js';
import { trimSql } from '../../api/sql-condition.js';
import { readsChanges, traceDatasets } from './rows/datasets.js';
import { type Refusal, refusalOf } from './rows/facts.js';

export interface CombinedRows {
  /** The index of the transform. */
  step: number;
  message: string;
}

/** The transforms that combine rows of an incremental source on their way to a target. */
export async function findCombinedRows(pipeline: Pipeline): Promise<CombinedRows[]> {
  const sources = pipeline.sources.map((source) => (isAlwaysReadWhole(pipeline, source) ? asWhole(source) : source));
  if (pipeline.transforms.length === 0 || !sources.some(readsChanges)) return [];
  const datasets = await traceDatasets({ ...pipeline, sources }, new Map());
  const found = new Map<number, CombinedRows>();
  for (const { dataset, mode } of pipeline.targets) {
    // Such a target is written only while it has no table, and so no watermark.
    if (mode === 'ignore') continue;
    const refusal = refusalOf(datasets.get(dataset.toLowerCase())!);
    if (refusal) found.set(refusal.step, { step: refusal.step, message: explain(pipeline, refusal) });
  }
  return [...found.values()];
}

export async function refuseCombinedRows(pipeline: Pipeline): Promise<void> {
  const found = await findCombinedRows(pipeline);
  if (found.length > 0) throw new EtlError('InvalidSpec', found.map(({ message }) => message).join(' '));
}

/** Whether one of its targets makes every run that succeeds start from nothing. */
function isAlwaysReadWhole(pipeline: Pipeline, source: Source): boolean {
  return pipeline.targets.some(({ dataset, mode, replaceWhere = '' }) => {
    if (mode === 'error') return sourcesOf(pipeline, dataset).includes(source);
    const replacesEveryRow = /^true$/i.test(trimSql(replaceWhere));
    return replacesEveryRow && source.incremental !== undefined && plainSource(pipeline, dataset) === source;
  });
}

function asWhole(source: Source): Source {
  return { ...source, incremental: undefined, connectwise: undefined };
}

function explain({ transforms }: Pipeline, { step, sources, construct }: Refusal): string {
  const names = sources.join(' and ');
  const [which, sourceWord] = sources.length > 1 ? ['sources', 'sources'] : ['source', 'a source'];
  return (
    `Transform ${transforms[step]!.name} combines rows of the incremental ${which} ${names} in ${construct}, ` +
    `but a run reads only the rows that changed. Give this SQL ${sourceWord} without incremental, and its target ` +
    `mode overwrite. To spare the original, mirror ${names} in one job first, and read the copy in another.`
  );
}
