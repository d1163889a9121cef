// Where no watermark says which rows an append has added before, the table itself must. That is not always possible.
import { countOf } from '../../api/counts.js';
import { EtlError } from '../../api/failure.js';

/** How an incremental append tells its new rows from those that the table has. */
export interface KnownRows {
  /** Whether the watermarks have done so already. The rest is then of no use. */
  areLeftOut: boolean;
  /** The columns, in lower case, that may differ for the same row in another run. */
  unstable: string[];
  /** The table's columns before this write. The rows that it has lack any other. */
  columns?: string[];
  /** The column that copies the incremental column. */
  cursor?: string;
  /** What to make sure of, when all the source's rows are read in place of its changes. */
  doubts?: Doubts;
}

export interface Doubts {
  /** Whether the same source row may now give other values than when it was appended. */
  mayDiffer: boolean;
  /** Whether the source still has rows that an earlier run read. */
  hasOldRows: boolean;
  /** Whether only this job, with these filters, has written the table. */
  isAlone: boolean;
  /** Set if the source may have given its old values of the incremental column to new rows. */
  reuse?: 'likely' | 'possible';
  /** Whether this is the job's first run into a table that has rows from another server or relation. */
  isStranger: boolean;
  /** How many rows the source has above its watermark, if each gives a row. */
  surelyNew?: number;
}

/** What comparing all the new rows with the table's has found. */
export interface Comparison {
  matched: number;
  /** The new rows that the table lacks. */
  unseen: number;
  /** How many of those could be another form of a row in the table that no new row matches. */
  ambiguous: number;
  hasCursor: boolean;
}

/** Refuses an append that might add a row twice, or take a new row for an old one. */
export function refuseAmbiguous(location: string, doubts: Doubts, found: Comparison): void {
  if (doubts.isStranger && found.matched > 0) {
    throw new EtlError(
      'TargetMismatch',
      `${location} has ${countOf(found.matched, 'row')} from another job and source with the same values as this run's. If they are the same rows, run once with --full-refresh. If not, add a column that names the source.`,
    );
  }
  if (found.unseen < (doubts.surelyNew ?? 0))
    throw cannotTell(location, 'some new rows equal rows that the source no longer has');
  if (found.unseen === 0) return;
  if (doubts.hasOldRows && found.matched === 0)
    throw cannotTell(location, 'none of its rows has the values that it had');
  if (doubts.reuse === 'likely' || (doubts.reuse === 'possible' && found.matched === 0)) return;
  const isSuspect = doubts.mayDiffer || (doubts.isAlone && found.hasCursor);
  if (isSuspect && found.ambiguous > 0)
    throw cannotTell(location, `${countOf(found.ambiguous, 'row')} may be in the table with other values`);
}

export function cannotTell(location: string, finding: string): EtlError {
  return new EtlError(
    'TargetMismatch',
    `The run read its whole source again, and cannot tell which rows ${location} has already: ${finding}. Nothing was appended. Merge on keys instead, or replace the table with one run of mode: overwrite and replaceWhere: "true".`,
  );
}
