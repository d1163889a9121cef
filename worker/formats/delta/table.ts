// A Delta Lake table. Its data files have names of their own, and one new file in its log publishes them all.
import { EtlError } from '../../../api/failure.js';
import { sumOf } from '../../collections.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Engine } from '../../duckdb/engine.js';
import { positionsAfter } from '../../positions/commit.js';
import { isHidden } from '../../stores/paths.js';
import type { Store } from '../../stores/store.js';
import { backOff } from '../commit-retry.js';
import { storedParquetRows } from '../parquet/stored.js';
import { partitionFolder } from '../partition-path.js';
import { differentTable, nextSelection, nextSource, sourceDifference } from '../same-table.js';
import { checkConditions, checkMatching, previewScope } from '../scope.js';
import {
  type NewRows,
  nothingToCommit,
  type PreparedCommit,
  type Provenance,
  type Published,
  type ScanOptions,
  replacesWholeTable,
  type Table,
  type TableDescription,
  type TableScan,
  type TableState,
  type TableWrite,
} from '../table.js';
import { commitAfter, redefine } from './commit.js';
import { DataFileWriter } from './data-files.js';
import { type Definition, layoutOf } from './definition.js';
import { type Draft, draftCommit } from './draft.js';
import { evolve } from './evolve.js';
import { liveFiles } from './files.js';
import { encodeNote, History, type Note, transactionsFor } from './history.js';
import { DeltaLog } from './log.js';
import { isOwnDataFile } from './paths.js';
import { checkRules } from './rules.js';
import { scanTable } from './scan-table.js';
import type { Snapshot } from './snapshot.js';

export function openTable(store: Store): Table {
  return new DeltaTable(store);
}

class DeltaTable implements Table {
  private readonly log: DeltaLog;

  constructor(private readonly store: Store) {
    this.log = new DeltaLog(store);
  }

