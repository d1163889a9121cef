import type { RunContext } from '../../context.js';
import { isOutOfBounds } from '../staging-home.js';
import type { OpenTarget } from '../targets.js';
import { type Finished, finishRun } from './finish.js';
import { type Leftover, withLeftovers } from './leftovers.js';

/** Finishes the runs that stopped while they published, and removes what dead runs have staged. Returns warnings. */
export async function settleEarlierRuns(
  context: Pick<RunContext, 'request' | 'secrets'>,
  targets: OpenTarget[],
): Promise<string[]> {
  const { runId, startedAt } = context.request;
  const warnings: string[] = [];
  for (const { store, table } of targets) {
    const recovered = await table.recover();
    if (recovered !== undefined && recovered !== runId)
      warnings.push(
        `Run ${recovered} had committed to ${store.location}. This run first put that run's files in place.`,
      );
  }
  return withLeftovers(context, targets, async (leftovers, searched) => {
    const states = new Map<string, Finished['state']>();
    for (const leftover of leftovers) {
      const { ready, folder } = leftover;
      if (!ready || states.has(folder)) continue;
      const isLater = Date.parse(ready.startedAt) > Date.parse(startedAt);
      const finished = isLater ? undefined : await finishRun(context, leftover, targets);
      states.set(folder, finished?.state ?? 'open');
      warnings.push(...(finished?.warnings ?? []));
    }
    for (const leftover of leftovers) {
      const { store, folder, pointer } = leftover;
      const state = states.get(folder);
      if (pointer && !state && !searched.has(pointer.location))
        warnings.push(
          `Run ${pointer.runId} may have reached only some of its targets. It cannot be finished, since the job no longer reaches the rows that it staged in ${pointer.location}.`,
        );
      if (!isLitter(leftover, state)) continue;
      await store.removeFolder(folder).catch((error: unknown) => {
        // A folder that many jobs share may hold what another login wrote.
        if (leftover.isReplaced || !isOutOfBounds(error)) throw error;
      });
    }
    return warnings;
  });
}

/** A run with other parameters may be under way beside this one, so its folder stays until it has long been silent. */
function isLitter({ isReplaced, isDead, isOthers, pointer }: Leftover, state: Finished['state'] | undefined): boolean {
  if (isOthers || state === 'open') return false;
  return state === 'finished' || isReplaced || isDead || (pointer !== undefined && state === undefined);
}
