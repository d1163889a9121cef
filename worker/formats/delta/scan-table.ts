import type { Engine } from '../../duckdb/engine.js';
import { allOf } from '../../duckdb/sql.js';
import type { Store } from '../../stores/store.js';
import { scopeOf } from '../scope.js';
import type { ScanOptions, TableScan } from '../table.js';
import { layoutOf } from './definition.js';
import { liveFiles } from './files.js';
import type { DeltaLog } from './log.js';
import { fetchRows } from './scan.js';

/** A table's version counts its commits, so it is one more than the number in the log. */
export async function scanTable(
  store: Store,
  log: DeltaLog,
  engine: Engine,
  { version, onlyAdded, conditions = [] }: ScanOptions,
): Promise<TableScan | undefined> {
  const snapshot = await log.snapshot(version === undefined ? undefined : version - 1);
  if (!snapshot) return undefined;
  const { partitionColumns, fileColumns } = layoutOf(snapshot);
  const actions = onlyAdded ? ((await log.read(snapshot.version)) ?? []) : [];
  const added = new Set(actions.map(({ add }) => add?.path));
  const all = liveFiles(store.location, snapshot).filter(({ add }) => !onlyAdded || added.has(add.path));
  const partitions = all.map(({ partition }) => partition);
  const { covered } = await scopeOf(conditions, partitionColumns, partitions, fileColumns);
  const files = all.filter((_, at) => covered[at]);
  const { query, folder } = await fetchRows(engine, store, snapshot, files);
  const removesFiles = actions.some(({ remove }) => remove);
  return { version: snapshot.version + 1, removesFiles, query: `FROM (${query}) WHERE ${allOf(conditions)}`, folder };
}
