// The job may have been edited since a run stopped, so the places of its targets in the list say nothing.
import { isDeepStrictEqual } from 'node:util';
import { sameName } from '../../../api/datasets.js';
import { EtlError } from '../../../api/failure.js';
import { pathProblem } from '../../../api/fields.js';
import type { Output } from '../outputs.js';
import type { OpenTarget } from '../targets.js';
import type { Ready, RecordedTarget } from './ready.js';

/** The job's target that is still the recorded table. */
export function sameTarget({ spec, place }: RecordedTarget, targets: OpenTarget[]): OpenTarget | undefined {
  const alike = targets.filter((target) => target.spec.format === spec.format);
  return (
    alike.find((target) => target.place.server === place.server && target.place.path === place.path) ??
    alike.find((target) => target.spec.connection === spec.connection && target.spec.path === spec.path)
  );
}

/** Whether the job still has a recorded target, but at another path, as when a parameter names its folder. */
export function hasMoved({ spec }: RecordedTarget, recorded: RecordedTarget[], targets: OpenTarget[]): boolean {
  const unchanged = recorded.map((each) => sameTarget(each, targets));
  const isSuccessor = (target: OpenTarget): boolean =>
    !unchanged.includes(target) &&
    target.spec.connection === spec.connection &&
    sameName(target.spec.dataset, spec.dataset);
  return !pathProblem(spec.path) && targets.some(isSuccessor);
}

/**
 * Release 0.1.0 recorded no locations. So after an edit, an output is given to a target only if the target's table
 * shows that it was meant, and no other output or target fits as well. A run commits in order, so the first is done.
 */
export async function guessTargets(ready: Ready, targets: OpenTarget[]): Promise<Map<Output, OpenTarget>> {
  const done: OpenTarget[] = [];
  for (const target of targets) if (await target.table.publishedBy(ready.runId, ready.startedAt)) done.push(target);
  const isInOrder = done.every(({ index }, at) => index === ready.outputs[at]?.target);
  const matches = new Map(done.map((target, at) => [ready.outputs[at]!, target]));
  if (done.length === 0) return matches;
  const fitting = new Map<Output, OpenTarget[]>();
  for (const output of ready.outputs.slice(done.length)) {
    const fits: OpenTarget[] = [];
    for (const target of targets) if (!done.includes(target) && (await wasMeant(target, output))) fits.push(target);
    fitting.set(output, fits);
  }
  const claims = [...fitting.values()].flat();
  const isSameList = isInOrder && targets.length === ready.outputs.length;
  for (const [output, fits] of fitting) {
    const isOnlyFit = fits.length === 1 && claims.indexOf(fits[0]!) === claims.lastIndexOf(fits[0]!);
    const target = isOnlyFit ? fits[0] : fits.find(({ index }) => isSameList && index === output.target);
    if (target) matches.set(output, target);
  }
  return matches;
}

async function wasMeant({ spec, store, table }: OpenTarget, { write }: Output): Promise<boolean> {
  const mode = spec.mode === 'ignore' || spec.mode === 'error' ? 'append' : spec.mode;
  if (mode !== write.mode || (await table.state()).version !== write.baseVersion) return false;
  const described = await table.describe();
  // A table that the run was about to make has the files that were prepared for it.
  if (!described) return (await store.list('')).length > 0;
  const names = (columns: { name: string }[]): string[] => columns.map(({ name }) => name.toLowerCase()).sort();
  if (mode !== 'delete' && !isDeepStrictEqual(names(described.columns), names(write.layout.fileColumns))) return false;
  try {
    await table.check(write);
    return true;
  } catch (error) {
    if (error instanceof EtlError && error.reason === 'TargetMismatch') return false;
    throw error;
  }
}
