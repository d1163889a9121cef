// What jobs record in a table's log. Each of their commits carries a note in its commitInfo, and two txn actions,
// which outlive it in checkpoints: one points at the latest note, and one stands for the job's latest run.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { EtlError } from '../../../api/failure.js';
import { range } from '../../collections.js';
import { mapAhead } from '../../concurrency.js';
import { writersIn } from '../../positions/commit.js';
import {
  type Positions,
  type Watermark,
  watermarkSchema,
  type Writer,
  writerSchema,
} from '../../positions/watermark.js';
import { FORMAT_VERSION } from '../../stores/documents.js';
import { matchingSchema } from '../conflicts.js';
import { CLOCK_SKEW_MS, type Published } from '../table.js';
import type { Action } from './actions.js';
import type { DeltaLog } from './log.js';
import type { Snapshot } from './snapshot.js';

const APP = 'etl-operator';

const noteSchema = z.object({
  planId: z.string(),
  runId: z.string(),
  job: z.string(),
  plannedAt: z.string(),
  committedAt: z.string(),
  /** The version of the note before. */
  previous: z.int().optional(),
  source: z.string().optional(),
  selection: z.object({ filter: z.string().optional(), sql: z.string().optional() }).optional(),
  mode: z.string(),
  matching: matchingSchema.optional(),
  replaces: z.array(z.string()),
  watermarks: z.array(watermarkSchema),
  writers: z.array(writerSchema).optional(),
  /** How many of the commit's files, from the first, hold the run's own rows. The others hold rows that it kept. */
  ownFiles: z.int(),
  published: z.object({ rows: z.number(), bytes: z.number(), files: z.number(), warnings: z.array(z.string()) }),
});

export type Note = z.infer<typeof noteSchema>;

export function encodeNote(note: Note): object {
  return { etlOperator: { formatVersion: FORMAT_VERSION, ...note } };
}

/** The note in a commit, if a job made it. */
export function noteIn(location: string, actions: Action[]): Note | undefined {
  const info = actions.find(({ commitInfo }) => commitInfo)?.commitInfo;
  const stored = (info as { etlOperator?: { formatVersion?: unknown } } | undefined)?.etlOperator;
  if (!stored) return undefined;
  const note = noteSchema.safeParse(stored);
  if (stored.formatVersion === FORMAT_VERSION && note.success) return note.data;
  throw new EtlError(
    'TargetMismatch',
    `The log of ${location} has a job's note that is damaged, or needs a later release.`,
  );
}

export function transactionsFor({ job, runId }: Note, version: number): Action[] {
  const lastUpdated = Date.now();
  return [
    { txn: { appId: APP, version, lastUpdated } },
    { txn: { appId: `${APP}/${job}`, version: runNumber(runId), lastUpdated } },
  ];
}

function runNumber(runId: string): number {
  return createHash('sha256').update(runId).digest().readUIntBE(0, 6);
}

/** The commits that jobs have made to a table, up to a snapshot. */
export class History {
  /** The version of the latest. */
  readonly head: number | undefined;

  constructor(
    private readonly log: DeltaLog,
    private readonly snapshot: Snapshot | undefined,
  ) {
    const version = Number(snapshot?.transactions.get(APP)?.version);
    // A clone of a table has its txn actions, but not its log.
    this.head = snapshot && version >= 0 && version <= snapshot.version ? version : undefined;
  }

  latest(): Promise<Note | undefined> {
    return this.note(this.head);
  }

  /** None once another writer has taken rows away, since those must be read again. */
  async watermarks(): Promise<Watermark[]> {
    const { watermarks = [] } = (await this.latest()) ?? {};
    return watermarks.length === 0 || (await this.othersRemovedRows(this.head! + 1)) ? [] : watermarks;
  }

  writers(): Promise<Writer[]> {
    return writersIn(this.notes());
  }

  async positions(): Promise<Positions> {
    return { watermarks: await this.watermarks(), writers: await this.writers() };
  }

  /** Whether a writer that is not a job may have taken rows away, in the version `first` or later. */
  async othersRemovedRows(first: number): Promise<boolean> {
    const count = Math.max(0, (this.snapshot?.version ?? -1) + 1 - first);
    for await (const actions of mapAhead(range(count), 8, (at) => this.log.read(first + at))) {
      if (!actions) return true;
      const removes = actions.some(({ remove }) => remove && remove.dataChange !== false);
      if (removes && !noteIn(this.log.store.location, actions)) return true;
    }
    return false;
  }

  /** Whether some job's latest commit is by this run. It reads nothing. */
  endsWithRun(runId: string): boolean {
    const transactions = [...(this.snapshot?.transactions.values() ?? [])];
    return transactions.some(
      ({ appId, version }) => appId.startsWith(`${APP}/`) && Number(version) === runNumber(runId),
    );
  }

  /** What a run that started at `startedAt` committed, if it did. */
  async commitOf(
    runId: string,
    startedAt: string,
  ): Promise<{ planId?: string; version?: number; published: Published } | undefined> {
    const isCertain = this.endsWithRun(runId);
    for await (const note of this.notes()) {
      if (note.runId === runId) return note;
      if (!isCertain && Date.parse(note.committedAt) < Date.parse(startedAt) - CLOCK_SKEW_MS) break;
    }
    const warnings = [`This run had written to ${this.log.store.location} already. The log no longer says how much.`];
    return isCertain ? { published: { rows: 0, bytes: 0, files: 0, warnings } } : undefined;
  }

  /** Newest first. */
  private async *notes(): AsyncGenerator<Note & { version: number }> {
    let version = this.head;
    for (let note = await this.note(version); note; note = await this.note(version)) {
      yield { ...note, version: version! };
      version = note.previous! < version! ? note.previous : undefined;
    }
  }

  private async note(version: number | undefined): Promise<Note | undefined> {
    const actions = version === undefined ? undefined : await this.log.read(version);
    return actions && noteIn(this.log.store.location, actions);
  }
}
