import { countOf, formatCount } from '../../api/counts.js';
import type { JobOutcome } from './summary.js';
import { escapeControls, formatTable } from './text.js';

const MAX_CELL_LENGTH = 60;

/** The first rows of each target, for `--show`. */
export function formatSamples(outcomes: JobOutcome[]): string[] {
  return outcomes
    .flatMap((outcome) => (outcome.phase === 'Succeeded' ? outcome.targets : []))
    .flatMap(({ location, rows, sample }) => {
      if (!sample) return [];
      const table = formatTable([sample.columns, ...sample.rows].map((row) => row.map(formatCell)));
      return [`${location}: ${formatCount(sample.rows.length)} of ${countOf(rows, 'row')}`, ...table, ''];
    });
}

function formatCell(value: string | null): string {
  const escaped = escapeControls(value ?? 'NULL');
  return escaped.length > MAX_CELL_LENGTH ? `${[...escaped].slice(0, MAX_CELL_LENGTH - 3).join('')}...` : escaped;
}
