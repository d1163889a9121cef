import { randomUUID } from 'node:crypto';
import { mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';

// DuckDB reads these as a glob, or as a partition whose value then takes the place of a column of that name.
const SPECIAL = /[*?[=]/;
const PLAIN_FOLDER = '/tmp';

/** A new private folder below TMPDIR. */
export interface Scratch {
  /** A path to it that DuckDB takes as it is written. */
  path: string;
  remove(): Promise<void>;
}

export async function makeScratch(): Promise<Scratch> {
  const folder = await mkdtemp(join(resolve(tmpdir()), 'etl-'));
  const path = SPECIAL.test(folder) ? await plainLinkTo(folder) : folder;
  return {
    path,
    async remove() {
      await rm(folder, { recursive: true, force: true });
      if (path !== folder) await rm(path, { force: true });
    },
  };
}

/** Where no link can be made, the folder's own path is left, with which most statements still work. */
function plainLinkTo(folder: string): Promise<string> {
  const link = join(PLAIN_FOLDER, `etl-${randomUUID()}`);
  return symlink(folder, link).then(
    () => link,
    () => folder,
  );
}
