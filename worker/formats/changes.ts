// Decides which published files a write removes, and which rows it writes. It holds for any table of Parquet files.
import { countOf } from '../../api/counts.js';
import { EtlError } from '../../api/failure.js';
import { sumOf } from '../collections.js';
import { allOf } from '../duckdb/sql.js';
import { append } from './append.js';
import { carryOver } from './carry-over.js';
import { type Changes, type DataFile, type Edit, partitionKey, useEditEngine } from './edit.js';
import { merge } from './merge.js';
import { scopeOf } from './scope.js';
import { createStagedView } from './staged-view.js';

export function planChanges<File extends DataFile>(edit: Edit<File>): Promise<Changes<File>> {
  const byMode = { overwrite, append, merge, delete: merge };
  return byMode[edit.write.mode](edit);
}

async function overwrite<File extends DataFile>(edit: Edit<File>): Promise<Changes<File>> {
  const { write, rows, files } = edit;
  const added = rows.fragments;
  // What a source covers holds for its rows by construction, so a first run needs no SQL.
  if (files.length === 0 && !write.explicit) return { removed: [], added, carried: [] };
  const { partitionColumns, fileColumns } = write.layout;
  const partitions = new Map([...files, ...added].map((item) => [partitionKey(item), item.partition]));
  const { covered, rowConditions } = await scopeOf(
    write.replaces,
    partitionColumns,
    [...partitions.values()],
    fileColumns,
  );
  const inScope = new Set([...partitions.keys()].filter((_, at) => covered[at]));
  refuseStrays(sumOf(added, (fragment) => (inScope.has(partitionKey(fragment)) ? 0 : fragment.rows)));
  const candidates = files.filter((file) => inScope.has(partitionKey(file)));
  if (rowConditions.length === 0) return { removed: candidates, added, carried: [] };

  return useEditEngine(write, rows.store, 'The overwrite', async (engine) => {
    const isKept = `(${allOf(rowConditions)}) IS NOT TRUE`;
    await createStagedView(engine, 'incoming', write.layout, rows);
    refuseStrays(await engine.count(`SELECT count(*) FROM incoming WHERE ${isKept}`));
    const keep = (relation: string): string => `FROM ${relation} WHERE ${isKept}`;
    const { removed, carried } = await carryOver(engine, { ...edit, files: candidates }, { condition: isKept, keep });
    return { removed, added, carried };
  });
}

function refuseStrays(count: number): void {
  if (count === 0) return;
  throw new EtlError(
    'InvalidSpec',
    `The run has ${countOf(count, 'row')} outside what it replaces, which the next run would add again. Widen replaceWhere.`,
  );
}

/** The rows that a change adds, or in mode delete those that it removes. */
export function changedRows({ added, deleted }: Changes<DataFile>): number {
  return deleted ?? sumOf(added, ({ rows }) => rows);
}
