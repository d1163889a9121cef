// An append reads some rows again: ties, NULLs and the lookback. Its watermark remembers them, so each is added once.
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { ownColumn, quoteName, quoteText } from '../duckdb/sql.js';
import type { CursorUnit } from './cursor.js';
import type { Watermark } from './watermark.js';

/** More than these would bloat every commit. The table itself then says which rows it has. */
export const MAX_SEEN_ROWS = 5000;
const DIGEST_DIGITS = 16;
const DIGEST = ownColumn('digest');

/** How to tell a source's staged rows from those that earlier runs appended. It is stored in the plan. */
export interface SeenPlan {
  /** The staged columns that tell one row from another. */
  identity: Column[];
  /** The staged column that has the incremental column's values, in their own type. */
  cursor: Column;
  unit: CursorUnit;
  /** The digests that the last run left, unless this run cannot rely on them. */
  known?: string;
  /** Where the next run starts. Absent: at the first row. */
  from?: string;
}

/** SQL for a digest of a row's values. Digests are stored, so it must give the same one in every release. */
export function rowDigest(columns: Column[]): string {
  const parts = columns.map(({ name }) => {
    const text = `CAST(${quoteName(name)} AS VARCHAR)`;
    return `coalesce(strlen(${text}) || ':' || ${text}, '-')`;
  });
  return `md5(concat(${parts.join(', ')}))`;
}

function shortDigest({ identity }: SeenPlan): string {
  return `left(${rowDigest(identity)}, ${DIGEST_DIGITS})`;
}

/** What the watermark is to remember of the rows in `view`. Undefined if they are too many. */
export async function seenIn(engine: Engine, view: string, plan: SeenPlan): Promise<Watermark['seen']> {
  const found = await engine.query(
    `SELECT ${shortDigest(plan)} FROM ${view} WHERE (${isBeforeStart(plan)}) IS NOT TRUE LIMIT ${MAX_SEEN_ROWS + 1}`,
  );
  return found.length > MAX_SEEN_ROWS ? undefined : { from: plan.from, digests: found.flat().sort().join('') };
}

/** It may spare a row that the next run does not read after all, which does no harm. */
function isBeforeStart({ cursor, unit, from }: SeenPlan): string {
  if (from === undefined) return 'false';
  const name = quoteName(cursor.name);
  if (unit === 'number') {
    const value = cursor.type.kind === 'binary' ? `TRY_CAST('0x' || hex(${name}) AS UBIGINT)` : name;
    // Integers are compared as they are, since a double cannot tell large ones apart.
    const type = /^(int|binary)/.test(cursor.type.kind) ? 'HUGEINT' : 'DOUBLE';
    return `TRY_CAST(${value} AS ${type}) < TRY_CAST(${quoteText(from)} AS ${type})`;
  }
  // A database may round the start down to a whole day or second.
  const start = `date_trunc('${unit === 'date' ? 'day' : 'second'}', TRY_CAST(${quoteText(from)} AS TIMESTAMPTZ))`;
  return `TRY_CAST(${name} AS TIMESTAMPTZ) < ${start}`;
}

/** A query for the rows of `view` that no earlier run saw. Two equal rows stay two. */
export function unseenIn(view: string, plan: SeenPlan): string {
  const known = plan.known?.match(new RegExp(`.{${DIGEST_DIGITS}}`, 'g')) ?? [];
  if (known.length === 0) return `FROM ${view}`;
  const rows = `(SELECT *, ${shortDigest(plan)} AS ${DIGEST} FROM ${view})`;
  const counts = `(SELECT ${DIGEST}, count(*) AS copies FROM unnest([${known.map(quoteText).join(', ')}]) AS t(${DIGEST}) GROUP BY 1)`;
  return `
    SELECT staged.* EXCLUDE (${DIGEST}) FROM ${rows} AS staged JOIN ${counts} AS known USING (${DIGEST})
      QUALIFY row_number() OVER (PARTITION BY ${DIGEST}) > known.copies
    UNION ALL SELECT staged.* EXCLUDE (${DIGEST}) FROM ${rows} AS staged ANTI JOIN ${counts} AS known USING (${DIGEST})`;
}
