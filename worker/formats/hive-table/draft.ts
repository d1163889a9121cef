import { sumOf } from '../../collections.js';
import { positionsAfter } from '../../positions/commit.js';
import type { Positions } from '../../positions/watermark.js';
import type { StoredFile } from '../../stores/store.js';
import { packFiles, stageEmptyFragment } from '../assemble.js';
import { changedRows, planChanges } from '../changes.js';
import { matchingOf } from '../conflicts.js';
import type { Changes } from '../edit.js';
import type { Layout } from '../layout.js';
import { partitionFolder } from '../partition-path.js';
import { partitionWarnings } from '../partition-warnings.js';
import { nextSelection, nextSource } from '../same-table.js';
import { type NewRows, replacesWholeTable, type TableWrite } from '../table.js';
import { accessTo } from './access.js';
import type { Codec } from './codec.js';
import { checkColumnChanges } from './column-changes.js';
import { checkNotSuperseded } from './conflicts.js';
import { checkFolderValues, checksumFiles, type Folder, type TableFile } from './contents.js';
import { checkRemovable } from './foreign-files.js';
import { contentsOf, type Journal, pendingPath } from './journal.js';

/** A table as a writer found it. */
export interface Survey {
  head: Journal | undefined;
  all: StoredFile[];
  files: TableFile[];
  positions: Positions;
}

/** Writes every file of a change into its pending folder, and returns the journal that would publish them. */
export async function draftJournal(
  folder: Folder,
  { head, all, files, positions }: Survey,
  write: TableWrite,
  layout: Layout,
  rows: NewRows,
): Promise<Journal> {
  const { store, codec } = folder;
  const { planId, runId, job, plannedAt } = write;
  const source = nextSource(head?.source, write);
  const number = (head?.number ?? 0) + 1;
  if (!replacesWholeTable(write)) checkFolderValues(store.location, layout, files);
  const edit = { location: store.location, positions, table: accessTo(store, layout), write, rows, files };
  await checkNotSuperseded(store, number - 1, edit);
  const changes = await planChanges(edit);
  await checkRemovable(folder, { head, all }, { ...write, layout }, changes.removed);
  const removed = new Map(changes.removed.map((file) => [file.path, file]));
  const kept = files.filter(({ path }) => !removed.has(path));
  const columnWarnings =
    head && kept.length > 0 ? checkColumnChanges(store.location, codec, head.columns, layout.fileColumns) : [];

  const taken = new Set(kept.map(({ path }) => path));
  const contents = packFiles(await fragmentsToWrite(changes, kept, layout, rows));
  // Another tool may spell a folder differently, and a catalog has room for one folder in each partition.
  const folders = new Map(kept.map(({ path, partition }) => [JSON.stringify(partition), path.replace(/[^/]+$/, '')]));
  const paths = contents.map(({ partition }) => {
    const parent = folders.get(JSON.stringify(partition)) ?? partitionFolder(layout.partitionColumns, partition);
    const path = freePath(parent, codec, number, taken, changes.removed);
    taken.add(path);
    return path;
  });
  const pending = contents.map((content, at) => ({ ...content, path: pendingPath({ number, planId }, paths[at]!) }));
  const sizes = await codec.write(store, pending, write, rows.store);
  const carried = new Set(changes.carried);
  const add = paths.map((path, at) => ({
    path,
    size: sizes[at]!,
    rows: contents[at]!.rows,
    carried: sumOf(contents[at]!.fragments, (fragment) => (carried.has(fragment) ? fragment.rows : 0)),
    replaces: removed.get(path)?.version,
  }));
  const remove = [...changes.removed.filter(({ path }) => !taken.has(path)), ...checksumFiles(all, changes.removed)];
  const partitions = [...kept, ...contents].map(({ partition }) => partition);

  return {
    ...{ number, planId, previousPlanId: head?.planId, runId, job, plannedAt, source },
    selection: nextSelection(head?.selection, write),
    draftedAt: new Date().toISOString(),
    partitionBy: layout.partitionColumns.map(({ name }) => name),
    partitionTypes: layout.partitionColumns.map(({ type }) => type),
    columns: layout.fileColumns.map(({ name, type }) => ({ name, type })),
    mode: write.mode,
    matching: await matchingOf(edit),
    replaces: write.replaces,
    ...positionsAfter(positions, write),
    contents: contentsOf([...kept, ...add]),
    add,
    remove: remove.map(({ path, version }) => ({ path, version })),
    published: {
      rows: changedRows(changes),
      bytes: sumOf(add, ({ size }) => size),
      files: add.length,
      warnings: [
        ...rows.warnings,
        ...partitionWarnings(store.location, layout.partitionColumns, partitions, catalogUse(folder)),
        ...columnWarnings,
      ],
    },
  };
}

function catalogUse({ codec, isInCatalog }: Folder): 'used' | 'possible' | 'impossible' {
  if (isInCatalog) return 'used';
  return codec.name === 'parquet' ? 'possible' : 'impossible';
}

async function fragmentsToWrite(
  { carried, added }: Changes<TableFile>,
  kept: TableFile[],
  layout: Layout,
  rows: NewRows,
): Promise<NewRows['fragments']> {
  const fragments = [...carried, ...added];
  // With one empty file, readers find an empty table and its columns rather than an error.
  const needsEmptyFile = fragments.length + kept.length + layout.partitionColumns.length === 0;
  return needsEmptyFile ? stageEmptyFragment(layout, rows.store) : fragments;
}

/**
 * A store that deletes by ETag cannot tell two files of equal bytes apart. So where a format has no room for the
 * plan's id, a name that was once removed is never used again: a paused writer may still be about to delete it.
 */
function freePath(folder: string, codec: Codec, journal: number, taken: Set<string>, removed: TableFile[]): string {
  const ending = `.${codec.extension}`;
  const isReusable = ({ path }: TableFile): boolean =>
    path.startsWith(`${folder}part-`) &&
    !path.includes('/', folder.length) &&
    path.endsWith(ending) &&
    !taken.has(path);
  const reused = codec.holdsPlanId ? undefined : removed.find(isReusable);
  if (reused) return reused.path;
  const suffix = codec.holdsPlanId || journal === 1 ? '' : `_${journal}`;
  for (let part = 0; ; part++) {
    const path = `${folder}part-${part}${suffix}${ending}`;
    if (!taken.has(path)) return path;
  }
}