  /** A commit is whole from the start, so there is never anything to finish. */
  recover(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async state(): Promise<TableState> {
    const snapshot = await this.log.snapshot();
    const history = new History(this.log, snapshot);
    return {
      version: (snapshot?.version ?? -1) + 1,
      exists: snapshot !== undefined,
      selection: (await history.latest())?.selection,
      watermarks: await history.watermarks(),
    };
  }

  async provenance(): Promise<Provenance> {
    const snapshot = await this.log.snapshot();
    const writers = await new History(this.log, snapshot).writers();
    return { writers, columnNames: snapshot?.fields.map(({ name }) => name) };
  }

  async publishedBy(runId: string, startedAt: string): Promise<Published | undefined> {
    return (await new History(this.log, await this.log.snapshot()).commitOf(runId, startedAt))?.published;
  }

  async commitOf(runId: string, startedAt: string): Promise<{ version: number; planId?: string } | undefined> {
    const commit = await new History(this.log, await this.log.snapshot()).commitOf(runId, startedAt);
    return commit?.version === undefined ? undefined : { version: commit.version + 1, planId: commit.planId };
  }

  async check(write: TableWrite): Promise<void> {
    const table = await this.tableAfter(await this.log.snapshot(), write);
    if (write.explicit) await checkConditions(write.replaces, layoutOf(table));
    await checkMatching(write, layoutOf(table));
  }

  async preview(write: TableWrite): Promise<{ replaced: string[]; kept: string[] }> {
    const snapshot = await this.log.snapshot();
    const columns = snapshot ? layoutOf(snapshot).partitionColumns : [];
    const partitions = liveFiles(this.store.location, snapshot).map(
      ({ partition }) => [partitionFolder(columns, partition).slice(0, -1) || '.', partition] as const,
    );
    return previewScope(write, columns, new Map(partitions));
  }

  async prepare(write: TableWrite, rows: NewRows): Promise<PreparedCommit> {
    const base = await this.log.snapshot();
    const done = await this.publishedByOtherAttempt(base, write);
    if (done) return nothingToCommit(done);
    const table = await this.tableAfter(base, write);
    const writer = new DataFileWriter(this.store, table, rows.store, write);
    const abandon = (): Promise<void> => writer.discard();
    try {
      const draft = await draftCommit(this.log, { base, table, writer }, write, rows);
      const commit = async (): Promise<boolean> => {
        // If this throws, the commit may yet land, so the files stay. Vacuum finds them if it does not.
        if (!(await this.commit(base, draft, write, abandon))) return abandon().then(() => false);
        // A new table has nothing to join, expire or sum up.
        if (!base) return true;
        const { keepUp } = await import('./upkeep.js');
        draft.published.warnings.push(...(await keepUp(this.log, write, rows)));
        return true;
      };
      return { published: draft.published, commit, abandon };
    } catch (error) {
      await abandon().catch(() => undefined);
      throw error;
    }
  }

  async countPublished(): Promise<number> {
    const counts = await mapConcurrently(
      liveFiles(this.store.location, await this.log.snapshot()),
      8,
      async (file) => (await storedParquetRows(this.store, file)) - (file.add.deletionVector?.cardinality ?? 0),
    );
    return sumOf(counts, (count) => count);
  }

  scan(engine: Engine, options: ScanOptions = {}): Promise<TableScan | undefined> {
    return scanTable(this.store, this.log, engine, options);
  }

  async describe(): Promise<TableDescription | undefined> {
    const snapshot = await this.log.snapshot();
    if (!snapshot) return undefined;
    const { fileColumns, partitionColumns } = layoutOf(snapshot);
    return { columns: fileColumns, partitionColumns, partitions: [], hasOlderFiles: false };
  }

  /** What the write would make of the table. Refuses one that does not suit it. */
  private async tableAfter(base: Snapshot | undefined, write: TableWrite): Promise<Definition> {
    const { location } = this.store;
    if (!base) await this.checkVacant();
    const difference = sourceDifference((await new History(this.log, base).latest())?.source, write);
    if (difference && !replacesWholeTable(write)) throw differentTable(location, difference);
    const table = evolve(location, base, write);
    checkRules(location, table, write);
    return table;
  }

  /** A log would hide the files that a folder already has. */
  private async checkVacant(): Promise<void> {
    const files = await this.store.list('');
    const other = files.find(({ path }) => !isHidden(path) && !isOwnDataFile(path));
    // Another writer may have made the table since it was looked for. Then this one loses its commit.
    if (!other || (await this.log.snapshot())) return;
    throw new EtlError(
      'TargetMismatch',
      `${this.store.location} holds ${other.path}, and is not a Delta table. Choose another path.`,
    );
  }

  /** An attempt that was given up for dead may have committed the run after all. */
  private async publishedByOtherAttempt(
    snapshot: Snapshot | undefined,
    write: TableWrite,
  ): Promise<Published | undefined> {
    const history = new History(this.log, snapshot);
    if (!history.endsWithRun(write.runId) && (history.head ?? -1) < write.baseVersion) return undefined;
    const commit = await history.commitOf(write.runId, write.plannedAt);
    return commit?.planId === write.planId ? undefined : commit?.published;
  }

  /** A blind append does not depend on the table's rows, so after losing a race it tries the next version. */
  private async commit(
    base: Snapshot | undefined,
    draft: Draft,
    write: TableWrite,
    abandon: () => Promise<void>,
  ): Promise<boolean> {
    const redefines = draft.actions.some(({ protocol, metaData }) => protocol ?? metaData);
    let tried: number | undefined;
    for (let lost = 1; ; lost++) {
      const latest = await this.log.snapshot();
      const version = (latest?.version ?? -1) + 1;
      if (version === tried)
        throw new EtlError(
          'StoreUnavailable',
          `${this.store.location} refuses version ${version}, but does not list it.`,
        );
      if (latest?.version !== base?.version || latest?.metadata.id !== base?.metadata.id) {
        if (!draft.info.isBlindAppend || redefines || !latest || redefine(base, latest).length > 0) return false;
        if (await this.publishedByOtherAttempt(latest, write)) return false;
      }
      const note = await this.noteOn(latest, draft, write);
      const actions = [...draft.actions, ...transactionsFor(note, version)];
      if (await commitAfter(this.log, latest, { ...draft.info, ...encodeNote(note) }, actions)) return true;
      tried = version;
      await backOff(this.store.location, lost).catch(async (error: unknown) => {
        await abandon();
        throw error;
      });
    }
  }

  private async noteOn(
    base: Snapshot | undefined,
    { ownFiles, matching, published }: Draft,
    write: TableWrite,
  ): Promise<Note> {
    const { planId, runId, job, plannedAt, mode, replaces } = write;
    const history = new History(this.log, base);
    // The run may have read on from a watermark that has been dropped since, and its own would then hide rows.
    const isStale = write.watermarks.length > 0 && (await history.othersRemovedRows(write.baseVersion));
    const latest = await history.latest();
    return {
      ...{ planId, runId, job, plannedAt, mode, replaces, ownFiles, published },
      committedAt: new Date().toISOString(),
      previous: history.head,
      matching,
      source: nextSource(latest?.source, write),
      selection: nextSelection(latest?.selection, write),
      ...positionsAfter(await history.positions(), isStale ? { ...write, watermarks: [] } : write),
    };
  }
}
