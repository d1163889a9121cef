import { setTimeout as sleep } from 'node:timers/promises';
import { durationMilliseconds, LONGEST_TIMER_MS } from '../../api/duration.js';
import { EtlError, type Failure, retryScope, toFailure, withPublished } from '../../api/failure.js';
import type { RunRequest } from '../../api/run-request.js';
import type { Progress, RunResult } from '../../api/run-result.js';
import { safeError, type Secrets } from '../../worker/context.js';
import { SliceProcesses } from './slice-processes.js';

export interface LocalOptions {
  secrets: Secrets;
  retries: number;
  /** A duration, for all attempts together. */
  timeout?: string;
  signal: AbortSignal;
  onProgress: (progress: Progress) => void;
  onRetry: (failure: Failure) => void;
}

const FIRST_BACKOFF_MS = 500;

/** Runs a job on this machine, through the same stages as on a cluster. Its errors are EtlErrors without secrets. */
export async function runLocally(request: RunRequest, options: LocalOptions): Promise<RunResult> {
  const { timeout, signal } = options;
  const deadline = new AbortController();
  const limit = timeout === undefined ? Infinity : durationMilliseconds(timeout);
  const timer = limit <= LONGEST_TIMER_MS ? setTimeout(() => deadline.abort(), limit) : undefined;
  try {
    return await runWithRetries(request, { ...options, signal: AbortSignal.any([signal, deadline.signal]) });
  } catch (error) {
    const { reason, published } = toFailure(error);
    if (reason !== 'Cancelled' || !deadline.signal.aborted) throw error;
    const late = new EtlError('Cancelled', `The run took longer than its timeout of ${timeout}.`);
    throw published ? withPublished(late, published) : late;
  } finally {
    clearTimeout(timer);
  }
}

async function runWithRetries(request: RunRequest, options: LocalOptions): Promise<RunResult> {
  let published: string[] | undefined;
  for (let retry = 0; ; retry++) {
    try {
      return await runAttempt({ ...request, attempt: request.attempt + retry }, options);
    } catch (thrown) {
      const own = safeError(thrown, options.secrets);
      // An attempt that cannot reach the store does not see what those before it have published.
      const error = published && !own.published ? withPublished(own, published) : own;
      published = error.published;
      if (retryScope(error.reason) === 'never' || retry === options.retries) throw error;
      options.onRetry(toFailure(error));
      // After an abort, the next attempt fails at once as cancelled.
      await sleep(FIRST_BACKOFF_MS * 2 ** retry, undefined, { signal: options.signal }).catch(() => undefined);
    }
  }
}

async function runAttempt(
  request: RunRequest,
  { secrets, retries, signal, onProgress, onRetry }: LocalOptions,
): Promise<RunResult> {
  let latest: Progress = { stage: 'planning', rows: 0, slicesDone: 0 };
  // The coordinator knows only the rows of finished slices.
  const report = (progress: Progress): void =>
    onProgress((latest = { ...progress, rows: Math.max(progress.rows, latest.rows) }));
  const slices = new SliceProcesses({
    request,
    secrets,
    retries,
    onRetry,
    onRows: (rows) => report({ ...latest, rows }),
  });
  try {
    const { coordinate } = await import('../../worker/stages/coordinate.js');
    return await coordinate({ request, secrets, signal, onProgress: report }, slices);
  } finally {
    await slices.stop();
  }
}
