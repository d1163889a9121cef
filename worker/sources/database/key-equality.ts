// Finds out which spellings a database takes for one key.
import { range } from '../../collections.js';
import { findByName } from '../../columns.js';
import type { KeyEquality } from '../../positions/key-equality.js';
import type { FilteredRows } from './select.js';
import type { ReadColumn, SourceColumn } from './session.js';

type Pair = [string, string];

/** Each accented Latin letter between two code points, with its plain letter. */
function accented(first: number, last: number): Pair[] {
  return range(last - first + 1)
    .map((at) => String.fromCodePoint(first + at))
    .map((letter): Pair => [letter, letter.normalize('NFD')[0]!])
    .filter(([, plain]) => /[A-Za-z]/.test(plain));
}

/** Only these are asked about, since not every character set has the others. */
const WESTERN_LETTERS = accented(0xc0, 0xff);
const OTHER_LETTERS = [...accented(0x100, 0x17f), ...accented(0x1e00, 0x1ef9)];
const LIGATURES: Pair[] = [
  ['ß', 'ss'],
  ['ß', 's'],
  ['æ', 'ae'],
  ['ø', 'o'],
];
export const ACCENTED_LETTERS = [...WESTERN_LETTERS, ...OTHER_LETTERS];

/** Leaves out each of `keys` whose equal values have equal text. */
export async function equalitiesOf(
  rows: FilteredRows,
  columns: ReadColumn[],
  keys: string[],
): Promise<Record<string, KeyEquality>> {
  const found: [string, KeyEquality][] = [];
  for (const column of new Set(keys.flatMap((key) => findByName(columns, key) ?? []))) {
    const equality = await equalityOf(rows, column);
    if (equality) found.push([column.name, equality]);
  }
  return Object.fromEntries(found);
}

async function equalityOf(rows: FilteredRows, { type, source }: ReadColumn): Promise<KeyEquality | undefined> {
  if (type.kind !== 'string') return undefined;
  if (source.family === 'number') return source.type.kind === 'string' ? { numeric: true } : undefined;
  if (source.family !== 'text') return undefined;
  const probed = await rows.session.probes.equality?.(rows, source);
  const equality = probed ?? { caseless: source.caseless, padded: source.padded };
  return equality.caseless || equality.padded || equality.letters?.length ? equality : undefined;
}

/** Has the server compare pairs of texts by a column's own collation. `query` gives undefined if that is refused. */
export async function compareSpellings(
  { dialect, relation }: FilteredRows,
  column: SourceColumn,
  query: (sql: string) => Promise<(string | null)[][] | undefined>,
): Promise<KeyEquality | undefined> {
  const name = dialect.quoteName(column.name);
  const equalAmong = async (pairs: Pair[]): Promise<Pair[] | undefined> => {
    // In a union, literals take the collation of the column.
    const union = [
      `SELECT -1 AS place, ${name} AS one, ${name} AS other FROM ${relation.from} WHERE 1 = 0`,
      ...pairs.map((pair, at) => `SELECT ${at}, ${pair.map((text) => dialect.literal(text, column)).join(', ')}`),
    ];
    // MariaDB would push a WHERE down to the literals, which have the connection's collation there.
    const found = await query(
      `SELECT CASE WHEN one = other THEN place END FROM (${union.join(' UNION ALL ')}) etl_pairs`,
    );
    return found?.flatMap(([place]) => (place ? [pairs[Number(place)]!] : []));
  };
  // Turkish keeps I and i apart, and DuckDB's lower() would not.
  const [letterCase, padding]: [Pair, Pair] = [
    ['AI', 'ai'],
    ['a ', 'a'],
  ];
  const basics = await equalAmong([letterCase, padding]);
  if (!basics) return undefined;
  const letters = (await equalAmong([...WESTERN_LETTERS, ...LIGATURES])) ?? [];
  const ignoresAccents = WESTERN_LETTERS.every((pair) => letters.includes(pair));
  return {
    caseless: basics.includes(letterCase),
    padded: basics.includes(padding) || (column.padded && column.sourceType.startsWith('character(')),
    letters: ignoresAccents ? [...letters, ...OTHER_LETTERS] : letters,
  };
}
