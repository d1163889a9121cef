import { countOf, formatCount } from '../../api/counts.js';
import type { Failure } from '../../api/failure.js';
import { type Comparison, describeDifferences } from '../../worker/verify/comparison.js';
import { escapeControls, formatTable, jobLabel } from './text.js';

/** How one job of `etl verify` ended. */
export type JobVerdict = { name: string; namespace: string; isEqual: boolean } & (
  { targets: Comparison[] } | { failure: Failure }
);

const MOST_COLUMNS = 8;
const MOST_CHARACTERS = 50;
/** How many characters come before the first one that differs, in a value that is too long to show whole. */
const LEAD_IN = 10;

export function formatVerdict(verdict: JobVerdict): string[] {
  const label = jobLabel(verdict);
  if ('failure' in verdict) return [`${label}: ${verdict.failure.reason}: ${verdict.failure.message}`];
  return verdict.targets.flatMap((comparison) => {
    const [headline, ...details] = formatComparison(comparison);
    return [`${label}: ${headline}`, ...details.map((line) => `  ${line}`)];
  });
}

function formatComparison(comparison: Comparison): string[] {
  const { location, mode, isEqual, exists, sourceRows, copyRows, scope, notCompared } = comparison;
  const remarks = [
    ...(scope.length > 0 ? [`compared where ${scope.join(' AND ')}`] : []),
    ...notCompared.map((sentence) => `note: ${sentence}`),
  ];
  if (isEqual && mode === 'delete') return [`${location} holds no row that the job deletes`, ...remarks];
  if (isEqual) return [`${location} equals its source, in ${countOf(sourceRows, 'row')}`, ...remarks];
  return [
    `${location} differs from its source`,
    ...(exists ? [`rows: ${formatCount(sourceRows)} in the source, ${formatCount(copyRows)} in the copy`] : []),
    ...describeDifferences(comparison),
    ...remarks,
    ...formatRows(comparison),
  ];
}

function formatRows({ columns, differingColumns, firstRows }: Comparison): string[] {
  if (firstRows.length === 0) return [];
  const telling = [0, ...differingColumns.map((name) => columns.indexOf(name)), ...columns.keys()];
  const shown = [...new Set(telling)].slice(0, Math.min(MOST_COLUMNS, columns.length)).sort((a, b) => a - b);
  const rows = firstRows.map(({ side, times, values }, row) => {
    const twin = [firstRows[row + 1], firstRows[row - 1]].find((other) => other && other.values[0] === values[0]);
    const cells = shown.map((at) => formatValue(values[at] ?? null, twin?.values[at] ?? ''));
    return [times > 1 ? `${side} (${formatCount(times)} times)` : side, ...cells];
  });
  const hidden = columns.length - shown.length;
  return [
    ...formatTable([['ONLY IN', ...shown.map((at) => escapeControls(columns[at]!))], ...rows]),
    ...(hidden > 0 ? [`--json has ${countOf(hidden, 'more column')}.`] : []),
  ];
}

/** Quotes tell NULL from empty text and from the word, and show spaces at the ends. */
function formatValue(value: string | null, twin: string): string {
  if (value === null) return 'NULL';
  const text = escapeControls(value.length > MOST_CHARACTERS ? excerpt(value, twin) : value);
  return /^$|^NULL$|^["\s]|\s$/.test(value) ? `"${text}"` : text;
}

/** The part of a long value in which it first differs from the other side's. */
function excerpt(value: string, twin: string): string {
  let same = 0;
  while (same < value.length && value[same] === twin[same]) same += 1;
  const start = same < MOST_CHARACTERS || value === twin ? 0 : same - LEAD_IN;
  const end = start + MOST_CHARACTERS;
  return `${start > 0 ? '...' : ''}${value.slice(start, end)}${end < value.length ? '...' : ''}`;
}
