import { EtlError, messageOf } from '../../../api/failure.js';
import type { Store, StoredFile } from '../../stores/store.js';
import { schemaTree } from './footer.js';
import { footerRows } from './join.js';
import { decodeStruct } from './thrift.js';

type File = Pick<StoredFile, 'path' | 'size'>;

// Most footers are shorter, and so take one request.
const FIRST_READ_BYTES = 64 << 10;

/** The rows in a stored Parquet file, from its footer alone. */
export function storedParquetRows(store: Store, file: File): Promise<number> {
  return readFooter(store, file, footerRows);
}

/** The names of a stored file's columns. None if it is not Parquet. */
export async function storedParquetNames(store: Store, file: File): Promise<string[]> {
  try {
    return await readFooter(store, file, (footer) => schemaTree(decodeStruct(footer)).map(({ name }) => name));
  } catch (error) {
    if (error instanceof EtlError && error.reason === 'TargetMismatch') return [];
    throw error;
  }
}

async function readFooter<Result>(
  store: Store,
  { path, size }: File,
  decode: (footer: Buffer) => Result,
): Promise<Result> {
  const readEnd = async (length: number): Promise<Buffer> =>
    (await store.read(path, { offset: size - length, length })) ?? Buffer.alloc(0);
  try {
    const end = await readEnd(Math.min(size, FIRST_READ_BYTES));
    const length = end.length < 8 ? Infinity : end.readUInt32LE(end.length - 8) + 8;
    if (length > size || end.toString('latin1', end.length - 4) !== 'PAR1') throw new Error('it has no footer');
    return decode(length <= end.length ? end.subarray(-length) : await readEnd(length));
  } catch (error) {
    if (error instanceof EtlError) throw error;
    throw new EtlError('TargetMismatch', `${store.location}/${path} cannot be read as Parquet: ${messageOf(error)}.`);
  }
}
