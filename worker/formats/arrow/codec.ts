import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { EtlError, messageOf } from '../../../api/failure.js';
import { FILE_ENDINGS } from '../../../api/file-formats.js';
import { arrow } from '../../arrow/library.js';
import { duckType } from '../../duckdb/sql.js';
import { download } from '../../stores/download.js';
import type { Store, StoredFile } from '../../stores/store.js';
import type { Codec } from '../hive-table/codec.js';
import { recoder } from '../hive-table/recode.js';
import { queryBatches, schemaOf } from './batches.js';
import { openIpc } from './ipc.js';
import { scanArrow } from './scan.js';

/** Arrow's IPC file format, which is also Feather 2, without compression. */
export const codec: Codec = {
  name: 'arrow',
  extension: 'arrow',
  ending: FILE_ENDINGS.arrow,
  // DuckDB's client gives a struct as an object, which drops this one name.
  problemWith: ({ name, type }) =>
    duckType(type).includes('"__proto__"')
      ? `column ${name} has a field named __proto__. Rename it in a transform.`
      : undefined,
  write: recoder(async function* (engine, columns, scans) {
    const writer = new arrow.RecordBatchFileWriter();
    // The writer queues its bytes, and they are taken out after each batch.
    const sink = new arrow.AsyncByteQueue();
    const queued: Uint8Array[] = [];
    sink.write = (bytes) => void queued.push(arrow.util.toUint8Array(bytes) as Uint8Array);
    writer.reset(sink, schemaOf(columns));
    for await (const scan of scans) {
      for await (const batch of queryBatches(engine, columns, scan)) {
        writer.write(batch);
        yield Buffer.concat(queued.splice(0));
      }
    }
    writer.finish();
    yield Buffer.concat(queued);
  }),
  scan: scanArrow,
  columnNames: (store, file) =>
    openStored(store, file, ({ fields }) => Promise.resolve(fields.map(({ name }) => name))).catch((error: unknown) => {
      if (error instanceof EtlError && error.reason === 'TargetMismatch') return [];
      throw error;
    }),
  countRows: (store, file) =>
    openStored(store, file, async (_, batches) => {
      let rows = 0;
      for await (const batch of batches) rows += batch.numRows;
      return rows;
    }),
};

async function openStored<Result>(
  store: Store,
  file: Pick<StoredFile, 'path' | 'size'>,
  work: Parameters<typeof openIpc<Result>>[1],
): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), 'etl-'));
  try {
    await download(store, file, join(folder, 'data'));
    return await openIpc(join(folder, 'data'), work);
  } catch (error) {
    if (error instanceof EtlError) throw error;
    throw new EtlError(
      'TargetMismatch',
      `${store.location}/${file.path} cannot be read as Arrow IPC: ${messageOf(error)}`,
    );
  } finally {
    await rm(folder, { recursive: true });
  }
}
