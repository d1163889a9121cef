import { requireCatalogName } from '../../api/catalog-fields.js';
import { formatColumnType } from '../../api/column-type.js';
import type { FileFormat } from '../../api/file-formats.js';
import { checkFileFields } from '../../api/file-source-fields.js';
import type { Source } from '../../api/pipeline.js';
import { type Catalog, type CatalogTable, mismatch } from '../catalogs/catalog.js';
import { columnsOf } from '../catalogs/columns.js';
import { formatOf, locationOf, PARTITION_PROVIDER, PROVIDER, storedFormat } from '../catalogs/entry.js';
import { commonFolder, connectionTo, pathBelow } from '../catalogs/location.js';
import { openCatalog } from '../catalogs/registry.js';
import type { Column } from '../columns.js';
import { mapConcurrently } from '../concurrency.js';
import { type Connection, connectionOf } from '../context.js';
import { NULL_NAME, parsePartitionPath } from '../formats/partition-path.js';
import { isHidden, joinPath, parentOf } from '../stores/paths.js';
import { openStore } from '../stores/registry.js';
import type { Store } from '../stores/store.js';
import { openDelta } from './delta.js';
import type { FileSettings, SourceFile } from './files/file-set.js';
import { checkUnchanged, writtenColumns } from './files/reader.js';
import { showFiles } from './files/show.js';
import type { Reader, ReaderContext } from './reader.js';

/** A folder with rows of the table, and its partition's values. Without them, the names of its subfolders say. */
interface Place {
  location: string;
  values?: (string | null)[];
}

/** Reads a table of a metastore: the files of its registered partitions, with its declared columns. */
export async function openHive(context: ReaderContext, source: Source): Promise<Reader> {
  const name = requireCatalogName(source.table!);
  const catalog = await openCatalog(context, { kind: 'hive', connection: source.connection, ...name });
  const metastore = connectionOf(context, source.connection);
  const table = await catalog.table();
  if (!table) throw mismatch(catalog, 'does not exist', 'SourceNotFound');
  if (formatOf(table) === 'delta')
    return openRegisteredDelta(context, source, connectionTo(metastore, locationOf(table)));

  if (source.version !== undefined)
    throw mismatch(catalog, 'is not a Delta table, so it has no version', 'InvalidSpec');
  const { format, ...textSettings } = readingOf(catalog, table);
  const { columns, partitionColumns } = columnsOf(catalog.label, table);
  const schema = [...columns, ...partitionColumns].map((column) => ({
    name: column.name,
    type: formatColumnType(column.type),
  }));
  const places = await placesOf(catalog, table);
  const top = commonFolder(
    locationOf(table),
    places.map(({ location }) => location),
  );
  if (top === undefined) throw mismatch(catalog, 'has partitions in several stores', 'TableUnreadable');
  const store = await openStore(connectionTo(metastore, top), '');
  const home = pathBelow(top, locationOf(table))!;
  const folders = places.map(({ location, values }) => ({ path: pathBelow(top, location)!, values }));
  const reader: Reader<{ files: SourceFile[]; required: string[] }> = {
    async plan([request]) {
      if (home === '') await writtenColumns(store);
      const detail = { files: await filesIn(store, home, folders, partitionColumns), required: request!.required };
      const unknownYet = { columns: [], chunks: [], covers: [], warnings: [] };
      return [
        { name: source.name, label: catalog.label, identity: catalog.label, isExposed: true, ...unknownYet, detail },
      ];
    },
    async expose({ name: dataset, detail: { files, required } }, engine) {
      const settings = {
        ...source,
        ...textSettings,
        schema,
        columns: source.columns && [...source.columns, ...required],
      };
      try {
        return await showFiles(engine, { name: dataset, store, files, format, settings, signal: context.signal });
      } finally {
        await checkUnchanged(store, files, outermost(home, folders));
      }
    },
    close: () => store.close?.(),
  };
  return reader;
}

