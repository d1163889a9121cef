// A folder of files in Hive's layout. It cannot change in one step, so a journal says what is to happen.
import { sumOf } from '../../collections.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Engine } from '../../duckdb/engine.js';
import { writersIn } from '../../positions/commit.js';
import { parentOf } from '../../stores/paths.js';
import type { Store } from '../../stores/store.js';
import { backOff } from '../commit-retry.js';
import { checkConditions, checkMatching, previewScope } from '../scope.js';
import {
  type NewRows,
  nothingToCommit,
  type PreparedCommit,
  type Provenance,
  type Published,
  type ScanOptions,
  type Table,
  type TableDescription,
  type TableScan,
  type TableState,
  type TableWrite,
} from '../table.js';
import { layoutAfter } from './access.js';
import { checkSuitsCodec, type Codec } from './codec.js';
import { checkSameTable, dataFiles, type Folder, type FolderOptions } from './contents.js';
import { draftJournal, type Survey } from './draft.js';
import { checkRemovable } from './foreign-files.js';
import { contentsOf, isIntact, type Journal, JournalLog } from './journal.js';
import { scanFolder } from './scan.js';
import { journalOf } from './versions.js';

export function openHiveTable(store: Store, codec: Codec, options: FolderOptions = {}): Table {
  return new HiveTable(store, codec, options);
}

class HiveTable implements Table {
  private readonly log: JournalLog;
  private readonly folder: Folder;

  constructor(
    private readonly store: Store,
    private readonly codec: Codec,
    options: FolderOptions,
  ) {
    this.folder = { store, codec, ...options };
    this.log = new JournalLog(store);
  }

  async recover(): Promise<string | undefined> {
    const head = await this.log.head();
    return head && (await this.log.finish(head)) ? head.runId : undefined;
  }

  async state(): Promise<TableState> {
    const { head, files, positions } = await this.survey(await this.log.head());
    return {
      version: head?.number ?? 0,
      exists: files.length > 0,
      columns: files.length > 0 ? head?.columns : [],
      selection: head?.selection,
      watermarks: positions.watermarks,
    };
  }

  async provenance(): Promise<Provenance> {
    const { head, positions } = await this.survey(await this.log.head());
    const columnNames = head && [...head.columns.map(({ name }) => name), ...head.partitionBy];
    return { writers: positions.writers, columnNames };
  }

  async publishedBy(runId: string, startedAt: string): Promise<Published | undefined> {
    const head = await this.log.head();
    if (head?.runId === runId) return isIntact(head, await this.store.list('')) ? head.published : undefined;
    return (await journalOf(this.log, head, runId, startedAt))?.published;
  }

  async commitOf(runId: string, startedAt: string): Promise<{ version: number; planId: string } | undefined> {
    const journal = await journalOf(this.log, await this.log.head(), runId, startedAt);
    return journal && { version: journal.number, planId: journal.planId };
  }

  async check(write: TableWrite): Promise<void> {
    const { head, all, files } = await this.survey(await this.log.head());
    await checkSuitsCodec(this.store.location, write, this.codec);
    const layout = await layoutAfter(this.store, write, files, head);
    checkSameTable(this.store.location, { ...write, layout }, files, head);
    if (write.mode === 'overwrite' && write.replaces.length === 0)
      await checkRemovable(this.folder, { head, all }, write, files);
    await checkMatching(write, layout);
    if (write.explicit) await checkConditions(write.replaces, write.layout);
  }

  async preview(write: TableWrite): Promise<{ replaced: string[]; kept: string[] }> {
    const { files } = await this.survey(undefined);
    const partitions = new Map(files.map(({ path, partition }) => [parentOf(path) || '.', partition]));
    return previewScope(write, write.layout.partitionColumns, partitions);
  }

  async prepare(write: TableWrite, rows: NewRows): Promise<PreparedCommit> {
    for (let lost = 1; ; lost++) {
      const prepared = await this.tryToPrepare(write, rows);
      if (prepared) return prepared;
      await backOff(this.store.location, lost);
    }
  }

  /** Undefined when another writer's commit got in the way. */
  private async tryToPrepare(write: TableWrite, rows: NewRows): Promise<PreparedCommit | undefined> {
    const head = await this.log.head();
    if (head) await this.log.finish(head);
    // An attempt that was given up for dead may have committed the run after all.
    const done = head && (await this.publishedBy(write.runId, write.plannedAt));
    if (done) return nothingToCommit(done);
    const id = { number: (head?.number ?? 0) + 1, planId: write.planId };
    const abandon = (): Promise<void> => this.log.discard(id);
    try {
      const survey = await this.survey(head);
      const layout = await layoutAfter(this.store, write, survey.files, head);
      checkSameTable(this.store.location, { ...write, layout }, survey.files, head);
      const journal = await draftJournal(this.folder, survey, write, layout, rows);
      await this.log.seal(journal);
      const commit = async (): Promise<boolean> => (await this.log.commit(journal)) || abandon().then(() => false);
      return { published: journal.published, commit, abandon };
    } catch (error) {
      await abandon();
      // A writer that commits meanwhile changes the files under this one, which is no fault of the job.
      if ((await this.log.head())?.number !== head?.number) return undefined;
      throw error;
    }
  }

  async countPublished(): Promise<number> {
    const { files } = await this.survey(undefined);
    return sumOf(await mapConcurrently(files, 8, (file) => this.codec.countRows(this.store, file)), (rows) => rows);
  }

  scan(engine: Engine, options: ScanOptions = {}): Promise<TableScan | undefined> {
    return scanFolder(this.store, this.codec, engine, options);
  }

  async describe(): Promise<TableDescription | undefined> {
    const { head, files } = await this.surveyAtRest();
    if (!head) return undefined;
    const folders = new Map(files.map(({ path, partition }) => [parentOf(path), partition]));
    return {
      columns: head.columns,
      partitionColumns: head.partitionBy.map((name, at) => ({ name, type: head.partitionTypes[at]! })),
      partitions: [...folders].map(([folder, values]) => ({ folder, values })),
      hasOlderFiles: files.length > head.add.length,
    };
  }

  /** A survey whose files are those that its journal describes, with no commit under way. */
  private async surveyAtRest(): Promise<Survey> {
    for (let lost = 1; ; lost++) {
      const head = await this.log.head();
      if (head) await this.log.finish(head);
      const survey = await this.survey(head);
      if ((await this.log.head())?.number === head?.number) return survey;
      await backOff(this.store.location, lost);
    }
  }

  private async survey(head: Journal | undefined): Promise<Survey> {
    const all = await this.store.list('');
    const files = dataFiles(this.store.location, all, this.codec);
    if (!head || files.length === 0) return { head, all, files, positions: { watermarks: [], writers: [] } };
    // Rows that were deleted by hand must be read again.
    const isAsLeft = isIntact(head, files) && (head.contents ?? contentsOf(files)) === contentsOf(files);
    const positions = { watermarks: isAsLeft ? head.watermarks : [], writers: await writersIn(this.log.back(head)) };
    return { head, all, files, positions };
  }
}
