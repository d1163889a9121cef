import type { Source } from '../../../api/pipeline.js';
import { matchesAny, matchesNone, predicateCondition, refuseOverlap } from './predicates.js';
import { rangeChunks } from './range-chunks.js';
import { rangeGaps } from './range-gaps.js';
import type { FilteredRows } from './select.js';
import type { ReadColumn } from './session.js';

interface Cut {
  /** No conditions: one chunk of everything. */
  conditions: string[];
  remainder?: string;
  counted?: number;
}

export interface Split extends Cut {
  /** The job's predicates, if the chunks were made of them. */
  predicates: string[];
  warnings: string[];
}

/** Cuts a source's rows into chunks, so that each row is in exactly one. */
export async function splitRows(
  rows: FilteredRows,
  source: Source,
  columns: ReadColumn[],
  slices: number,
): Promise<Split> {
  const predicates = source.predicates ?? [];
  const { unrepeatable, label } = rows.relation;
  if (unrepeatable) {
    const unused = predicates.length > 0 ? ', without its predicates' : '';
    const warning = `One statement read all of ${label}${unused}, since two might not give the same rows: it ${unrepeatable}.`;
    return { conditions: [], predicates: [], warnings: slices > 1 || predicates.length > 0 ? [warning] : [] };
  }
  const cut =
    predicates.length > 0 ? await splitByPredicates(rows, predicates) : await splitEvenly(rows, slices, columns);
  return { ...cut, predicates, warnings: [] };
}

async function splitEvenly(rows: FilteredRows, slices: number, columns: ReadColumn[]): Promise<Cut> {
  if (slices === 1) return { conditions: [] };
  return {
    conditions:
      (await rows.session.planChunks(rows, slices)) ??
      (await rangeChunks(
        rows,
        slices,
        columns.map(({ source }) => source),
      )),
  };
}

async function splitByPredicates(rows: FilteredRows, predicates: string[]): Promise<Cut> {
  const split = { conditions: predicates.map(predicateCondition), remainder: matchesNone(predicates) };
  if (!rows.snapshot.consistent) {
    // Without a snapshot, totals prove nothing. So no short cut is taken that only they would check.
    await refuseOverlap(rows, predicates);
    return split;
  }
  const gaps = rangeGaps(predicates, rows.relation.columns);
  if (gaps) return { ...split, remainder: `${gaps} AND ${split.remainder}` };
  // Indexes can answer these two counts, and so spare the remainder's scan, which tests each predicate on each row.
  const counted = await rows.count();
  const matched = await rows.count(matchesAny(predicates));
  return { ...split, counted, ...(matched === counted && { remainder: undefined }) };
}
