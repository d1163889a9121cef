// Hive's folder names, `column=value`, spelt so that Spark, DuckDB and pyarrow all read the same value.
import { unescape } from 'node:querystring';
import type { PartitionValues } from '../arrow/partitioner.js';

export const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';

// Letters outside ASCII stay as they are: Spark would decode each of their escaped bytes as a character.
// A closing dot is escaped because some stores drop it.
const UNSAFE = /[^!-~\u0080-\u{10ffff}]|["#%'*/:<=>?[\\\]^{|}]|\.$/gu;

function escapeCharacter(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

// DuckDB does not unescape names, so a space stays a space.
function escapeName(name: string): string {
  return name.replace(UNSAFE, (character) => (character === ' ' ? character : escapeCharacter(character)));
}

function escapeValue(value: string | null): string {
  if (value === null) return NULL_NAME;
  // Readers take these two spellings for NULL, but only before they unescape.
  if (value === NULL_NAME || value.toUpperCase() === 'NULL') return escapeCharacter(value) + value.slice(1);
  return value.replace(UNSAFE, escapeCharacter);
}

/** A partition's folder, ending in `/`; '' for a table without partitions. */
export function partitionFolder(columns: { name: string }[], values: PartitionValues): string {
  return columns.map(({ name }, at) => `${escapeName(name)}=${escapeValue(values[at] ?? null)}/`).join('');
}

/** Reads the folders in a file's path. Undefined when one is not `column=value`. */
export function parsePartitionPath(path: string): { names: string[]; values: PartitionValues } | undefined {
  const pairs = path
    .split('/')
    .slice(0, -1)
    .map((folder) => /^([^=]+)=(.*)$/s.exec(folder));
  if (!pairs.every((pair) => pair !== null)) return undefined;
  return {
    names: pairs.map(([, name]) => unescape(name!)),
    values: pairs.map(([, , value]) => (value === NULL_NAME ? null : unescape(value!))),
  };
}
