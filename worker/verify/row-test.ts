// Says what each mode promises about a table's rows.
import { sameName } from '../../api/datasets.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import { findByName } from '../columns.js';
import { allOf, quoteName } from '../duckdb/sql.js';
import { matchCondition } from '../formats/scope.js';
import type { TableWrite } from '../formats/table.js';
import type { RowTrace } from '../transform/row-trace.js';
import type { RowTest } from './compare-rows.js';
import type { ExpectedRows } from './expected.js';
import type { Copy } from './fetch-copy.js';
import { convertedValue } from './value-text.js';

const ANY_SURPLUS = 'in_copy - in_source';

/** For a table that other jobs write too. */
export interface Sharing {
  jobs: string[];
  /** Conditions that this job's rows meet. None if nothing tells them from the others'. */
  marks: string[];
}

export interface TargetRows {
  spec: Target;
  write: TableWrite;
  trace: RowTrace;
  sharing?: Sharing;
  expected: ExpectedRows;
  copy: Copy;
  /** Whether a run is judged, which may keep rows that the source has lost, and not the table. */
  isRun: boolean;
}

export async function rowTest(pipeline: Pipeline, rows: TargetRows): Promise<Omit<RowTest, 'keyCount'>> {
  const { spec, trace, sharing, expected, copy, isRun } = rows;
  const exact = { source: expected.query, copy: copy.query, surplus: ANY_SURPLUS };
  const marked = sharing?.marks.length ? allOf(sharing.marks) : undefined;
  if (spec.mode === 'delete')
    return { ...exact, source: `FROM (${copy.query}) LIMIT 0`, matching: await matching(rows) };
  if (copy.added) return { ...exact, added: copy.added.query, surplus: surplusOfAppend(pipeline, trace, copy.added) };
  if (spec.mode !== 'merge') return isRun ? exact : { ...exact, marked };

  const mayKeepRows = isRun && !removesLostRows(pipeline, trace);
  if (mayKeepRows) {
    // Under mergeOn, a new row that matches several rows replaces each of them.
    const surplus = spec.mergeOn === undefined ? ANY_SURPLUS : 'CASE WHEN in_source = 0 THEN in_copy ELSE 0 END';
    return { ...exact, surplus, matching: await matching(rows) };
  }
  const leavesOutOthers = marked !== undefined || (isRun && sharing !== undefined);
  return leavesOutOthers ? { ...exact, marked, matching: await matching(rows) } : exact;
}

/** An incremental append keeps the earlier versions of its rows, so it answers only for the rows that it added. */
function surplusOfAppend(pipeline: Pipeline, trace: RowTrace, { rewritesRows }: NonNullable<Copy['added']>): string {
  // Without the incremental column, a new version of a row may equal an old one.
  const surplus = copiesCursors(pipeline, trace) ? `least(in_added, ${ANY_SURPLUS})` : 'in_added - in_source';
  return rewritesRows ? `CASE WHEN in_source > 0 THEN ${surplus} ELSE 0 END` : surplus;
}

async function matching({ write, expected, copy }: TargetRows): Promise<RowTest['matching']> {
  const values = expected.columns.map(({ name, type }) => {
    const stored = write.keys.some((key) => sameName(key, name)) ? findByName(copy.columns, name) : undefined;
    return `${convertedValue(quoteName(name), type, stored?.type ?? type)} AS ${quoteName(name)}`;
  });
  return {
    condition: await matchCondition(write, { partitionColumns: [], fileColumns: copy.columns }),
    source: `SELECT ${values.join(', ')} FROM (${expected.query})`,
  };
}

function incrementalOf({ sources }: Pipeline, source: string): Pipeline['sources'][number]['incremental'] {
  return sources.find(({ name }) => name === source)?.incremental;
}

function removesLostRows(pipeline: Pipeline, { branches }: RowTrace): boolean {
  return branches.length > 0 && branches.every(({ source }) => incrementalOf(pipeline, source)?.deletes);
}

function copiesCursors(pipeline: Pipeline, { branches }: RowTrace): boolean {
  return branches.every(({ source, origins }) => {
    const cursor = incrementalOf(pipeline, source)!.column;
    return [...origins.values()].some((origin) => 'copies' in origin && sameName(origin.copies, cursor));
  });
}
