import { countOf, formatCount } from '../../api/counts.js';
import { LABELS } from '../../api/names.js';
import { compareTurns, holdsConnections, isInLine } from '../../api/run-queue.js';
import { type CurrentRun, type PastRun, triggerLabel } from '../../api/status.js';
import { formatBytes, formatSeconds, formatTable } from '../output/text.js';
import type { EtlJob, Pod } from './kubectl.js';
import { comparePods, podLabel } from './logs.js';

const BAR_WIDTH = 24;
const MAX_LISTED = 8;
const UNSEEN = 'The operator has not seen this job yet. Is it running, and does it watch this namespace?';

export interface JobView {
  job: EtlJob;
  pods: Pod[];
  /** The namespace's jobs, when this one waits for connections. */
  neighbours: EtlJob[];
  now: number;
}

/** One screen that says what a job is doing and why. */
export function formatJob(view: JobView): string[] {
  const { metadata, status } = view.job;
  const sections = [
    [`${metadata.namespace}/${metadata.name}: ${status?.phase ?? 'Pending'}`, status?.message ?? UNSEEN],
    formatTable([...jobFacts(view), ...runFacts(view)]),
    podTable(view),
    historyTable(status?.history ?? [], view.now),
  ];
  return sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? ['', ...lines] : lines));
}

export function formatJobs(jobs: EtlJob[], now: number, withNamespace: boolean): string[] {
  const rows = jobs.map(({ metadata, spec, status = {} }) => [
    metadata.namespace,
    metadata.name,
    status.phase ?? 'Pending',
    relative(status.lastSuccessTime, now),
    spec.suspend ? 'suspended' : relative(status.nextRunTime, now),
    status.message ?? UNSEEN,
  ]);
  const table = [['NAMESPACE', 'NAME', 'PHASE', 'LAST SUCCESS', 'NEXT RUN', 'MESSAGE'], ...rows];
  return formatTable(table.map((row) => row.slice(withNamespace ? 0 : 1)));
}

function jobFacts({ job: { spec, status = {} }, now }: JobView): string[][] {
  const when = (time: string | undefined): string | undefined => time && `${time} (${relative(time, now)})`;
  return known([
    ['Schedule', spec.schedule && `${spec.schedule} (${spec.timeZone ?? 'UTC'})`],
    ['Next run', spec.suspend ? 'none: the job is suspended' : when(status.nextRunTime)],
    ['Depends on', spec.dependsOn?.join(', ')],
    ['Last success', when(status.lastSuccessTime) ?? 'never'],
    ...(status.lastRun?.targets ?? []).map(({ location }): [string, string] => ['Output', location]),
    ...(status.lastRun?.published ?? []).map((location): [string, string] => ['Published', location]),
  ]);
}

function runFacts(view: JobView): string[][] {
  const run = view.job.status?.currentRun;
  if (!run) return [];
  const { now } = view;
  const began = run.startedAt ? `attempt ${run.attempt}, started ${relative(run.startedAt, now)}` : 'not started';
  const working = holdsConnections(run);
  return known([
    ['Run', `${run.number} (${triggerLabel(run)}), ${began}`],
    ['Waiting', run.waiting && `${run.waiting.reason}, since ${relative(run.waiting.since, now)}`],
    ['Slices', working ? slicesBar(run) : undefined],
    ['Rows', working ? rowsAndRate(run, now) : undefined],
    ...(isInLine(run) ? lineFacts(view, run) : []),
  ]);
}

function slicesBar({ slices = 1, slicesDone = 0, parallelism }: CurrentRun): string {
  const bar = '#'.repeat(Math.floor((BAR_WIDTH * slicesDone) / slices)).padEnd(BAR_WIDTH, '.');
  return `[${bar}] ${slicesDone} of ${slices} done, ${parallelism} at a time`;
}

