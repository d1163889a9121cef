import { retryScope } from '../../api/failure.js';
import type { CurrentRun, Verdict } from '../../api/status.js';
import { EXIT_CODES, INTERRUPTED_EXIT_CODE } from '../../api/worker-protocol.js';
import type { Pod } from '../kube/objects.js';
import {
  type Attempt,
  hasCondition,
  hasEnded,
  hasSucceeded,
  isLost,
  outcomeOf,
  roleOf,
  sliceOf,
  stateOf,
} from './pods.js';

export const INTERRUPTED = 'Interrupted';

/** A verdict that has not been given its time yet. */
export type Finding = Omit<Verdict, 'at'> & Pick<CurrentRun, 'published'>;

/** How an attempt has ended, if it has. The main pod comes first: its end makes the slices fail too. */
export function judgeAttempt(attempt: Attempt, run: CurrentRun, now: number): Finding | undefined {
  const { main, job, request, slices } = attempt;
  const own = main && judgeMain(main);
  if (own) return own;
  const failures = sliceFailures(slices);
  const decisive =
    failures.find(({ finding }) => finding.next === 'Fail') ??
    failures.find(({ pod }) => stateOf(pod).terminated?.exitCode === EXIT_CODES.attempt);
  const jobFailed = job && hasCondition(job, 'Failed', 'FailureTarget');
  if (!main && (run.slices! > 1 || jobFailed))
    return interrupted(`Its ${jobFailed ? 'pod' : 'coordinator'} was deleted`);
  if (decisive) return decisive.finding;
  if (!job || job.metadata.deletionTimestamp) return interrupted('Its Job was deleted');
  if (!request) return interrupted('Its ConfigMap was deleted');
  if (slices.some((pod) => isLost(pod, now))) return interrupted("A slice's node stopped answering");
  if (jobFailed && run.slices! > 1) return failures.at(-1)?.finding ?? interrupted('Its slices were deleted');
  return !main && hasCondition(job, 'Complete') ? interrupted('Its pod was deleted') : undefined;
}

/** What the main pod itself reported. */
export function judgeOutcome(pod: Pod): Finding | undefined {
  const { result, failure } = outcomeOf(pod);
  if (failure) return { next: retryScope(failure.reason) === 'never' ? 'Fail' : 'Retry', ...failure };
  return result && { next: 'Succeed', reason: 'Succeeded', message: 'The output is published.', result };
}

/** The slices' pods that failed through no disruption, oldest first. */
export function sliceFailures(slices: Pod[]): { pod: Pod; finding: Finding }[] {
  return slices
    .filter((pod) => hasEnded(pod) && !hasSucceeded(pod))
    .toSorted((first, second) => first.metadata.creationTimestamp.localeCompare(second.metadata.creationTimestamp))
    .map((pod) => ({ pod, finding: judgeOutcome(pod) ?? judgeDisruption(pod) ?? judgeCrash(pod) }))
    .filter(({ finding }) => finding.next !== 'Restart');
}

export function interrupted(what: string): Finding {
  return { next: 'Restart', reason: INTERRUPTED, message: `${what}.` };
}

function judgeMain(pod: Pod): Finding | undefined {
  return judgeOutcome(pod) ?? judgeDisruption(pod) ?? (hasEnded(pod) ? judgeCrash(pod) : undefined);
}

function judgeDisruption(pod: Pod): Finding | undefined {
  const { name, deletionTimestamp } = pod.metadata;
  if (hasCondition(pod, 'DisruptionTarget')) return interrupted(`Pod ${name} was evicted`);
  const stopped = deletionTimestamp || stateOf(pod).terminated?.exitCode === INTERRUPTED_EXIT_CODE;
  return stopped ? interrupted(`Pod ${name} was stopped`) : undefined;
}

/** Explains a pod that ended without a word. */
function judgeCrash(pod: Pod): Finding {
  const { reason, exitCode, message = '' } = stateOf(pod).terminated ?? {};
  const who = roleOf(pod) === 'slice' ? `Slice ${sliceOf(pod)}` : `Pod ${pod.metadata.name}`;
  if (reason === 'OOMKilled' || (reason === 'StartError' && /OOM-killed|memory limit/.test(message))) {
    const limit = pod.spec?.containers[0]?.resources?.limits?.memory;
    const advice = limit ? `at its limit of ${limit}. Raise resources.limits.memory` : 'on its node. Set resources';
    // The same work would meet the same limit again.
    return { next: limit ? 'Fail' : 'Retry', reason: 'OutOfMemory', message: `${who} ran out of memory ${advice}.` };
  }
  const detail = pod.status?.message ?? (reason === 'StartError' ? message : `it exited with status ${exitCode}`);
  return { next: 'Retry', reason: 'PodFailed', message: `${who} failed: ${detail.replace(/[.\s]+$/, '')}.` };
}
