// Reads a table with hyparquet, and replays Delta's log by itself, so it shares no code with the product.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { listFiles } from '../parquet.js';

const parsers = { timestampFromMicroseconds: (microseconds) => microseconds };

/** Each row as an object of text and null. A timestamp is its microseconds since 1970. */
export async function readRows(folder, format) {
  const paths = await listFiles(folder);
  const files = format === 'delta' ? await deltaFiles(folder, paths) : hiveFiles(paths);
  const rows = [];
  for (const { path, partitionValues } of files) {
    const file = new Uint8Array(await readFile(join(folder, path))).buffer;
    for (const row of await parquetReadObjects({ file, compressors, parsers })) {
      rows.push(asText({ ...row, ...partitionValues }));
    }
  }
  return rows;
}

export function asText(row) {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, value?.toString() ?? null]));
}

function hiveFiles(paths) {
  const partitionValue = (folder) => {
    const [name, value] = folder.split('=');
    return [name, value === '__HIVE_DEFAULT_PARTITION__' ? null : decodeURIComponent(value)];
  };
  return paths
    .filter((path) => path.endsWith('.parquet'))
    .map((path) => ({ path, partitionValues: Object.fromEntries(path.split('/').slice(0, -1).map(partitionValue)) }));
}

async function deltaFiles(folder, paths) {
  const live = new Map();
  for (const commit of paths.filter((path) => /^_delta_log\/\d+\.json$/.test(path))) {
    const lines = (await readFile(join(folder, commit), 'utf8')).trim().split('\n');
    for (const { add, remove } of lines.map((line) => JSON.parse(line))) {
      if (add?.deletionVector) throw new Error('This reader cannot apply a deletion vector.');
      if (add) live.set(add.path, { path: decodeURIComponent(add.path), partitionValues: add.partitionValues });
      if (remove) live.delete(remove.path);
    }
  }
  return [...live.values()];
}
