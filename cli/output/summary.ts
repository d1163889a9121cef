import { countOf, formatCount } from '../../api/counts.js';
import type { Failure } from '../../api/failure.js';
import type { RunResult, TargetResult } from '../../api/run-result.js';
import { formatBytes, formatSeconds, formatTable, jobLabel } from './text.js';

/** How one job of `etl run` ended. */
export type JobOutcome = { name: string; namespace: string; seconds: number } & (
  ({ phase: 'Succeeded' } & RunResult) | { phase: 'Failed'; failure: Failure } | { phase: 'Skipped'; message: string }
);

const HEADER = ['JOB', 'RESULT', 'ROWS', 'FILES', 'SIZE', 'TIME', 'IN TABLE', 'OUTPUT'];

/** A row for each job, and for each of several targets, and below them every warning and failure in full. */
export function formatSummary(outcomes: JobOutcome[]): string[] {
  const remarks = outcomes.flatMap((outcome) => remarksOn(outcome).map((text) => `${jobLabel(outcome)}: ${text}`));
  const table = formatTable([HEADER, ...outcomes.flatMap(toRows)], [2, 3, 4, 5, 6]);
  const sections = [...outcomes.map(entityTable), remarks].filter((lines) => lines.length > 0);
  return [...table, ...sections.flatMap((lines) => ['', ...lines])];
}

/** What became of each entity's records, for a job that loads some. */
function entityTable(outcome: JobOutcome): string[] {
  const rows = (outcome.phase === 'Succeeded' ? outcome.targets : []).flatMap(({ dataset, records, rows, location }) =>
    records ? [[dataset, ...[records.extracted, records.valid, records.errors, rows].map(formatCount), location]] : [],
  );
  const header = ['DATASET', 'EXTRACTED', 'VALID', 'ERRORS', 'WRITTEN', 'OUTPUT'];
  return rows.length > 0 ? formatTable([header, ...rows], [1, 2, 3, 4]) : [];
}

function toRows(outcome: JobOutcome): string[][] {
  const start = [jobLabel(outcome), outcome.phase];
  const time = outcome.phase === 'Skipped' ? '-' : formatSeconds(outcome.seconds);
  if (outcome.phase !== 'Succeeded') return [[...start, '-', '-', '-', time, '-', '-']];
  const { targets } = outcome;
  const job = [...start, ...totals(outcome), time];
  if (targets.some(({ records }) => records)) return [[...job, '-', 'see below']];
  if (targets.length === 1) return [[...job, ...table(targets[0]!)]];
  return [job, ...targets.map((target) => ['', '', ...totals(target), '', ...table(target)])];
}

function totals({ rows, files, bytes }: RunResult | TargetResult): string[] {
  return [formatCount(rows), formatCount(files), formatBytes(bytes)];
}

function table({ tableRows, location }: TargetResult): string[] {
  return [tableRows === undefined ? '-' : formatCount(tableRows), location];
}

function remarksOn(outcome: JobOutcome): string[] {
  if (outcome.phase === 'Succeeded') {
    const verified = outcome.targets.flatMap(({ location, verifiedRows }) =>
      verifiedRows === undefined ? [] : `verified ${countOf(verifiedRows, 'row')} in ${location}`,
    );
    return [...verified, ...outcome.warnings.map((warning) => `warning: ${warning}`)];
  }
  if (outcome.phase === 'Skipped') return [`skipped: ${outcome.message}`];
  return [`${outcome.failure.reason}: ${outcome.failure.message}`];
}
