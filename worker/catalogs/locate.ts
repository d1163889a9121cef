import { catalogEntryOf } from '../../api/catalog-rules.js';
import type { Target } from '../../api/pipeline.js';
import { type Connection, connectionOf, type RunContext } from '../context.js';
import { openStore } from '../stores/registry.js';
import type { Store } from '../stores/store.js';
import { columnsOf } from './columns.js';
import { type CatalogFormat, formatOf, locationOf } from './entry.js';
import { connectionTo } from './location.js';
import { Registration } from './registration.js';
import { openCatalog } from './registry.js';

export interface LocatedTarget {
  /** With what an existing Hive table settles: its format, and its partitions unless the job names others. */
  spec: Target;
  root: { connection: Connection; folder: string };
  store: Store;
  registration: Registration;
  /** Whether the metastore had the table, with or without rows. */
  isRegistered: boolean;
}

/** Finds the folder of a target that is in a catalog. Only for a `hive://` connection does that ask the catalog. */
export async function locateTarget(
  context: Pick<RunContext, 'request' | 'secrets'>,
  given: Target,
): Promise<LocatedTarget> {
  const name = catalogEntryOf(given, (each) => connectionOf(context, each).connector)!;
  const catalog = await openCatalog(context, name);
  const connection = connectionOf(context, given.connection);
  if (connection.connector !== 'hive') {
    const store = await openStore(connection, given.path);
    // Hadoop knows S3 as s3a, and Athena as s3.
    const location = name.kind === 'hive' ? store.location.replace(/^s3:/, 's3a:') : store.location;
    const registration = new Registration(catalog, given.format as CatalogFormat, location);
    return { spec: given, root: { connection, folder: given.path }, store, registration, isRegistered: false };
  }
  const found = await catalog.table();
  const format = found && formatOf(found) === 'delta' ? 'delta' : (given.format as CatalogFormat);
  const location = found
    ? locationOf(found)
    : `${(await catalog.databaseLocation()).replace(/\/+$/, '')}/${name.table}`;
  const registration = new Registration(catalog, format, location);
  if (found) registration.checkEntry(found);
  const keepsKeys = found && given.partitionBy.length === 0 && !/^\s*true\s*$/i.test(given.replaceWhere ?? '');
  const partitionBy = keepsKeys
    ? columnsOf(catalog.label, found).partitionColumns.map((key) => key.name)
    : given.partitionBy;
  const root = { connection: connectionTo(connection, location), folder: '' };
  const store = await openStore(root.connection, root.folder);
  return { spec: { ...given, format, partitionBy }, root, store, registration, isRegistered: found !== undefined };
}
