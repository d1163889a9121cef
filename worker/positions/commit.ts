// Which watermarks a table has after a commit. Every table format asks here.
import { EtlError } from '../../api/failure.js';
import { digestOf } from './digest.js';
import type { Positions, Watermark, Writer } from './watermark.js';

const MAX_WATERMARKS = 256;
const MAX_WRITERS = 64;

/** What a write does to its table's positions. */
export interface PositionChange {
  job: string;
  mode: 'overwrite' | 'append' | 'merge' | 'delete';
  /** An overwrite replaces the rows for which all of these hold, in DuckDB's SQL. None: every row. */
  replaces: string[];
  /** They take the place of all that the job has stored in this table. */
  watermarks: Watermark[];
  /** Absent from a write that release 0.1.0 planned. */
  writer?: Writer;
  /** Set if the write holds only what came after the job's watermarks. It is their `basisOf`. */
  basis?: string;
}

/** Stands for the watermarks that a job has in a table. One of release 0.1.0 names no job. */
export function basisOf({ watermarks }: Positions, job: string): string | undefined {
  const own = watermarks.filter((watermark) => (watermark.job ?? job) === job);
  return own.length === 0 ? undefined : digestOf(own);
}

export function positionsAfter(before: Positions, change: PositionChange): Positions {
  // Something took rows away during the run, and a new watermark would hide them from the next.
  const hasLostBasis = change.basis !== undefined && basisOf(before, change.job) === undefined;
  const kept = before.watermarks.filter((watermark) => survives(watermark, before.writers, change));
  return {
    watermarks: [...kept, ...(hasLostBasis ? [] : change.watermarks)].slice(-MAX_WATERMARKS),
    writers: writersAfter(before, change),
  };
}

/** Refuses rows that were found to be new against watermarks which another run has moved since. */
export function checkBasisHolds(location: string, now: Positions, change: PositionChange): void {
  if (basisOf(now, change.job) === change.basis) return;
  throw new EtlError(
    'TargetChanged',
    `Another run has changed ${location} since this one began, and may have added the same rows. This run must read its sources again: raise retries, or run the job once at a time.`,
  );
}

/** A watermark vouches for rows in the table, so it ends when a write may have taken them away or changed their form. */
function survives(watermark: Watermark, writers: Writer[], change: PositionChange): boolean {
  const { job, mode, writer } = change;
  if (watermark.job === job || mode === 'overwrite') return false;
  // Rows that a job deleted on purpose must not be read again.
  if (mode === 'delete') return true;
  // One of release 0.1.0 may be this job's own.
  if (watermark.job === undefined) return mode === 'append' && change.watermarks.length === 0;
  const owner = writers.findLast((each) => each.job === watermark.job);
  // The same job under another name has appended rows that this watermark has not seen.
  if (mode === 'append') return !owner || owner.feed !== writer?.feed || owner.selection !== writer?.selection;
  if (!owner || !writer || owner.columns !== writer.columns) return false;
  return owner.feed !== writer.feed || owner.formula === writer.formula;
}

function writersAfter({ watermarks, writers }: Positions, change: PositionChange): Writer[] {
  const { job, mode, replaces, writer = { job } } = change;
  if (mode === 'delete') return writers;
  if (mode === 'overwrite' && replaces.length === 0) return [writer];
  // A job of release 0.1.0 had only its present form if it left no other watermark.
  const hadOneForm = watermarks.length === 1 && watermarks[0]!.key === change.watermarks[0]?.key;
  const isSameForm = (each: Writer): boolean =>
    each.selection === undefined ? hadOneForm && !watermarks[0]!.meaning : each.selection === writer.selection;
  const others = writers.filter((each) => each.job !== job || !isSameForm(each));
  if (others.length >= MAX_WRITERS) {
    // A job that runs with ever new parameters must not crowd out the record of the others.
    const repeated = others.findIndex((each, at) => others.findLastIndex((later) => later.job === each.job) > at);
    others.splice(Math.max(0, repeated), 1);
  }
  return [...others, writer];
}

type PastCommit = Pick<PositionChange, 'job' | 'replaces'> & { mode?: string; writers?: Writer[] };

/** The writers of a table whose commits are given newest first. Those of release 0.1.0 name only their own job. */
export async function writersIn(commits: AsyncIterable<PastCommit>): Promise<Writer[]> {
  const jobs = new Set<string>();
  let count = 0;
  for await (const { job, mode, replaces, writers } of commits) {
    if (writers && count === 0) return writers;
    if (mode !== 'delete') jobs.add(job);
    count++;
    if (count === MAX_WRITERS || (mode === 'overwrite' && replaces.length === 0)) break;
  }
  return [...jobs].reverse().map((job) => ({ job }));
}
