import type { PartitionValues } from '../arrow/partitioner.js';
import { sumOf } from '../collections.js';
import { mapAhead } from '../concurrency.js';
import { Engine } from '../duckdb/engine.js';
import { writeMeasured } from '../stores/upload.js';
import type { Store } from '../stores/store.js';
import { MAX_FILE_ROWS, partitionKey } from './edit.js';
import type { Fragment, FragmentStore } from './fragments.js';
import type { Layout } from './layout.js';
import { noRows } from './null-row.js';
import { encodeSmall } from './parquet/encode.js';
import { joinParquet } from './parquet/join.js';
import type { ThriftStruct } from './parquet/thrift.js';

/** The fragments that make one data file. */
export interface FileContent {
  partition: PartitionValues;
  fragments: Fragment[];
  rows: number;
}

/** One file for each partition, and another whenever one would pass the row limit. */
export function packFiles(fragments: Fragment[]): FileContent[] {
  const files: FileContent[] = [];
  for (const group of Map.groupBy(fragments, partitionKey).values()) {
    let file: FileContent | undefined;
    for (const fragment of group) {
      if (!file || file.rows + fragment.rows > MAX_FILE_ROWS) {
        files.push((file = { partition: fragment.partition, fragments: [], rows: 0 }));
      }
      file.fragments.push(fragment);
      file.rows += fragment.rows;
    }
  }
  return files;
}

/** Writes a data file from its fragments, without decoding them, and returns its size. */
export function assembleFile(
  store: Store,
  path: string,
  fragments: Fragment[],
  from: FragmentStore,
  planId: string,
  editFooter?: (footer: ThriftStruct) => void,
): Promise<number> {
  const parts = mapAhead(fragments, 2, (fragment) => from.read(fragment));
  // The plan's id makes each run's bytes differ, so that a store's ETag tells one run's file from another's.
  const labels = { 'etl-operator.plan': planId };
  const rows = sumOf(fragments, (fragment) => fragment.rows);
  return writeMeasured(store, path, joinParquet(parts, rows, labels, editFooter));
}

/** Stages a fragment that holds the columns and no rows. */
export function stageEmptyFragment({ fileColumns }: Layout, store: FragmentStore): Promise<Fragment[]> {
  return Engine.use(async (engine) => store.write([await encodeSmall(engine, [], noRows(fileColumns), [])]));
}
