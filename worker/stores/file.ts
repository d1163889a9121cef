import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { link, mkdir, open, readdir, readFile, rename, rm, rmdir, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { codeOf, EtlError, type FailureReason, messageOf } from '../../api/failure.js';
import type { Connection } from '../context.js';
import { confined } from './paths.js';
import type { ByteRange, Content, Store, StoredFile } from './store.js';

const REASONS: Record<string, FailureReason> = {
  ENOSPC: 'StoreFull',
  EDQUOT: 'StoreFull',
  EFBIG: 'StoreFull',
  EACCES: 'PermissionDenied',
  EPERM: 'PermissionDenied',
  EROFS: 'PermissionDenied',
  ENAMETOOLONG: 'InvalidSpec',
  ENOTDIR: 'TargetMismatch',
  EISDIR: 'TargetMismatch',
  EEXIST: 'TargetMismatch',
};

export function openStore({ url }: Connection, folder: string): Store {
  return new FileStore(resolve(fileURLToPath(url), folder), folder === '');
}

/** Like an object store, it keeps no empty folders, other than the one that a connection names. */
class FileStore implements Store {
  readonly location: string;

  constructor(
    private readonly root: string,
    private readonly keepsRoot: boolean,
  ) {
    this.location = `file://${root}`;
  }

  list(folder: string): Promise<StoredFile[]> {
    return this.explained(() => this.walk(folder));
  }

  async find(path: string): Promise<StoredFile | undefined> {
    const stats = await this.explained(() => unlessMissing(stat(this.absolute(path))));
    return stats && !stats.isDirectory() ? fileOf(path, stats) : undefined;
  }

  async read(path: string, range?: ByteRange): Promise<Buffer | undefined> {
    const file = this.absolute(path);
    return this.explained(() => unlessMissing(range ? readRange(file, range) : readFile(file)));
  }

  write(path: string, content: Content, options?: { temporary: boolean }): Promise<void> {
    return this.explained(() => this.placeWhole(path, content, !options?.temporary, rename));
  }

  create(path: string, content: Uint8Array): Promise<boolean> {
    return this.explained(async () => {
      try {
        await this.placeWhole(path, content, true, link);
        return true;
      } catch (error) {
        if (codeOf(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall === 'link') return false;
        throw error;
      }
    });
  }

  async promote(from: string, to: string): Promise<void> {
    const [source, target] = [this.absolute(from), this.absolute(to)];
    return this.explained(async () => {
      const moved = await inFolderOf(target, async () => {
        if (await unlessMissing(stat(source))) return rename(source, target).then(() => true);
      });
      if (moved) await syncFolder(dirname(target));
    });
  }

  async retire({ path, version }: Pick<StoredFile, 'path' | 'version'>, fence: string): Promise<void> {
    const file = this.absolute(path);
    return this.explained(async () => {
      const stats = await unlessMissing(stat(file));
      // A move into the fence fails once the fence is gone, however long this process was paused.
      if (stats && versionOf(stats) === version)
        await unlessMissing(rename(file, join(this.absolute(fence), randomUUID())));
      await this.removeEmptyFolders(dirname(file));
    });
  }

  remove(path: string): Promise<void> {
    return this.removeFolder(path);
  }

  async removeFolder(folder: string): Promise<void> {
    const path = this.absolute(folder);
    return this.explained(async () => {
      await rm(path, { recursive: true, force: true, maxRetries: 5 });
      await this.removeEmptyFolders(dirname(path));
    });
  }

  private absolute(path: string): string {
    return join(this.root, confined(this.location, path));
  }

  private async walk(folder: string): Promise<StoredFile[]> {
    const names = (await unlessMissing(readdir(this.absolute(folder)))) ?? [];
    const nested = names.map(async (name): Promise<StoredFile[]> => {
      const path = folder === '' ? name : `${folder}/${name}`;
      const stats = await unlessMissing(stat(this.absolute(path)));
      if (stats?.isDirectory()) return this.walk(path);
      return stats ? [fileOf(path, stats)] : [];
    });
    return (await Promise.all(nested)).flat();
  }

  private async placeWhole(path: string, content: Content, durable: boolean, place: typeof rename): Promise<void> {
    const target = this.absolute(path);
    const partial = join(dirname(target), `.${randomUUID()}.partial`);
    const file = await inFolderOf(target, () => open(partial, 'wx'));
    try {
      try {
        await writeFile(file, content);
        if (durable) await file.datasync();
      } finally {
        await file.close();
      }
      await place(partial, target);
    } finally {
      await rm(partial, { force: true });
    }
    if (durable) await syncFolder(dirname(target));
  }

  private async removeEmptyFolders(start: string): Promise<void> {
    const top = this.keepsRoot ? `${this.root}/` : this.root;
    try {
      for (let folder = start; folder.startsWith(top); folder = dirname(folder)) await unlessMissing(rmdir(folder));
    } catch {
      // This folder is in use, so those above it are too.
    }
  }

  private async explained<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      const reason = REASONS[codeOf(error) ?? ''] ?? 'StoreUnavailable';
      const hint = reason === 'PermissionDenied' ? " On a cluster, set fsGroup to the volume's group." : '';
      throw new EtlError(reason, `Cannot use ${this.location}: ${messageOf(error)}.${hint}`, { cause: error });
    }
  }
}

function fileOf(path: string, stats: Stats): StoredFile {
  return { path, size: stats.size, modifiedAt: stats.mtimeMs, version: versionOf(stats) };
}

function versionOf({ size, mtimeMs }: Stats): string {
  return `${size}-${mtimeMs}`;
}

async function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Runs `work`, and again after making the file's folder, which another process may prune at any moment. */
async function inFolderOf<Result>(file: string, work: () => Promise<Result>): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (codeOf(error) !== 'ENOENT' || tries === 10) throw error;
      await unlessMissing(mkdir(dirname(file), { recursive: true }));
    }
  }
}

async function readRange(path: string, { offset, length }: ByteRange): Promise<Buffer> {
  const file = await open(path);
  try {
    const buffer = Buffer.allocUnsafe(length);
    let filled = 0;
    while (filled < length) {
      const { bytesRead } = await file.read(buffer, filled, length - filled, offset + filled);
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return buffer.subarray(0, filled);
  } finally {
    await file.close();
  }
}

async function syncFolder(path: string): Promise<void> {
  const folder = await unlessMissing(open(path));
  // Not every file system can sync a folder.
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}
