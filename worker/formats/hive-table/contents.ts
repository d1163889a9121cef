import { type ColumnType, formatColumnType, MAX_DECIMAL_PRECISION } from '../../../api/column-type.js';
import { EtlError } from '../../../api/failure.js';
import { unscaledValue } from '../../arrow/decimal-text.js';
import { isHidden } from '../../stores/paths.js';
import type { Store, StoredFile } from '../../stores/store.js';
import type { DataFile } from '../edit.js';
import type { Layout } from '../layout.js';
import { parsePartitionPath } from '../partition-path.js';
import { differentTable, partitioningDifference, sourceDifference } from '../same-table.js';
import { replacesWholeTable, type TableWrite } from '../table.js';
import type { Codec } from './codec.js';
import type { Journal } from './journal.js';

/** What the job knows of a table's folder. */
export interface FolderOptions {
  /** The name of the job's source that reads a file, if one does. */
  sourceOf?: (path: string) => string | undefined;
  isInCatalog?: boolean;
}

export interface Folder extends FolderOptions {
  store: Store;
  codec: Codec;
}

export interface TableFile extends StoredFile, DataFile {
  partitionBy: string[];
}

// How this operator, Spark and Hadoop name data files, whatever their format.
const PART = /(^|\/)part-(([mr]-)?\d[^/]*|[^/]*\.(parquet|csv|jsonl?|arrow))$/;
const COMPRESSED = /\.(gz|bz2|zst|lz4|snappy|deflate)$/i;

/** Picks a table's data files from all in its folder. Refuses a folder that holds something other than one table. */
export function dataFiles(location: string, files: StoredFile[], codec: Codec): TableFile[] {
  if (files.some(({ path }) => path.startsWith('_delta_log/'))) {
    throw new EtlError(
      'TargetMismatch',
      `${location} is a Delta table, which plain files would corrupt. Choose another path.`,
    );
  }
  const visible = files.filter(({ path }) => !isHidden(path));
  // Readers would show its rows, and no run could replace them.
  const foreign = visible.find(
    ({ path }) => !codec.ending.test(path) && (PART.test(path) || codec.ending.test(path.replace(COMPRESSED, ''))),
  );
  if (foreign) {
    throw new EtlError(
      'TargetMismatch',
      `${location} holds ${foreign.path}, but this run writes ${codec.name}. Choose another path.`,
    );
  }
  return visible
    .filter(({ path }) => codec.ending.test(path))
    .map((file) => {
      const parsed = parsePartitionPath(file.path);
      if (parsed) return { ...file, partitionBy: parsed.names, partition: parsed.values };
      throw new EtlError(
        'TargetMismatch',
        `${location} holds ${file.path}, which belongs to some other table. Choose another path.`,
      );
    });
}

/** Refuses to mix two sources or two layouts in one table. Another tool's files are adopted if their layout fits. */
export function checkSameTable(
  location: string,
  write: TableWrite,
  files: TableFile[],
  head: Journal | undefined,
): void {
  if (files.length === 0 || replacesWholeTable(write)) return;
  const difference =
    sourceDifference(head?.source, write) ??
    files.map(({ partitionBy }) => partitioningDifference(partitionBy, write)).find(Boolean);
  if (difference) throw differentTable(location, difference);
}

/** Refuses a folder whose value a cast to the column's type would round, and so take for another folder's. */
export function checkFolderValues(location: string, { partitionColumns }: Layout, files: TableFile[]): void {
  for (const [at, { name, type }] of partitionColumns.entries()) {
    const file = files.find(({ partition }) => isRounded(partition[at] ?? '', type));
    if (file)
      throw differentTable(
        location,
        `holds ${file.path}, whose ${name} does not fit ${formatColumnType(type)}`,
        'Cast the column',
      );
  }
}

function isRounded(text: string, type: ColumnType): boolean {
  if (type.kind === 'date') return /[T ][\d:.]*[1-9]/.test(text);
  if (type.kind !== 'decimal' && !type.kind.startsWith('int')) return false;
  const scale = type.kind === 'decimal' ? type.scale : 0;
  return (
    /[.e]/i.test(text) &&
    Number.isFinite(Number(text)) &&
    unscaledValue(text, MAX_DECIMAL_PRECISION, scale) === undefined
  );
}

/** Hadoop keeps a checksum beside each local file, and refuses a new file that does not match the old one's. */
export function checksumFiles(files: StoredFile[], replaced: StoredFile[]): StoredFile[] {
  const paths = new Set(replaced.map(({ path }) => path.replace(/[^/]+$/, '.$&.crc')));
  return files.filter(({ path }) => paths.has(path));
}