function openRegisteredDelta(context: ReaderContext, source: Source, { url }: Connection): Promise<Reader> {
  const { name, columns, columnTypes, where } = source;
  checkFileFields({ name, columns, columnTypes, where, path: url.pathname, format: 'delta' });
  const [, parent, folder] = /^(.*\/)([^/]*)$/.exec(url.pathname)!;
  const connections = { [source.connection]: { url: new URL(`${parent}${url.search}`, url).href } };
  return openDelta(
    { ...context, request: { ...context.request, connections } },
    { ...source, path: decodeURIComponent(folder!) },
  );
}

function readingOf(catalog: Catalog, table: CatalogTable): { format: FileFormat } & FileSettings {
  const format = formatOf(table);
  if (format === 'parquet') return { format };
  const options = { ...table.parameters, ...table.storage.serdeParameters };
  const isNested = table.storage.columns.some(({ type }) => /<|^binary/.test(type));
  const hasRareOption = ['escape.delim', 'skip.footer.line.count', 'serialization.encoding', 'timestamp.formats'].some(
    (key) => key in options,
  );
  if (
    format !== 'text' ||
    storedFormat(table.storage) !== 'text' ||
    table.parameters[PROVIDER] ||
    isNested ||
    hasRareOption
  )
    throw mismatch(
      catalog,
      `has the format ${format}. Only Parquet, Delta and plain delimited text can be read`,
      'TableUnreadable',
    );
  // Hive takes a number for the character that has that code.
  const delimiter = options['field.delim'] ?? options['serialization.format'] ?? '1';
  return {
    ...{ format: 'csv', header: false, quote: '', emptyRows: 'keep' },
    delimiter: /^\d+$/.test(delimiter) ? String.fromCharCode(Number(delimiter)) : delimiter[0],
    nullValue: options['serialization.null.format'] ?? '\\N',
    skipRows: Number(options['skip.header.line.count'] ?? 0),
  };
}

async function placesOf(catalog: Catalog, table: CatalogTable): Promise<Place[]> {
  const isTracked = !table.parameters[PROVIDER] || table.parameters[PARTITION_PROVIDER] === 'catalog';
  if (!isTracked || table.partitionKeys.length === 0) return [{ location: locationOf(table) }];
  const partitions = await catalog.partitions();
  const odd = partitions.find(({ storage }) => storedFormat(storage) !== storedFormat(table.storage));
  if (odd) throw mismatch(catalog, `has a partition of another format, at ${odd.storage.location}`, 'TableUnreadable');
  return partitions.map(({ storage, values }) => ({
    location: storage.location,
    values: values.map((value) => (value === NULL_NAME ? null : value)),
  }));
}

type Folder = Pick<Place, 'values'> & { path: string };

/** The table's own folder, and those of the partitions that lie elsewhere. */
function outermost(home: string, folders: Folder[]): string[] {
  const isInHome = (path: string): boolean => home === '' || `${path}/`.startsWith(`${home}/`);
  return [...new Set([home, ...folders.map(({ path }) => path).filter((path) => !isInHome(path))])];
}

async function filesIn(store: Store, home: string, folders: Folder[], keys: Column[]): Promise<SourceFile[]> {
  const listed = await mapConcurrently(outermost(home, folders), 8, (folder) => store.list(folder));
  const byPath = Map.groupBy(folders, ({ path }) => path);
  const files: SourceFile[] = [];
  for (const file of new Map(listed.flat().map((each) => [each.path, each])).values()) {
    let path = parentOf(file.path);
    while (!byPath.has(path) && path !== '') path = parentOf(path);
    const below = joinPath(...file.path.slice(path.length).split('/'));
    if (isHidden(below) || file.size === 0) continue;
    for (const { values = parsePartitionPath(below)?.values ?? [] } of byPath.get(path) ?? [])
      files.push({ ...file, partition: keys.map(({ name }, at) => [name, values[at] ?? null]) });
  }
  return files.sort((a, b) => (a.path < b.path ? -1 : 1));
}
