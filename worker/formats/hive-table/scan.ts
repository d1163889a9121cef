// Shows the files of a folder table to DuckDB as the rows that they stand for.
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { EtlError } from '../../../api/failure.js';
import { type Column, findByName } from '../../columns.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Engine } from '../../duckdb/engine.js';
import { allOf, nameList, valuesRelation } from '../../duckdb/sql.js';
import { download } from '../../stores/download.js';
import type { Store } from '../../stores/store.js';
import { noRows } from '../null-row.js';
import { scopeOf } from '../scope.js';
import type { ScanOptions, TableScan } from '../table.js';
import type { Codec } from './codec.js';
import { dataFiles, type TableFile } from './contents.js';
import { JournalLog } from './journal.js';
import { SCANNED_FILE } from './scan-files.js';
import { filesAt, versionIsGone } from './versions.js';

const TRIES = 5;
const FIRST_BACKOFF_MS = 100;

interface Listing {
  version: number;
  removesFiles: boolean;
  partitionColumns: Column[];
  fileColumns: Column[];
  files: TableFile[];
}

export async function scanFolder(
  store: Store,
  codec: Codec,
  engine: Engine,
  options: ScanOptions,
): Promise<TableScan | undefined> {
  const folder = engine.scratchPath();
  const pathOf = (at: number): string => join(folder, String(at));
  // The files of a folder are not replaced in one step, so they count only if they stayed the same throughout.
  for (let tried = 0; tried < TRIES; tried++) {
    if (tried > 0) await sleep(FIRST_BACKOFF_MS * 2 ** tried, undefined, { signal: engine.signal });
    const before = await list(store, codec, options);
    if (!before) return undefined;
    if (before === 'changing') continue;
    await mkdir(folder);
    const failures: unknown[] = [];
    await mapConcurrently(before.files, 4, (file, at) =>
      download(store, file, pathOf(at), engine.signal).catch((error: unknown) => failures.push(error)),
    );
    const after = await list(store, codec, options);
    if (after && after !== 'changing' && versionsOf(after) === versionsOf(before)) {
      if (failures.length > 0) throw failures[0];
      const query = await rowsOf(codec, engine, before, pathOf);
      const { version, removesFiles } = before;
      return { version, removesFiles, query: `FROM (${query}) WHERE ${allOf(options.conditions ?? [])}`, folder };
    }
    await rm(folder, { recursive: true });
  }
  throw new EtlError(
    'SourceChanged',
    `${store.location} is being published, or a run stopped while publishing it. Try again after its next run.`,
  );
}

/** Undefined before the first commit. */
async function list(
  store: Store,
  codec: Codec,
  { version, onlyAdded, conditions = [] }: ScanOptions,
): Promise<Listing | 'changing' | undefined> {
  const { location } = store;
  const log = new JournalLog(store);
  const head = await log.head();
  if (!head) return undefined;
  if (await log.isUnfinished(head)) return 'changing';
  const stored = await store.list('');
  if ((await log.head())?.number !== head.number) return 'changing';
  const { journal, files, lost } = await filesAt({ location, log }, head, stored, version ?? head.number);
  const partitionColumns = journal.partitionBy.map((name, at) => ({ name, type: journal.partitionTypes[at]! }));
  const fileColumns = journal.columns.filter(({ name }) => !findByName(partitionColumns, name));
  const added = new Set(journal.add.map(({ path }) => path));
  const all = dataFiles(location, files, codec).filter(({ path }) => !onlyAdded || added.has(path));
  if (all.some(({ partitionBy }) => partitionBy.join('/') !== journal.partitionBy.join('/')))
    throw new EtlError('TargetMismatch', `${location} has files outside the folders of its partitions.`);
  const partitions = all.map(({ partition }) => partition);
  const { covered } = await scopeOf(conditions, partitionColumns, partitions, fileColumns);
  const wanted = all.filter((_, at) => covered[at]);
  if (wanted.some(({ path }) => lost.has(path))) throw versionIsGone(location, journal.number);
  const removesFiles = journal.remove.length > 0 || journal.add.some(({ replaces }) => replaces !== undefined);
  return { version: journal.number, removesFiles, partitionColumns, fileColumns, files: wanted };
}

function versionsOf({ files }: Listing): string {
  return JSON.stringify(files.map(({ path, version }) => `${path} ${version}`).sort());
}

async function rowsOf(
  codec: Codec,
  engine: Engine,
  { partitionColumns, fileColumns, files }: Listing,
  pathOf: (at: number) => string,
): Promise<string> {
  const columns = [...fileColumns, ...partitionColumns];
  if (files.length === 0) return noRows(columns);
  const paths = files.map((_, at) => pathOf(at));
  const rows = `SELECT ${nameList(columns)} FROM (${await codec.scan(engine, paths, fileColumns)})`;
  if (partitionColumns.length === 0) return rows;
  const partitions = valuesRelation(
    [...partitionColumns, { name: SCANNED_FILE, type: { kind: 'string' } }],
    files.map(({ partition }, at) => [...partition, paths[at]!]),
  );
  return `${rows} JOIN ${partitions} USING (${SCANNED_FILE})`;
}
