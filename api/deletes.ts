import { sourcesOf } from './datasets.js';
import { EtlError } from './failure.js';
import type { Pipeline } from './pipeline.js';

/** Refuses `incremental.deletes` where the rows that a source has lost could not be removed from its targets. */
export function checkDeletes(pipeline: Pipeline): void {
  for (const source of pipeline.sources.filter(({ incremental }) => incremental?.deletes)) {
    const fed = pipeline.targets.filter(({ dataset }) => sourcesOf(pipeline, dataset).includes(source));
    const appending = fed.find(({ mode }) => mode === 'append');
    if (appending) {
      throw new EtlError(
        'InvalidSpec',
        `Source ${source.name} sets incremental.deletes, but ${appending.path} is appended to, which removes no row. Merge it on keys, or remove deletes.`,
      );
    }
    const conditional = fed.find(({ mode, mergeOn }) => mode === 'merge' && mergeOn !== undefined);
    if (conditional) {
      throw new EtlError(
        'InvalidSpec',
        `Source ${source.name} sets incremental.deletes, which finds rows by their keys, but ${conditional.path} has mergeOn. Merge it on keys, or remove deletes.`,
      );
    }
    if (!fed.some(({ mode }) => mode === 'merge')) {
      throw new EtlError(
        'InvalidSpec',
        `Source ${source.name} sets incremental.deletes, but none of its targets is merged. Merge one on keys, or remove deletes.`,
      );
    }
  }
}
