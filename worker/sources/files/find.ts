import picomatch from 'picomatch';
import { countOf } from '../../../api/counts.js';
import { sameName } from '../../../api/datasets.js';
import { EtlError } from '../../../api/failure.js';
import { FILE_ENDINGS, type FileFormat } from '../../../api/file-formats.js';
import { parsePartitionPath } from '../../formats/partition-path.js';
import { isHidden } from '../../stores/paths.js';
import type { Store, StoredFile } from '../../stores/store.js';
import type { SourceFile } from './file-set.js';

const GLOB = /[*?[{]/;
const NO_ENDING = /(^|\/)[^./]+$/;

/** Splits a path before its first name with a wildcard. The pattern is '' if there is none. */
export function splitAtGlob(path: string): { folder: string; pattern: string } {
  const names = path.replace(/\/$/, '').split('/');
  const index = GLOB.test(path) ? names.findIndex((name) => GLOB.test(name)) : names.length;
  return { folder: names.slice(0, index).join('/'), pattern: names.slice(index).join('/') };
}

/** Whether a path is that of a data file which the pattern names, or which is in a folder that it names. */
export function selector(pattern: string, format: FileFormat): (path: string) => boolean {
  const matches = matcher(pattern);
  return (path) =>
    matches(path) || (isInNamedFolder(matches, path) && (FILE_ENDINGS[format].test(path) || NO_ENDING.test(path)));
}

function isInNamedFolder(matches: (path: string) => boolean, path: string): boolean {
  return path.split('/').some((_, at, names) => matches(names.slice(0, at).join('/')));
}

/** Splits a path into the folder to list and a glob below it, which is '' for all that the folder holds. */
export async function splitPath(
  path: string,
  open: (folder: string) => Promise<Store>,
): Promise<{ folder: string; pattern: string }> {
  const names = path.replace(/\/$/, '').split('/');
  const at = (index: number): { folder: string; pattern: string } => ({
    folder: names.slice(0, index).join('/'),
    pattern: names.slice(index).join('/'),
  });
  if (GLOB.test(path)) return splitAtGlob(path);
  const store = await open(names.join('/'));
  try {
    // Some stores refuse to list a file, some list nothing, and some list the file itself.
    const below = await store.list('').catch((error: unknown) => {
      if (error instanceof EtlError && error.reason === 'TargetMismatch') return [];
      throw error;
    });
    return at(below.some((file) => file.path !== '') ? names.length : names.length - 1);
  } finally {
    store.close?.();
  }
}

/** The data files that a glob names, or that are in the folders which it names, in the order of their names. */
export async function findFiles(
  store: Store,
  pattern: string,
  format: FileFormat,
): Promise<{ files: SourceFile[]; warnings: string[] }> {
  const label = [store.location, pattern].filter(Boolean).join('/');
  const all = (await listFor(store, pattern)).sort(byPath);
  const matches = matcher(pattern);
  // Only a path that spells out a hidden name reaches it.
  const isVisible = (path: string): boolean =>
    path.split('/').every((name) => !isHidden(name) || (name !== '_etl' && spellsOut(pattern, name)));
  const candidates = all.filter(({ path }) => isVisible(path) && (matches(path) || isInNamedFolder(matches, path)));
  const isData = selector(pattern, format);
  const files = candidates.filter(({ path }) => isData(path));
  const others = candidates.filter(({ path }) => !isData(path));
  refuseDelta(store, all, files);
  if (files.length === 0) {
    const hint = others[0] ? ` It has ${others[0].path}: set format, or name the files with a glob.` : '';
    throw new EtlError('SourceNotFound', `There are no ${format} files at ${label}.${hint}`);
  }
  const left = `${countOf(others.length, 'file')} without a ${format} ending, such as ${others[0]?.path}`;
  return { files: withPartitions(label, files), warnings: others[0] ? [`${label}: left out ${left}.`] : [] };
}

/** One named file needs no list of its folder, which may be a whole bucket: only whether that is a Delta table. */
async function listFor(store: Store, pattern: string): Promise<StoredFile[]> {
  if (pattern === '' || GLOB.test(pattern)) return store.list('');
  const file = await store.find(pattern);
  return file ? [file, ...(await store.list('_delta_log'))] : [];
}

function matcher(pattern: string): (path: string) => boolean {
  // Parentheses, as in "report (1).csv", are part of a name.
  const glob =
    GLOB.test(pattern) && picomatch(pattern.replace(/[()|+!@]/g, escapeOutsideClass), { dot: true, posix: true });
  return (path) => path === pattern || (path !== '' && glob && glob(path));
}

function escapeOutsideClass(character: string, at: number, pattern: string): string {
  return pattern[at - 1] === '[' ? character : `\\${character}`;
}

function spellsOut(pattern: string, name: string): boolean {
  return pattern.split('/').some((part) => isHidden(part) && matcher(part)(name));
}

function byPath({ path: a }: StoredFile, { path: b }: StoredFile): number {
  const padded = (path: string): string => path.replace(/\d+/g, (digits) => digits.padStart(12, '0')) + path;
  return padded(a) < padded(b) ? -1 : 1;
}

function refuseDelta(store: Store, all: StoredFile[], files: StoredFile[]): void {
  const tables = new Set(all.flatMap(({ path }) => /^(.*\/)?(?=_delta_log\/)/s.exec(path)?.[0] ?? []));
  const table = [...tables].find((folder) => files.some(({ path }) => path.startsWith(folder)));
  if (table === undefined) return;
  throw new EtlError(
    'InvalidSpec',
    `${store.location}/${table} is a Delta table, whose files also hold deleted rows. Read it with format: delta.`,
  );
}

function withPartitions(label: string, stored: StoredFile[]): SourceFile[] {
  const files = stored.map((file) => {
    const folders = file.path.split('/').slice(0, -1);
    const parsed = folders.flatMap((folder) => parsePartitionPath(`${folder}/`) ?? []);
    return { ...file, partition: parsed.map(({ names, values }): [string, string | null] => [names[0]!, values[0]!]) };
  });
  const layoutOf = ({ partition }: SourceFile): string => partition.map(([name]) => name.toLowerCase()).join('/');
  const names = files[0]!.partition.map(([name]) => name);
  const twice = names.find((name, at) => names.findIndex((other) => sameName(name, other)) < at);
  if (twice) throw new EtlError('InvalidSpec', `${label} has two folders for the column ${twice}: ${files[0]!.path}.`);
  const other = files.find((file) => layoutOf(file) !== layoutOf(files[0]!));
  if (!other) return files;
  throw new EtlError(
    'InvalidSpec',
    `${label} has files with different partition folders: ${files[0]!.path} and ${other.path}. Narrow the path.`,
  );
}
