// Decides which transforms are stored, and which stay views that are computed where they are read.
import { mentions, sameName, timesRead } from '../../api/datasets.js';
import type { Pipeline } from '../../api/pipeline.js';
import { QUOTED_OR_COMMENT, SPARK_QUOTED_OR_COMMENT } from '../../api/sql-condition.js';
import { sumOf } from '../collections.js';

const CALL = /(?<!\b(?:using|on|in|and|or|not|where|from|join))(?<=[\w\P{ASCII}])\s*\(/iu;
const CHOOSES_ROWS =
  /\b(limit|offset|fetch|(table)?sample|distinct|group|order|union|asof|positional|current_\w+|localtime\w*)\b/i;

/**
 * For each transform, whether it is stored. A dataset that is read twice is, so that both readers see the same rows
 * even from `row_number()` or `random()`. So is every dataset of a pipeline that reuses a name, since a view would
 * follow the name. A plain join is the exception: making it twice is faster than storing it, and takes less memory.
 */
export function storedTransforms({ sources, transforms, checks, targets }: Pipeline): boolean[] {
  const names = [...sources, ...transforms].map(({ name }) => name.toLowerCase());
  const stored = transforms.map(() => true);
  if (new Set(names).size < names.length) return stored;
  const runs = transforms.map(() => 1);
  for (const [index, { name, query, dialect }] of [...transforms.entries()].reverse()) {
    const isKept = targets.some(({ dataset }) => sameName(dataset, name)) || mentions(JSON.stringify(checks), name) > 0;
    if (isKept || mentions(query, 'pivot') > 0) continue;
    const later = [...transforms.entries()].slice(index + 1);
    const reads = sumOf(later, ([at, step]) => (runs[at] === 0 ? 0 : timesRead(step, name) * runs[at]!));
    // A join's rows may come in another order each time, which a window could show.
    const isNumbered = later.some(([, step]) => mentions(step.query, 'over') > 0);
    if (reads > (isPlainJoin(query, dialect === 'spark') && !isNumbered ? 2 : 1)) continue;
    stored[index] = false;
    runs[index] = reads;
  }
  return stored;
}

/** Whether a query only joins, filters and picks columns, and so gives the same rows each time. */
function isPlainJoin(query: string, isSpark: boolean): boolean {
  const quoted = isSpark ? SPARK_QUOTED_OR_COMMENT : QUOTED_OR_COMMENT;
  const code = query.replace(quoted, (token) => (/^(--|\/\*)/.test(token) ? ' ' : '_'));
  return !CALL.test(code) && !CHOOSES_ROWS.test(code);
}
