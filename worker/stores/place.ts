// Where a folder really is, whichever connection, link or mount leads to it.
import { readlink, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ConnectionUrl } from '../../api/connection-url.js';
import { foldersBetween, folderText, type Place, placeOf } from '../../api/places.js';

const MAX_LINKS = 40;

export interface ResolvedPlace extends Place {
  /** For a file system: the path from the connection's own folder, which is named by its inode. */
  inVolume?: string;
}

export async function resolvePlace(connection: ConnectionUrl, folder: string): Promise<ResolvedPlace> {
  if (connection.connector !== 'file') return placeOf(connection, folder);
  const root = fileURLToPath(connection.url);
  const path = folderText('file', await followLinks(resolve(root, folder)));
  // A pod may mount one volume at two paths.
  const volume = await stat(root, { bigint: true }).catch(() => undefined);
  return { server: '', path, inVolume: volume?.ino ? folderText(`${volume.dev}:${volume.ino}`, folder) : undefined };
}

/** The folders that lead from `outer` to `inner`, supposing that both are on one server. */
export function wayBetween(outer: ResolvedPlace, inner: ResolvedPlace): string | undefined {
  const isInVolume = outer.inVolume !== undefined && inner.inVolume?.startsWith(outer.inVolume);
  return foldersBetween(outer, inner) ?? (isInVolume ? inner.inVolume!.slice(outer.inVolume!.length) : undefined);
}

export function isWithin(outer: ResolvedPlace, inner: ResolvedPlace): boolean {
  return outer.server === inner.server && wayBetween(outer, inner) !== undefined;
}

/** As `realpath`, for a path whose end, or whose link's destination, may not exist yet. */
async function followLinks(path: string, links = 0): Promise<string> {
  const real = await realpath(path).catch(() => undefined);
  if (real !== undefined || path === dirname(path)) return real ?? path;
  const parent = await followLinks(dirname(path), links);
  const own = join(parent, basename(path));
  const destination = await readlink(own).catch(() => undefined);
  return destination === undefined || links === MAX_LINKS ? own : followLinks(resolve(parent, destination), links + 1);
}
