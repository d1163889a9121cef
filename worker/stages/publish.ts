import { EtlError, retryScope } from '../../api/failure.js';
import { backOff } from '../formats/commit-retry.js';
import type { FragmentStore } from '../formats/fragments.js';
import { nothingToCommit, type PreparedCommit, type Published } from '../formats/table.js';
import type { Output } from './outputs.js';
import { skipsExisting } from './plan-write.js';
import type { Staging } from './staging.js';
import type { OpenTarget } from './targets.js';

/**
 * Prepares every table before it commits to any, so that a refusal leaves them all as they were. `signal` and
 * `beforeCommit` can stop it until then: from the first commit on, the run goes to its end.
 */
export async function publish(
  outputs: Output[],
  targets: OpenTarget[],
  staged: FragmentStore,
  { signal, beforeCommit }: { signal?: AbortSignal; beforeCommit?: () => Promise<void> } = {},
): Promise<Published[]> {
  const untilCommit = new AbortController();
  const stop = (): void => untilCommit.abort(signal?.reason);
  const store = staged.stoppedBy(untilCommit.signal);
  const prepare = (output: Output): Promise<PreparedCommit> => prepareOutput(output, targets[output.target]!, store);
  const uncommitted: PreparedCommit[] = [];
  const published: Published[] = [];
  try {
    signal?.throwIfAborted();
    signal?.addEventListener('abort', stop);
    for (const output of outputs) uncommitted.push(await prepare(output));
    await beforeCommit?.();
    signal?.removeEventListener('abort', stop);
    for (const output of outputs) {
      let prepared = uncommitted.shift()!;
      for (let lost = 1; !(await prepared.commit()); lost++) {
        await backOff(targets[output.target]!.store.location, lost);
        prepared = await prepare(output);
      }
      published.push(prepared.published);
    }
    return published;
  } finally {
    signal?.removeEventListener('abort', stop);
    await Promise.allSettled(uncommitted.map((prepared) => prepared.abandon()));
  }
}

async function prepareOutput(
  { write, fragments, warnings }: Output,
  target: OpenTarget,
  store: FragmentStore,
): Promise<PreparedCommit> {
  target.registration?.checkPartitions(
    write,
    fragments.map(({ partition }) => partition),
  );
  const prepared = await target.table.prepare(write, { fragments, store, warnings });
  if (write.mode === target.spec.mode) return prepared;
  // Modes ignore and error look again, since a table that appears after this makes the commit lose.
  const state = await target.table.state();
  if (!state.exists) return prepared;
  await prepared.abandon();
  skipsExisting(target, state);
  return nothingToCommit(leftAlone(target, warnings));
}

export function leftAlone({ store }: OpenTarget, warnings: string[] = []): Published {
  return {
    rows: 0,
    bytes: 0,
    files: 0,
    warnings: [...warnings, `${store.location} exists already, and was left alone.`],
  };
}

/**
 * Finishes an earlier attempt that committed to some of its targets, from its own staged rows. Computing them again
 * could give the other targets different ones. Returns warnings.
 */
export async function finishEarlierAttempts(staging: Staging, targets: OpenTarget[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const { ready, store } of await staging.readEarlierReady()) {
    const done = await Promise.all(
      ready.outputs.map(({ target }) => targets[target]!.table.publishedBy(ready.runId, ready.startedAt)),
    );
    if (!done.some(Boolean)) continue;
    try {
      await publish(
        ready.outputs.filter((_, at) => !done[at]),
        targets,
        store,
      );
    } catch (error) {
      if (
        !(error instanceof EtlError) ||
        retryScope(error.reason) === 'slice' ||
        ['StoreFull', 'PermissionDenied'].includes(error.reason)
      )
        throw error;
      warnings.push(`Run ${ready.runId} reached only some of its targets, and could not be finished: ${error.message}`);
    }
  }
  return warnings;
}
