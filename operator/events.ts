import { randomBytes } from 'node:crypto';
import { countOf } from '../api/counts.js';
import { API_VERSION } from '../api/names.js';
import { type Cause, type JobStatus, triggerLabel } from '../api/status.js';
import type { Api } from './kube/client.js';
import { type EtlJob, pathOf } from './kube/objects.js';

/** Waits that are part of a healthy night. */
const ORDINARY_WAITS = /^(WaitingFor|Suspended|Retrying$)/;

export interface JobEvent extends Cause {
  type: 'Normal' | 'Warning';
}

/** What is worth telling about a change of status. */
export function eventsBetween(before: JobStatus, after: JobStatus): JobEvent[] {
  const events: JobEvent[] = [];
  const tell = (type: JobEvent['type'], reason: string, message: string): number =>
    events.push({ type, reason, message });
  const { lastRun, currentRun: run } = after;
  const was = before.currentRun?.number === run?.number ? before.currentRun : undefined;

  if (lastRun && lastRun.number !== before.lastRun?.number) {
    const type = ['Succeeded', 'Cancelled'].includes(lastRun.reason) ? 'Normal' : 'Warning';
    tell(type, lastRun.reason, `Run ${lastRun.number}: ${lastRun.message}`);
    for (const warning of lastRun.warnings ?? []) tell('Warning', 'RunWarning', warning);
  }
  if (run && was && run.retriesUsed > was.retriesUsed) tell('Warning', 'Retrying', run.waiting?.message ?? '');
  if (run && was && run.restarts > was.restarts) {
    const cause = run.verdict ?? was.verdict;
    tell('Normal', 'Interrupted', `${cause?.message ?? 'A pod or the Job was deleted.'} This costs no retry.`);
  }
  if (run && run.attempt > (was?.attempt ?? 0)) {
    const shape = `${countOf(run.slices!, 'slice')}, ${run.parallelism} at a time`;
    tell('Normal', 'Started', `Run ${run.number}, attempt ${run.attempt} (${triggerLabel(run)}): ${shape}.`);
  }
  if (run?.waiting && run.waiting.reason !== was?.waiting?.reason && run.waiting.reason !== 'Retrying') {
    tell(ORDINARY_WAITS.test(run.waiting.reason) ? 'Normal' : 'Warning', run.waiting.reason, run.waiting.message);
  }
  const [wasReady, ready] = [before, after].map(({ conditions }) => conditions?.find(({ type }) => type === 'Ready'));
  if (events.length === 0 && !run && ready?.status === 'False' && ready.reason !== wasReady?.reason) {
    tell(ORDINARY_WAITS.test(ready.reason) ? 'Normal' : 'Warning', ready.reason, ready.message);
  }
  return events;
}

export async function recordEvent(api: Api, { metadata }: EtlJob, event: JobEvent): Promise<void> {
  const { name, namespace, uid } = metadata;
  const time = new Date().toISOString();
  const body = {
    metadata: { name: `${name.slice(0, 200).replace(/[-.]+$/, '')}.${randomBytes(8).toString('hex')}` },
    involvedObject: { apiVersion: API_VERSION, kind: 'EtlJob', name, namespace, uid },
    source: { component: 'etl-operator' },
    firstTimestamp: time,
    lastTimestamp: time,
    count: 1,
    ...event,
  };
  await api.send({ method: 'POST', path: pathOf('events', namespace), body });
}
