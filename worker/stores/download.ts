import { writeFile } from 'node:fs/promises';
import { EtlError } from '../../api/failure.js';
import type { Store, StoredFile } from './store.js';

const PIECE_BYTES = 16 << 20;
const FIRST_LINE_BYTES = 1 << 20;

/** A stored file's bytes, a piece at a time. */
export async function* readPieces(
  store: Store,
  { path, size }: Pick<StoredFile, 'path' | 'size'>,
): AsyncGenerator<Buffer, void> {
  for (let offset = 0; offset < size; offset += PIECE_BYTES) {
    const length = Math.min(PIECE_BYTES, size - offset);
    const piece = await store.read(path, { offset, length });
    if (piece?.length !== length)
      throw new EtlError('StoreUnavailable', `${store.location}/${path} changed while it was read.`);
    yield piece;
  }
}

/** Copies a stored file to a local path. */
export function download(
  store: Store,
  file: Pick<StoredFile, 'path' | 'size'>,
  destination: string,
  signal?: AbortSignal,
): Promise<void> {
  return writeFile(destination, readPieces(store, file), { signal });
}

/** A text file's first line, or as much of a longer one as any header needs. */
export async function readFirstLine(store: Store, { path, size }: Pick<StoredFile, 'path' | 'size'>): Promise<string> {
  const start = await store.read(path, { offset: 0, length: Math.min(size, FIRST_LINE_BYTES) });
  return /^[^\r\n]*/.exec(new TextDecoder().decode(start))![0];
}
