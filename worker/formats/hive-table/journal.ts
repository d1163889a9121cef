import { EtlError, isCurable } from '../../../api/failure.js';
import type { Column } from '../../columns.js';
import { mapConcurrently } from '../../concurrency.js';
import { digestOf } from '../../positions/digest.js';
import type { Watermark, Writer } from '../../positions/watermark.js';
import { encodeDocument, readDocument } from '../../stores/documents.js';
import type { Store, StoredFile } from '../../stores/store.js';
import type { Matching } from '../conflicts.js';
import type { Published, Selection, TableWrite } from '../table.js';

const JOURNALS = '_etl/journal';
const PENDING = '_etl/pending';
const KEPT_JOURNALS = 50;

/** One commit to a table. Its existence is the commit point; anyone can finish the rest from it. */
export interface Journal {
  /** Counts from 1, without gaps. */
  number: number;
  planId: string;
  /** The plan of the journal before. */
  previousPlanId?: string;
  runId: string;
  job: string;
  plannedAt: string;
  draftedAt: string;
  source?: string;
  selection?: Selection;
  partitionBy: string[];
  partitionTypes: Column['type'][];
  columns: Column[];
  /** Absent from the journals of release 0.1.0. */
  mode?: TableWrite['mode'];
  matching?: Matching;
  /** The conditions of the rows that an overwrite replaced. None: all of them. */
  replaces: string[];
  watermarks: Watermark[];
  writers?: Writer[];
  /** The `contentsOf` all the table's files after this commit. */
  contents?: string;
  /** `replaces` is the version of the file that had the path before. The first `carried` rows come from older files. */
  add: { path: string; size: number; rows: number; carried?: number; replaces?: string }[];
  remove: Pick<StoredFile, 'path' | 'version'>[];
  published: Published;
}

type JournalId = Pick<Journal, 'number' | 'planId'>;

/** Named for the journal that it is meant for, so that it is plainly litter once another has taken that number. */
function pendingFolder({ number, planId }: JournalId): string {
  return `${PENDING}/${number}-${planId}`;
}

/** Where a finished file waits until it is published at `path`. */
export function pendingPath(journal: JournalId, path: string): string {
  return `${pendingFolder(journal)}/${path.replace(/\.\w+$/, '.pending')}`;
}

function markerPath(journal: JournalId): string {
  return `${pendingFolder(journal)}/unfinished`;
}

function journalPath(number: number): string {
  return `${JOURNALS}/${String(number).padStart(20, '0')}.json`;
}

/** Whether the files that a journal added are as it wrote them. */
export function isIntact(journal: Journal, files: StoredFile[]): boolean {
  const sizes = new Map(files.map(({ path, size }) => [path, size]));
  return journal.add.every(({ path, size }) => sizes.get(path) === size);
}

/** Changes when a file is added, removed or given another size. */
export function contentsOf(files: Pick<StoredFile, 'path' | 'size'>[]): string {
  return digestOf(files.map(({ path, size }) => `${size} ${path}`).sort());
}

/** A table's numbered journals. */
export class JournalLog {
  constructor(private readonly store: Store) {}

  read(number: number): Promise<Journal | undefined> {
    return readDocument<Journal>(this.store, journalPath(number));
  }

  async head(): Promise<Journal | undefined> {
    const last = (await this.numbers()).at(-1);
    return last === undefined ? undefined : this.read(last);
  }

  /** A journal, and those before it that are still kept. */
  async *back(from: Journal | undefined): AsyncGenerator<Journal> {
    for (let journal = from; journal; journal = await this.read(journal.number - 1)) yield journal;
  }

  /** Whether a committed journal's files may not all be in place yet. */
  async isUnfinished(journal: Journal): Promise<boolean> {
    return (await this.store.read(markerPath(journal))) !== undefined;
  }

  /** Marks a journal's pending folder as unfinished, and checks that its files are all there. */
  async seal(journal: Journal): Promise<void> {
    await this.store.write(markerPath(journal), Buffer.alloc(0));
    const sizes = new Map((await this.store.list(pendingFolder(journal))).map(({ path, size }) => [path, size]));
    const lost = journal.add.find(({ path, size }) => sizes.get(pendingPath(journal, path)) !== size);
    if (!lost) return;
    throw new EtlError(
      'StagingDamaged',
      `${this.store.location} did not keep the file for ${lost.path}. Does it tell upper from lower case?`,
    );
  }

  /** Commits a sealed journal and finishes it. False when another writer has taken its number. */
  async commit(journal: Journal): Promise<boolean> {
    const created = await this.store.create(journalPath(journal.number), encodeDocument(journal));
    // A store that retried after a lost reply reports our own journal as taken.
    if (!created && (await this.read(journal.number))?.planId !== journal.planId) return false;
    if ((await this.numbers()).at(-1) !== journal.number) {
      // Either a successor has finished it, or this writer slept until its number was pruned and free again.
      return (await this.read(journal.number + 1))?.previousPlanId === journal.planId;
    }
    try {
      await this.finish(journal);
      await this.tidy(journal.number);
      return true;
    } catch (error) {
      if (!(error instanceof EtlError) || !isCurable(error.reason)) throw error;
      const message = `${error.message} The run's rows are committed to ${this.store.location}, and the next run puts any that are missing in place.`;
      throw new EtlError(error.reason, message, { cause: error });
    }
  }

  /**
   * Moves a journal's files into place, and then removes its pending folder, which fences off a paused writer.
   * False when that had been done.
   */
  async finish(journal: Journal): Promise<boolean> {
    const { store } = this;
    const isUnfinished = await this.isUnfinished(journal);
    if (isUnfinished) {
      await mapConcurrently(journal.add, 8, ({ path, replaces }) =>
        store.promote(pendingPath(journal, path), path, replaces),
      );
      const isWhole = isIntact(journal, await store.list('')) || (await this.numbers()).at(-1) !== journal.number;
      if (!isWhole) {
        await this.discard(journal);
        throw new EtlError(
          'StagingDamaged',
          `Something else changed ${store.location} while run ${journal.runId} was being published.`,
        );
      }
      await mapConcurrently(journal.remove, 8, (file) => store.retire(file, pendingFolder(journal)));
    }
    await this.discard(journal);
    return isUnfinished;
  }

  discard(journal: JournalId): Promise<void> {
    return this.store.removeFolder(pendingFolder(journal));
  }

  private async numbers(): Promise<number[]> {
    const names = (await this.store.list(JOURNALS)).map(({ path }) => /\/(\d{20})\.json$/.exec(path)?.[1]);
    return names.flatMap((name) => (name ? [Number(name)] : [])).sort((a, b) => a - b);
  }

  /** Removes old journals, and what writers left who aimed at a number that is now taken and finished. */
  private async tidy(finished: number): Promise<void> {
    const folders = new Set((await this.store.list(PENDING)).map(({ path }) => path.split('/')[2]!));
    for (const folder of folders)
      if (parseInt(folder) <= finished) await this.store.removeFolder(`${PENDING}/${folder}`);
    const kept = (path: string): boolean => path > journalPath(Math.max(0, finished - KEPT_JOURNALS));
    for (const { path, modifiedAt } of await this.store.list(JOURNALS)) {
      const isLitter = !path.endsWith('.json') && Date.now() - modifiedAt > 3_600_000;
      if (path.endsWith('.json') ? !kept(path) : isLitter) await this.store.remove(path);
    }
  }
}
