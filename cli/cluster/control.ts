import { randomBytes } from 'node:crypto';
import { durationMilliseconds } from '../../api/duration.js';
import { duration } from '../../api/fields.js';
import { EtlError } from '../../api/failure.js';
import { CANCEL_ANNOTATION, FULL_REFRESH_ANNOTATION, RUN_ANNOTATION } from '../../api/names.js';
import type { JobStatus, PastRun } from '../../api/status.js';
import { EXIT } from '../exit.js';
import { printLines, processTerminal, type Terminal } from '../output/terminal.js';
import { type ClusterFlags, type EtlJob, formatData, Kubectl } from './kubectl.js';
import { watchJob } from './watch.js';

export interface ControlFlags extends ClusterFlags {
  wait?: boolean;
  timeout?: string;
  all?: boolean;
  fullRefresh?: boolean;
}

export async function trigger(name: string, flags: ControlFlags, terminal = processTerminal): Promise<number> {
  const kubectl = new Kubectl(flags);
  const deadline = deadlineOf(flags);
  if ((await kubectl.job(name)).spec.suspend) {
    throw new EtlError('InvalidSpec', `EtlJob "${name}" is suspended. Run \`kubectl etl resume ${name}\` first.`);
  }
  const job = await annotate(kubectl, name, flags.fullRefresh ? FULL_REFRESH_ANNOTATION : RUN_ANNOTATION);
  const number = answeringRun(job.status ?? {});
  if (!flags.wait) return report(terminal, flags, job, `Run ${number} of ${name} is requested.`);
  const run = await awaitRun(kubectl, job, number, deadline, terminal);
  if (flags.fullRefresh && !run.fullRefresh)
    throw new Error(`Run ${number} of ${name} was not a full refresh. Are the operator and its CRDs up to date?`);
  report(terminal, flags, run, `Run ${number} of ${name} ${run.phase.toLowerCase()}. ${run.message}`);
  return run.phase === 'Succeeded' ? EXIT.succeeded : EXIT.failed;
}

export async function cancel(name: string, flags: ControlFlags, terminal = processTerminal): Promise<number> {
  const kubectl = new Kubectl(flags);
  const deadline = deadlineOf(flags);
  const before = await kubectl.job(name);
  const number = before.status?.currentRun?.number;
  if (number === undefined) return report(terminal, flags, before, `${name} has no run to cancel.`);
  const job = await annotate(kubectl, name, CANCEL_ANNOTATION);
  if (!flags.wait) return report(terminal, flags, job, `Run ${number} of ${name} is being cancelled.`);
  const run = await awaitRun(kubectl, job, number, deadline, terminal);
  const outcome =
    run.reason === 'Cancelled' ? 'is cancelled.' : `had already ${run.phase.toLowerCase()}. ${run.message}`;
  return report(terminal, flags, run, `Run ${number} of ${name} ${outcome}`);
}

export function suspend(names: string[], flags: ControlFlags, terminal = processTerminal): Promise<number> {
  return setSuspend(true, names, flags, terminal);
}

/** Removes the field, so that the job matches a manifest that never had it. */
export function resume(names: string[], flags: ControlFlags, terminal = processTerminal): Promise<number> {
  return setSuspend(null, names, flags, terminal);
}

/** The run that a request made at this status leads to. One that has not started yet answers it too. */
export function answeringRun({ currentRun, lastRun }: JobStatus): number {
  if (currentRun) return currentRun.number + (currentRun.attempt === 0 ? 0 : 1);
  return (lastRun?.number ?? 0) + 1;
}

async function setSuspend(
  value: true | null,
  names: string[],
  flags: ControlFlags,
  terminal: Terminal,
): Promise<number> {
  if (names.length > 0 === Boolean(flags.all)) throw new EtlError('InvalidSpec', 'Name some jobs, or else pass --all.');
  const kubectl = new Kubectl(flags);
  const items: EtlJob[] = [];
  for (const name of flags.all ? (await kubectl.jobs()).map(({ metadata }) => metadata.name) : names) {
    const job = await kubectl.patch(name, { spec: { suspend: value } });
    items.push(job);
    const goesOn = value && job.status?.currentRun?.attempt ? ' Its current run goes on, unless you cancel it.' : '';
    if (!flags.output) printLines(terminal.out, [`${name} is ${value ? 'suspended' : 'resumed'}.${goesOn}`]);
  }
  if (flags.output) printLines(terminal.out, [formatData({ items }, flags.output)]);
  return EXIT.succeeded;
}

function annotate(kubectl: Kubectl, name: string, annotation: string): Promise<EtlJob> {
  const value = `${new Date().toISOString()}-${randomBytes(3).toString('hex')}`;
  return kubectl.patch(name, { metadata: { annotations: { [annotation]: value } } });
}

async function awaitRun(
  kubectl: Kubectl,
  job: EtlJob,
  number: number,
  deadline: number,
  terminal: Terminal,
): Promise<PastRun> {
  let said = job.status?.message;
  for await (const { status = {} } of watchJob(kubectl, job)) {
    const { lastRun, history, currentRun, conditions, message } = status;
    const run = [lastRun, ...(history ?? [])].find((each) => each?.number === number);
    if (run) return run;
    if (lastRun && lastRun.number > number)
      throw new Error(`Run ${number} has ended, and is no longer in the history.`);
    const ready = conditions?.find(({ type }) => type === 'Ready');
    const ownFailure = lastRun?.reason === ready?.reason && lastRun?.message === ready?.message;
    const stalled = conditions?.some((each) => each.type === 'Stalled' && each.status === 'True') && !ownFailure;
    if (stalled && !currentRun?.attempt && status.observedGeneration! >= job.metadata.generation)
      throw new Error(message);
    if (message && message !== said) printLines(terminal.err, [(said = message)]);
    if (Date.now() > deadline) break;
  }
  throw new Error(`Gave up waiting for run ${number}, which goes on. ${said ?? 'Is the operator running?'}`);
}

function deadlineOf({ timeout, wait }: ControlFlags): number {
  if (timeout === undefined) return Infinity;
  if (!wait) throw new EtlError('InvalidSpec', '--timeout needs --wait.');
  const { error } = duration.safeParse(timeout);
  if (error) throw new EtlError('InvalidSpec', `--timeout ${error.issues[0]!.message}.`);
  return Date.now() + durationMilliseconds(timeout);
}

function report(terminal: Terminal, { output }: ControlFlags, data: object, sentence: string): number {
  printLines(terminal.out, [output ? formatData(data, output) : sentence]);
  return EXIT.succeeded;
}
