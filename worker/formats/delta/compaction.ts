// Joins a partition's small files, in a commit of its own that changes no rows.
import { sumOf } from '../../collections.js';
import { EtlError } from '../../../api/failure.js';
import { nameList } from '../../duckdb/sql.js';
import { partitionKey, stageQuery, useEditEngine } from '../edit.js';
import type { FragmentStore } from '../fragments.js';
import type { TableWrite } from '../table.js';
import type { Action, AddFile } from './actions.js';
import { commitAfter } from './commit.js';
import { DataFileWriter } from './data-files.js';
import { fileFields } from './definition.js';
import { type DeltaFile, liveFiles, removeAction } from './files.js';
import type { DeltaLog } from './log.js';
import { useRows } from './scan.js';
import type { Snapshot } from './snapshot.js';

const SMALL_FILE_BYTES = 16 << 20;
const BIN_BYTES = 128 << 20;
const BIN_FILES = 1000;
/** What is left over waits for the next run. */
const BYTES_PER_RUN = 1 << 30;

/** Compacts each partition that has `threshold` small files or more. If another writer commits first, it gives way. */
export async function compact(
  log: DeltaLog,
  snapshot: Snapshot,
  threshold: number,
  staged: FragmentStore,
  write: TableWrite,
): Promise<void> {
  const { store } = log;
  const bins = threshold === 0 ? [] : planBins(liveFiles(store.location, snapshot), threshold);
  if (bins.length === 0) return;
  const writer = new DataFileWriter(store, snapshot, staged, write);
  const adds: AddFile[] = [];
  try {
    await useEditEngine(write, staged, 'Joining files', async (engine) => {
      for (const files of bins) {
        await useRows(engine, store, snapshot, files, async (relation) => {
          const query = `SELECT ${nameList(fileFields(snapshot))} FROM ${relation}`;
          const fragments = await stageQuery(engine, staged, files[0]!.partition, query);
          if (sumOf(fragments, ({ rows }) => rows) !== (await engine.count(`SELECT count(*) FROM ${relation}`)))
            throw new EtlError('RowCountMismatch', 'the joined files have another number of rows.');
          adds.push(...(await writer.write(fragments, false)));
        });
      }
    });
  } catch (error) {
    await writer.discard();
    throw error;
  }
  const actions: Action[] = [...adds.map((add) => ({ add })), ...bins.flat().map((file) => removeAction(file, false))];
  const info = { operation: 'OPTIMIZE', operationParameters: {}, isBlindAppend: false };
  if (!(await commitAfter(log, snapshot, info, actions))) await writer.discard();
}

/** Groups of files that are each to become one. */
function planBins(files: DeltaFile[], threshold: number): DeltaFile[][] {
  const bytesOf = (bin: DeltaFile[]): number => sumOf(bin, ({ size }) => size);
  const small = files.filter(({ size }) => size < SMALL_FILE_BYTES);
  const bins: DeltaFile[][] = [];
  for (const group of Map.groupBy(small, partitionKey).values()) {
    if (group.length < threshold) continue;
    let bin: DeltaFile[] | undefined;
    for (const file of group) {
      if (!bin || bin.length === BIN_FILES || bytesOf(bin) + file.size > BIN_BYTES) bins.push((bin = []));
      bin.push(file);
    }
  }
  let total = 0;
  return bins.filter((bin) => bin.length > 1 && (total += bytesOf(bin)) <= BYTES_PER_RUN);
}
