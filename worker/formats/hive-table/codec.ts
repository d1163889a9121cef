import { EtlError } from '../../../api/failure.js';
import type { Column } from '../../columns.js';
import type { Engine } from '../../duckdb/engine.js';
import type { Store, StoredFile } from '../../stores/store.js';
import type { FileContent } from '../assemble.js';
import type { FragmentStore } from '../fragments.js';
import { scopeOf } from '../scope.js';
import type { TableWrite } from '../table.js';

/** All that a table of plain files needs to know of their format. */
export interface Codec {
  name: string;
  /** That of the files which it writes, without the dot. */
  extension: string;
  /** Matches the paths of the format's files, whoever wrote them. */
  ending: RegExp;
  /** Whether each run's bytes differ, even for equal rows. */
  holdsPlanId?: boolean;
  /** Whether single rows can be replaced, which takes reading them back with their types. */
  changesRows?: boolean;
  /** When readers find a column by its place rather than its name, if they ever do. */
  byPosition?: 'often' | 'always';
  /** What stands against writing a column, if anything does. */
  problemWith?(column: Column): string | undefined;
  /** Writes files from their staged fragments, and returns their sizes. */
  write(
    store: Store,
    files: (FileContent & { path: string })[],
    write: TableWrite,
    from: FragmentStore,
  ): Promise<number[]>;
  countRows(store: Store, file: Pick<StoredFile, 'path' | 'size'>): Promise<number>;
  /** Those of a file that anyone may have written. None if it is not of this format. */
  columnNames(store: Store, file: Pick<StoredFile, 'path' | 'size'>): Promise<string[]>;
  /** A query for the rows of local files, with exactly these columns and `SCANNED_FILE`. */
  scan(engine: Engine, paths: string[], columns: Column[]): Promise<string>;
}

/** Refuses a write that the format cannot take. */
export async function checkSuitsCodec(location: string, write: TableWrite, codec: Codec): Promise<void> {
  const problem = write.layout.fileColumns.map((column) => codec.problemWith?.(column)).find(Boolean);
  if (problem) throw new EtlError('InvalidSpec', `${location}: ${problem}`);
  const need = codec.changesRows ? undefined : await needForSingleRows(write);
  if (!need) return;
  throw new EtlError(
    'InvalidSpec',
    `${location} has format ${codec.name}, whose files can only be added or replaced whole, but ${need}. Use format parquet or delta.`,
  );
}

async function needForSingleRows({ mode, skipsKnownRows, replaces, layout }: TableWrite): Promise<string | undefined> {
  if (mode === 'merge' || mode === 'delete') return `mode ${mode} changes single rows`;
  if (skipsKnownRows) return 'an incremental source must look for the rows that it has added before';
  const { partitionColumns, fileColumns } = layout;
  const { rowConditions } = await scopeOf(replaces, partitionColumns, [partitionColumns.map(() => null)], fileColumns);
  return (
    rowConditions[0] && `the run replaces the rows where ${rowConditions[0]}, which partitionBy does not set apart`
  );
}
