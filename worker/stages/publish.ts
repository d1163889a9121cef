import { messageOf } from '../../api/failure.js';
import { backOff } from '../formats/commit-retry.js';
import type { FragmentStore } from '../formats/fragments.js';
import { nothingToCommit, type PreparedCommit, type Published } from '../formats/table.js';
import type { Output } from './outputs.js';
import { skipsExisting } from './plan-write.js';
import type { OpenTarget } from './targets.js';

interface PublishOptions {
  signal?: AbortSignal;
  beforeCommit?: () => Promise<void>;
  /** Called after each commit but the last. */
  betweenCommits?: (committed: Output) => Promise<void>;
}

/** Carries the error that stopped a run after it had committed to some of its targets. */
export class CommitsStopped extends Error {
  constructor(
    readonly committed: OpenTarget[],
    cause: unknown,
  ) {
    super(messageOf(cause), { cause });
  }
}

/**
 * Prepares every table before it commits to any, so that a refusal leaves them all as they were. `signal` and
 * `beforeCommit` can stop it until then: from the first commit on, the run goes to its end.
 */
export async function publish(
  outputs: Output[],
  targets: OpenTarget[],
  staged: FragmentStore,
  { signal, beforeCommit, betweenCommits }: PublishOptions = {},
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
      if (published.length < outputs.length) await betweenCommits?.(output);
    }
    return published;
  } catch (error) {
    const committed = outputs.slice(0, published.length).map(({ target }) => targets[target]!);
    throw committed.length > 0 ? new CommitsStopped(committed, error) : error;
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