function rowsAndRate({ rows, totalRows, attemptStartedAt }: CurrentRun, now: number): string | undefined {
  if (rows === undefined) return undefined;
  const rate = rows / Math.max(1, (now - Date.parse(attemptStartedAt!)) / 1000);
  const share = totalRows === undefined ? '' : ` of ${formatCount(totalRows)}`;
  const left = totalRows && rate > 0 && rows < totalRows ? `, about ${span((totalRows - rows) / rate)} left` : '';
  return `${formatCount(rows)}${share}, ${formatCount(Math.round(rate))} a second${left}`;
}

function lineFacts({ job, neighbours }: JobView, run: CurrentRun): [string, string | undefined][] {
  const rivals = neighbours.flatMap(({ metadata: { name }, status }) => {
    const theirs = status?.currentRun;
    const shared = Object.keys(theirs?.connections ?? {}).some((connection) => run.connections?.[connection]);
    return shared && name !== job.metadata.name ? [{ name, run: theirs! }] : [];
  });
  const own = { name: job.metadata.name, run };
  const ahead = rivals.filter((rival) => isInLine(rival.run) && compareTurns(rival, own) < 0).sort(compareTurns);
  return [
    ['Held by', someOf(rivals.filter((rival) => holdsConnections(rival.run)))],
    ['Ahead in line', someOf(ahead) ?? 'none'],
  ];
}

function podTable({ job, pods }: JobView): string[] {
  const attempt = `${job.status?.currentRun?.attempt}`;
  const rows = pods
    .filter(({ metadata, status }) => metadata.labels[LABELS.attempt] === attempt && status?.phase !== 'Succeeded')
    .sort(comparePods)
    .map((pod) => {
      const { waiting, terminated } = pod.status?.containerStatuses?.find(({ name }) => name === 'worker')?.state ?? {};
      return [podLabel(pod), (waiting ?? terminated)?.reason ?? pod.status?.phase ?? 'Pending', pod.metadata.name];
    });
  if (rows.length === 0) return [];
  const more = rows.length > MAX_LISTED ? [`and ${countOf(rows.length - MAX_LISTED, 'more pod')}`] : [];
  return [...formatTable([['PART', 'STATE', 'POD'], ...rows.slice(0, MAX_LISTED)]), ...more];
}

function historyTable(history: PastRun[], now: number): string[] {
  const rows = history
    .slice(0, MAX_LISTED)
    .map((run) => [
      `${run.number}`,
      triggerLabel(run),
      run.reason,
      relative(run.finishedAt, now),
      run.startedAt ? formatSeconds((Date.parse(run.finishedAt) - Date.parse(run.startedAt)) / 1000) : '-',
      run.rows === undefined ? '-' : formatCount(run.rows),
      run.bytes === undefined ? '-' : formatBytes(run.bytes),
      run.phase === 'Failed' ? run.message : '',
    ]);
  const header = ['RUN', 'TRIGGER', 'RESULT', 'ENDED', 'TIME', 'ROWS', 'SIZE', ''];
  return rows.length > 0 ? formatTable([header, ...rows], [4, 5, 6]) : [];
}

function known(facts: [string, string | undefined][]): string[][] {
  return facts.flatMap(([label, value]) => (value ? [[`${label}:`, value]] : []));
}

function someOf(jobs: { name: string }[]): string | undefined {
  const names = jobs.slice(0, MAX_LISTED).map(({ name }) => name);
  return (
    [...names, ...(jobs.length > MAX_LISTED ? [`and ${jobs.length - MAX_LISTED} more`] : [])].join(', ') || undefined
  );
}

function relative(time: string | undefined, now: number): string {
  if (!time) return '-';
  const seconds = (Date.parse(time) - now) / 1000;
  return seconds > 0 ? `in ${span(seconds)}` : `${span(-seconds)} ago`;
}

function span(seconds: number): string {
  if (seconds >= 2 * 86_400) return `${Math.floor(seconds / 86_400)}d`;
  return seconds < 59.5 ? `${Math.round(seconds)}s` : formatSeconds(Math.max(60, seconds));
}
