import type { Cause, CurrentRun, JobStatus } from '../../api/status.js';
import { ownerOf } from '../build/metadata.js';
import type { Blueprint } from '../build/pod.js';
import { digest } from '../digest.js';
import { awaitedConnection, connectionsNeeded, strayPods } from './capacity.js';
import { awaitedDependency } from './dependencies.js';
import type { Inputs } from './inputs.js';
import { type Observation, timestamp } from './observation.js';
import { isLive } from './pods.js';
import type { ValidJob } from './spec.js';
import { waitingFor } from './text.js';
import { consumeTriggers, type Due, dueRun, settingsDigest, wasMended } from './triggers.js';

export const SUSPENDED: Cause = { reason: 'Suspended', message: 'The job is suspended.' };

/** Queues a run if one is due. Until it starts, it also answers every further request for one. */
export function enqueue({ job, now }: Observation, status: JobStatus, { valid, blueprint }: Inputs): JobStatus {
  if (!valid) return status;
  if (status.currentRun) return status.currentRun.attempt === 0 ? consumeTriggers(job, status, valid, now) : status;
  if (valid.spec.suspend) return status;
  const mended: Due | undefined =
    blueprint && wasMended(status, valid, blueprint) ? { trigger: 'SpecChanged', since: timestamp(now) } : undefined;
  const due = dueRun(job, status, valid, now) ?? mended;
  if (!due) return status;
  const currentRun: CurrentRun = {
    number: (status.lastRun?.number ?? 0) + 1,
    trigger: due.trigger,
    queuedAt: due.since,
    stage: 'Queued',
    attempt: 0,
    retriesUsed: 0,
    restarts: 0,
  };
  return consumeTriggers(job, { ...status, currentRun, dueSince: status.dueSince ?? due.since }, valid, now);
}

/** Starts the queued run's next attempt, or says what it waits for. */
export function admit(observation: Observation, status: JobStatus, inputs: Inputs): JobStatus {
  const run = status.currentRun!;
  const wait = (cause: Cause, connections?: CurrentRun['connections']): JobStatus => ({
    ...status,
    currentRun: { ...waitingFor(run, cause, observation.now), connections },
  });
  if (inputs.problem) return wait(inputs.problem);
  const { valid, blueprint } = inputs;
  const hindrance = hindranceOf(observation, run, valid);
  if (hindrance) return wait(hindrance);
  const full = awaitedConnection(observation, run, blueprint.shape);
  return full ? wait(full, connectionsNeeded(blueprint.shape)) : startAttempt(observation, status, valid, blueprint);
}

function hindranceOf(observation: Observation, run: CurrentRun, { spec }: ValidJob): Cause | undefined {
  const { job, now, children, neighbours } = observation;
  if (run.retryAt && now < Date.parse(run.retryAt)) {
    return { reason: 'Retrying', message: `${run.verdict!.message} The run will be tried again at ${run.retryAt}.` };
  }
  if (run.attempt === 0) {
    const cause = spec.suspend ? SUSPENDED : awaitedDependency(job, neighbours.jobs, now);
    if (cause) return cause;
  }
  const namesake = strayPods(observation).some((pod) => ownerOf(pod)?.name === job.metadata.name);
  if (!namesake && !children.pods.some((pod) => isLive(pod, now))) return undefined;
  return { reason: 'WaitingForPods', message: "Waiting for an earlier run's pods to stop." };
}

function startAttempt({ job, now }: Observation, status: JobStatus, valid: ValidJob, blueprint: Blueprint): JobStatus {
  const run = status.currentRun!;
  const { shape } = blueprint;
  const { uid, generation } = job.metadata;
  // A run publishes once for each id, so an attempt that is to write something else needs a new one.
  const keepsId = run.id !== undefined && status.handled?.output === valid.output;
  const stamp = timestamp(now)
    .replace(/[-:]|(\.\d+)?Z/g, '')
    .replace('T', '-');
  const currentRun: CurrentRun = {
    number: run.number,
    trigger: run.trigger,
    fullRefresh: run.fullRefresh,
    queuedAt: run.queuedAt,
    retriesUsed: run.retriesUsed,
    restarts: run.restarts,
    published: keepsId ? run.published : undefined,
    id: keepsId ? run.id : `${stamp}-${digest([uid, run.number, run.attempt], 8)}`,
    startedAt: run.startedAt ?? timestamp(now),
    stage: 'Starting',
    attempt: run.attempt + 1,
    attemptStartedAt: timestamp(now),
    attemptHash: digest(blueprint),
    connections: connectionsNeeded(shape),
    parallelism: shape.parallelism,
    slices: shape.slices,
    slicesDone: 0,
  };
  const settings = settingsDigest(valid.spec, blueprint);
  return { ...status, currentRun, handled: { ...status.handled, output: valid.output, generation, settings } };
}
