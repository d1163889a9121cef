// Most predicates are ranges of one column. A row that is in none of them is in a gap between two, and an index
// finds those rows at once, where testing every predicate on every row takes longer than the copy.
import type { SourceColumn } from './session.js';

const NAME = /(\w+|"\w+"|`\w+`|\[\w+\])/.source;
// No empty text, which is NULL to Oracle, and no backslash, which dialects read differently.
const VALUE = /('[^'\\]+'|-?\d+(?:\.\d+)?)/.source;
const BETWEEN = new RegExp(`^${NAME}\\s+BETWEEN\\s+${VALUE}\\s+AND\\s+${VALUE}$`, 'i');
const BOUNDS = new RegExp(`^${NAME}\\s*(>=?)\\s*${VALUE}\\s+[Aa][Nn][Dd]\\s+\\1\\s*(<=?)\\s*${VALUE}$`);
const OPPOSITES: Record<string, string> = { '>': '<=', '>=': '<', '<': '>=', '<=': '>' };

interface Range {
  name: string;
  low: string;
  high: string;
  /** Conditions that a value which is not NULL meets when it misses the range on that side. */
  below: string;
  above: string;
}

/**
 * A condition that every row meets which matches no predicate, if most of them are ranges of one column.
 * That holds in whatever order the ranges are chained, so the database's collation only affects its speed.
 */
export function rangeGaps(predicates: string[], columns: SourceColumn[]): string | undefined {
  const parsed = predicates.flatMap((predicate) => parseRange(predicate) ?? []);
  const usable = parsed.filter((range) => comparesPlainly(range, columns));
  const ranges = [...Map.groupBy(usable, ({ name }) => name).values()].find(
    ({ length }) => length > predicates.length / 2,
  );
  if (!ranges) return undefined;
  ranges.sort(({ low: a }, { low: b }) => (isText(a) ? Number(a > b) - Number(a < b) : Number(a) - Number(b)));
  const gaps = ranges.map(({ above }, at) => (ranges[at + 1] ? `${above} AND ${ranges[at + 1]!.below}` : above));
  return `(${[`${ranges[0]!.name} IS NULL`, ranges[0]!.below, ...gaps].join(' OR ')})`;
}

function parseRange(predicate: string): Range | undefined {
  const [, name, lowTest, low, highTest, high] =
    BOUNDS.exec(predicate.trim().replace(BETWEEN, '$1 >= $2 AND $1 <= $3')) ?? [];
  if (!name || !low || !high) return undefined;
  return {
    name,
    low,
    high,
    below: `${name} ${OPPOSITES[lowTest!]} ${low}`,
    above: `${name} ${OPPOSITES[highTest!]} ${high}`,
  };
}

/**
 * Whether a value that misses the range is sure to be `below` or `above` it. In MySQL it may be neither: BETWEEN and
 * `<` convert between kinds differently, only `<` rounds a FLOAT(m,d), and the index of a YEAR, or of a CHAR that is
 * padded only in sorts, has an order of its own.
 */
function comparesPlainly({ name, low, high }: Range, columns: SourceColumn[]): boolean {
  const bare = name.replace(/\W/g, '').toLowerCase();
  const column = columns.find((each) => each.name.toLowerCase() === bare);
  if (!column || column.unsortable || column.type.kind.startsWith('float') || column.sourceType.startsWith('year'))
    return false;
  return [low, high].every((value) => column.family === (isText(value) ? 'text' : 'number'));
}

function isText(value: string): boolean {
  return value.startsWith("'");
}
