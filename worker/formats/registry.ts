import type { Target } from '../../api/pipeline.js';
import type { Store } from '../stores/store.js';
import type { Codec } from './hive-table/codec.js';
import type { FolderOptions } from './hive-table/contents.js';
import type { Table } from './table.js';

interface Format {
  openTable: (store: Store, options: FolderOptions) => Table;
}

const FORMATS: Record<Target['format'], (hasHeader: boolean) => Promise<Format>> = {
  delta: () => import('./delta/table.js'),
  parquet: () => import('./parquet/codec.js').then(inFolders),
  csv: (hasHeader) => import('./csv/codec.js').then(({ csvCodec }) => inFolders({ codec: csvCodec(hasHeader) })),
  json: () => import('./json/codec.js').then(inFolders),
  arrow: () => import('./arrow/codec.js').then(inFolders),
};

/** `store` is the table's own folder. */
export async function openTable(
  format: Target['format'],
  store: Store,
  hasHeader = true,
  options: FolderOptions = {},
): Promise<Table> {
  return (await FORMATS[format](hasHeader)).openTable(store, options);
}

async function inFolders({ codec }: { codec: Codec }): Promise<Format> {
  const { openHiveTable } = await import('./hive-table/table.js');
  return { openTable: (store, options) => openHiveTable(store, codec, options) };
}
