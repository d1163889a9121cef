import { countOf } from '../../api/counts.js';
import type { JobSpec } from '../../api/job.js';
import { DEFAULT_HISTORY_LIMIT, DEFAULT_RETRIES } from '../../api/run-fields.js';
import type { CurrentRun, FinishedRun, JobStatus, PastRun, Verdict } from '../../api/status.js';
import { YIELDED } from './attempt.js';
import { timestamp } from './observation.js';
import { clip } from './text.js';
import { INTERRUPTED } from './verdict.js';

const FIRST_BACKOFF_MS = 10_000;
const MAX_BACKOFF_MS = 5 * 60_000;
/** Evictions cost no retry, but a run that is never left in peace must still end. */
const MAX_RESTARTS = 20;
const HISTORY_MESSAGE_BYTES = 200;

/** Acts on the verdict of an attempt whose pods have stopped: queues the next attempt, or ends the run. */
export function conclude(status: JobStatus, run: CurrentRun, spec: JobSpec | undefined, now: number): JobStatus {
  const { next, reason } = run.verdict!;
  const requeue = (changes: Partial<CurrentRun>, delay: number): JobStatus => {
    const retryAt = timestamp(Math.floor((now + delay) / 1000) * 1000);
    return { ...status, currentRun: { ...run, stage: 'Queued', retryAt, ...changes } };
  };
  if (next === 'Retry' && run.retriesUsed < (spec?.retries ?? DEFAULT_RETRIES)) {
    const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** run.retriesUsed, MAX_BACKOFF_MS);
    return requeue({ retriesUsed: run.retriesUsed + 1 }, backoff);
  }
  if (next === 'Restart' && reason !== INTERRUPTED) {
    return requeue(reason === YIELDED ? { queuedAt: timestamp(now) } : {}, 0);
  }
  if (next === 'Restart' && run.restarts < MAX_RESTARTS)
    return requeue({ restarts: run.restarts + 1 }, run.restarts * 2000);
  return finish(status, finishedRun(run, now), spec);
}

function finish(status: JobStatus, lastRun: FinishedRun, spec: JobSpec | undefined): JobStatus {
  const { succeeded = 0, failed = {}, rows = 0, bytes = 0 } = status.totals ?? {};
  const history = [pastRun(lastRun), ...(status.history ?? [])].slice(0, spec?.historyLimit ?? DEFAULT_HISTORY_LIMIT);
  const ended = { ...status, currentRun: undefined, lastRun, history };
  if (lastRun.phase === 'Succeeded') {
    const totals = { succeeded: succeeded + 1, failed, rows: rows + lastRun.rows!, bytes: bytes + lastRun.bytes! };
    return { ...ended, totals, lastSuccessTime: lastRun.finishedAt, dueSince: undefined };
  }
  return {
    ...ended,
    totals: { succeeded, failed: { ...failed, [lastRun.reason]: (failed[lastRun.reason] ?? 0) + 1 }, rows, bytes },
    ...(lastRun.reason === 'Cancelled' ? { dueSince: undefined } : { lastFailedRun: lastRun.number }),
  };
}

function finishedRun(run: CurrentRun, now: number): FinishedRun {
  const { number, id, trigger, fullRefresh, queuedAt, startedAt, attempt, slices } = run;
  const { reason, result } = run.verdict!;
  return {
    ...{ number, id, trigger, fullRefresh, queuedAt, startedAt, attempt, slices, reason },
    phase: result ? 'Succeeded' : 'Failed',
    message: clip(closingMessage(run.verdict!)),
    finishedAt: timestamp(now),
    published: run.published,
    slicesDone: result ? slices : run.slicesDone,
    ...result,
  };
}

function closingMessage({ next, message, result }: Verdict): string {
  if (next === 'Restart') return `The run was interrupted more than ${MAX_RESTARTS} times. ${message}`;
  if (!result) return message;
  return [`Wrote ${countOf(result.rows, 'row')} in ${countOf(result.files, 'file')}.`, ...result.warnings].join(' ');
}

function pastRun(run: FinishedRun): PastRun {
  const { number, trigger, fullRefresh, startedAt, finishedAt, attempt, phase, reason, rows, bytes, files } = run;
  const message = clip(run.message, HISTORY_MESSAGE_BYTES);
  return { number, trigger, fullRefresh, startedAt, finishedAt, attempt, phase, reason, message, rows, bytes, files };
}
