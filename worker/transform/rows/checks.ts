// Finds the checks that would judge the changed rows of a source otherwise than all of its rows.
import { sameName, timesRead } from '../../../api/datasets.js';
import type { Pipeline } from '../../../api/pipeline.js';
import type { Check } from '../../../api/sql-fields.js';
import { refusalOf, sourcesIn, type Traced } from './facts.js';

/** Why a check needs every row of one of `sources`, as a clause that can follow "because". */
export function checkNeedingAllRows(
  pipeline: Pipeline,
  datasets: Map<string, Traced>,
  sources: string[],
): string | undefined {
  const traceOf = (dataset: string): Traced => datasets.get(dataset.toLowerCase())!;
  const isFed = (dataset: string): boolean =>
    sourcesIn(traceOf(dataset).rows.branches).some((source) => sources.includes(source));
  for (const check of pipeline.checks) {
    const { dataset, unique, references = [], condition = 'true' } = check;
    const inCondition = { query: `SELECT ${condition}` };
    const searched = [
      ...references.map((reference) => reference.dataset),
      ...[...datasets.keys()].filter((name) => timesRead(inCondition, name) > 0),
    ].find(isFed);
    if (searched) return `a check of ${dataset} looks for rows in ${searched}`;
    if (!isFed(dataset)) continue;
    if (refusalOf(traceOf(dataset))) return `a check tests ${dataset}, which combines rows`;
    if (unique && !isKeptUnique(pipeline, check))
      return `a check needs ${unique.join(', ')} to be unique in all of ${dataset}`;
  }
  return undefined;
}

/** A merge keeps its keys unique in the table, and with them any list of columns that holds them. */
function isKeptUnique({ targets }: Pipeline, { dataset, unique = [] }: Check): boolean {
  const isListed = (key: string): boolean => unique.some((column) => sameName(column, key));
  return targets.some(
    (target) => sameName(target.dataset, dataset) && target.mode === 'merge' && target.keys?.every(isListed),
  );
}
