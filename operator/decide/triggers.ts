import type { JobSpec } from '../../api/job.js';
import { CANCEL_ANNOTATION, FULL_REFRESH_ANNOTATION, RUN_ANNOTATION } from '../../api/names.js';
import { nextScheduledTime } from '../../api/schedule.js';
import type { CurrentRun, JobStatus } from '../../api/status.js';
import type { Blueprint } from '../build/pod.js';
import { digest } from '../digest.js';
import type { EtlJob } from '../kube/objects.js';
import { timestamp } from './observation.js';
import type { ValidJob } from './spec.js';

const MAX_TOKEN_LENGTH = 64;

export interface Due {
  trigger: CurrentRun['trigger'];
  since: string;
}

/** Brings the status's record of the spec up to date, without starting anything. */
export function noteSpec(job: EtlJob, { spec, output }: ValidJob, now: number): JobStatus {
  const { generation, creationTimestamp } = job.metadata;
  const status = job.status ?? {};
  const schedule = spec.schedule && `${spec.schedule} ${spec.timeZone ?? 'UTC'}`;
  const rescheduled = schedule !== status.handled?.schedule;
  // An unchanged spec can get a new digest from a new operator's defaults, which is no reason to run.
  const sameOutput = status.handled?.generation === generation || status.handled?.output === output;
  return {
    ...status,
    ...(rescheduled && { nextRunTime: nextTime(spec, status.handled ? now : Date.parse(creationTimestamp)) }),
    handled: {
      ...status.handled,
      schedule,
      ...(sameOutput && { output, generation }),
      ...(status.currentRun && { limits: limitsOf(spec) }),
    },
  };
}

/** Why a run should start, if one should. `status` comes from `noteSpec`. */
export function dueRun(job: EtlJob, status: JobStatus, { spec, output }: ValidJob, now: number): Due | undefined {
  const { handled, nextRunTime } = status;
  const since = timestamp(now);
  if (wantsFullRefresh(job, status)) return { trigger: 'Manual', since };
  if (nextRunTime && Date.parse(nextRunTime) <= now) return { trigger: 'Schedule', since: nextRunTime };
  if (!spec.schedule && handled?.output === undefined) return { trigger: 'Created', since };
  if (isNew(token(job, RUN_ANNOTATION), handled?.run)) return { trigger: 'Manual', since };
  return !spec.schedule && handled?.output !== output ? { trigger: 'SpecChanged', since } : undefined;
}

/** Whether a one-off job has failed, and has since been edited in a way that may cure it. */
export function wasMended({ lastRun, handled }: JobStatus, { spec }: ValidJob, blueprint: Blueprint): boolean {
  const failed = !spec.schedule && lastRun?.phase === 'Failed' && lastRun.reason !== 'Cancelled';
  return failed && (handled?.limits !== limitsOf(spec) || handled.settings !== settingsDigest(spec, blueprint));
}

/** Lets the queued run answer all that asks for a run up to now, however many times were missed. */
export function consumeTriggers(job: EtlJob, status: JobStatus, { spec, output }: ValidJob, now: number): JobStatus {
  const passed = status.nextRunTime && Date.parse(status.nextRunTime) <= now;
  const run = token(job, RUN_ANNOTATION) ?? status.handled?.run;
  const fullRefresh = token(job, FULL_REFRESH_ANNOTATION) ?? status.handled?.fullRefresh;
  return {
    ...status,
    ...(passed && { nextRunTime: nextTime(spec, now) }),
    ...(wantsFullRefresh(job, status) && {
      currentRun: { ...status.currentRun!, trigger: 'Manual', fullRefresh: true },
    }),
    handled: { ...status.handled, run, fullRefresh, output, generation: job.metadata.generation },
  };
}

function wantsFullRefresh(job: EtlJob, { handled }: JobStatus): boolean {
  return isNew(token(job, FULL_REFRESH_ANNOTATION), handled?.fullRefresh);
}

/** The cancel annotation's value, if it has not been acted on. */
export function newCancel(job: EtlJob): string | undefined {
  const value = token(job, CANCEL_ANNOTATION);
  return isNew(value, job.status?.handled?.cancel) ? value : undefined;
}

/** Made only of what people wrote, so that an upgrade of the operator does not change it. */
export function settingsDigest(spec: JobSpec, { shape }: Blueprint): string {
  const predicates = shape.pipeline.sources.map((source) => source.predicates);
  const frozen = { ...spec, suspend: undefined, historyLimit: undefined, timeout: undefined, retries: undefined };
  return digest([frozen, shape.connections, predicates]);
}

/** Unlike its other settings, a run follows these to its end, so an edit during the run has had its chance. */
function limitsOf({ timeout, retries }: JobSpec): string {
  return digest({ timeout, retries });
}

function nextTime({ schedule, timeZone }: JobSpec, after: number): string | undefined {
  const next = schedule && nextScheduledTime(schedule, timeZone, new Date(after));
  return next ? timestamp(next.getTime()) : undefined;
}

function token({ metadata }: EtlJob, annotation: string): string | undefined {
  const value = metadata.annotations?.[annotation];
  return value && value.length > MAX_TOKEN_LENGTH ? digest(value) : value || undefined;
}

function isNew(value: string | undefined, handled: string | undefined): boolean {
  return value !== undefined && value !== handled;
}
