import { publishedSentence } from '../../api/failure.js';
import type { CurrentRun } from '../../api/status.js';
import { coordinatorPod, requestConfigMap, slicesJob } from '../build/children.js';
import type { Blueprint } from '../build/pod.js';
import { digest } from '../digest.js';
import { blockerOf, openSliceFailure, RETRYING_SLICE } from './blockers.js';
import { type Action, type Hints, type Observation, type Step, timestamp } from './observation.js';
import { type Attempt, attemptObjects, hasCondition, slicesDone } from './pods.js';
import { clip, waitingFor } from './text.js';
import { type Finding, interrupted, judgeAttempt } from './verdict.js';

export const YIELDED = 'Yielded';
/** How long an attempt that does no work may keep its connections, and its share of a quota, from other runs. */
const YIELD_AFTER_MS = 10 * 60_000;

const SETTINGS_CHANGED: Finding = {
  next: 'Restart',
  reason: 'SettingsChanged',
  message: "The job's settings changed while its pods could not start.",
};

/** Takes an attempt one step further: makes its objects, lets the slices go, and notices its end. */
export function superviseAttempt(observation: Observation, run: CurrentRun, blueprint: Blueprint | undefined): Step {
  const { children, hints, now } = observation;
  const attempt = attemptObjects(children, run);
  const complete = attempt.request && attempt.job && (attempt.main || run.slices === 1);
  const starting = run.stage === 'Starting' && !complete;
  const current = starting ? run : withProgress(run, attempt, hints);
  const blocked = waitingFor(current, blockerOf(attempt, run, hints), now);
  const finding =
    (starting ? judgeStart(attempt) : judgeAttempt(attempt, run, now)) ??
    (starting || blocked.waiting ? judgeIdleness(attempt, blocked, blueprint, now) : undefined);
  if (finding) return { run: stopping(current, withDoubt(finding, current, blueprint), now), actions: [] };
  return { run: blocked, actions: starting ? createMissing(observation, run, attempt, blueprint!) : release(attempt) };
}

export function stopping(run: CurrentRun, finding: Finding, now: number): CurrentRun {
  const at = run.stage === 'Stopping' ? run.verdict!.at : timestamp(now);
  const { published: reported, ...verdict } = finding;
  const published = finding.result ? undefined : (reported ?? run.published);
  // An attempt that crashed or was stopped says nothing of what those before it have published.
  const message = published && !reported ? `${publishedSentence(published)} ${finding.message}` : finding.message;
  return {
    ...run,
    stage: 'Stopping',
    waiting: undefined,
    published,
    verdict: { ...verdict, message: clip(message), at },
  };
}

/** A pod that dies between two commits cannot say which targets it has reached. */
function withDoubt(finding: Finding, run: CurrentRun, blueprint: Blueprint | undefined): Finding {
  const hasSeveralTargets = (blueprint?.shape.pipeline.targets.length ?? 0) > 1;
  const isCrash = finding.reason === 'PodFailed' || finding.reason === 'OutOfMemory';
  if (!hasSeveralTargets || !isCrash || run.stage !== 'Publishing' || run.published) return finding;
  const doubt = "Some targets may have the run's rows. If so, the job's next run completes the others.";
  return { ...finding, message: `${finding.message} ${doubt}` };
}

/** Pods come after the Job, so a Job that is missing beside them must not be made a second time. */
function judgeStart({ job, pods }: Attempt): Finding | undefined {
  return !job && pods.length > 0 ? interrupted('Its Job was deleted') : undefined;
}

function judgeIdleness(
  attempt: Attempt,
  run: CurrentRun,
  blueprint: Blueprint | undefined,
  now: number,
): Finding | undefined {
  if (!blueprint || digest(blueprint) !== run.attemptHash) return SETTINGS_CHANGED;
  if (!run.waiting || now < Date.parse(run.waiting.since) + YIELD_AFTER_MS) return undefined;
  // Kubernetes' pauses between a slice's tries grow this long. A restart for free would let it fail for ever.
  if (run.waiting.reason === RETRYING_SLICE) return openSliceFailure(attempt)!.finding;
  return { next: 'Restart', reason: YIELDED, message: run.waiting.message };
}

function createMissing({ job }: Observation, run: CurrentRun, attempt: Attempt, blueprint: Blueprint): Action[] {
  const actions: Action[] = [];
  const create = (resource: Action['resource'], object: object): number =>
    actions.push({ verb: 'create', resource, object });
  if (!attempt.request) create('configmaps', requestConfigMap(job, run, blueprint));
  if (!attempt.job) create('jobs', slicesJob(job, run, blueprint));
  if (!attempt.main && run.slices! > 1) create('pods', coordinatorPod(job, run, blueprint));
  return actions;
}

/** Lets the slices start once the coordinator has staged its plan. */
function release({ job, main, pods }: Attempt): Action[] {
  // A solo Job that someone suspended has no pod to wait for.
  const planned = main ? hasCondition(main, 'Ready') : pods.length === 0;
  if (!job?.spec?.suspend || !planned) return [];
  return [{ verb: 'patch', resource: 'jobs', name: job.metadata.name, spec: { suspend: false } }];
}

function withProgress(run: CurrentRun, attempt: Attempt, { progress }: Hints): CurrentRun {
  const done = Math.max(slicesDone(attempt), run.slicesDone ?? 0);
  return {
    ...run,
    stage: stageOf(run, attempt, done, progress?.stage),
    slicesDone: done,
    ...(progress && { rows: Math.max(progress.rows, run.rows ?? 0), totalRows: progress.totalRows }),
  };
}

function stageOf(run: CurrentRun, { job }: Attempt, done: number, reported: string | undefined): CurrentRun['stage'] {
  const isWritten = reported === 'publishing' || reported === 'verifying';
  if (run.stage === 'Publishing' || isWritten || done >= run.slices!) return 'Publishing';
  const released = run.slices! > 1 && job?.spec?.suspend === false;
  return run.stage === 'Extracting' || reported === 'extracting' || released ? 'Extracting' : 'Planning';
}
