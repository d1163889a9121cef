// Keys match as they do in the source, which may take two spellings for one value.
import { quoteText } from '../duckdb/sql.js';

/** What a source's `=` overlooks in a column that is copied as text. */
export interface KeyEquality {
  caseless?: boolean;
  padded?: boolean;
  /** Whether the text is a number, so that 7 equals 7.0. */
  numeric?: boolean;
  /** Letters that equal others, such as é and e, each with what it equals. */
  letters?: [string, string][];
}

/** SQL that gives the same text for all the spellings of `value` that are equal. */
export function canonicalKey(value: string, equality: KeyEquality | undefined): string {
  if (!equality) return value;
  if (equality.numeric) return `regexp_replace(${value}, '^(-?\\d+)(?:\\.0*|(\\.\\d*[1-9])0*)$', '\\1\\2')`;
  const trimmed = equality.padded ? `rtrim(${value}, ' ')` : value;
  const text = equality.caseless ? `lower(${trimmed})` : trimmed;
  const { letters = [] } = equality;
  if (letters.length === 0) return text;
  const single = letters.filter(([, plain]) => plain.length === 1);
  const [from, to] = [single.map(([letter]) => letter).join(''), single.map(([, plain]) => plain).join('')];
  let folded = `translate(${text}, ${quoteText(from)}, ${quoteText(to)})`;
  for (const [letter, plain] of letters.filter((pair) => !single.includes(pair)))
    folded = `replace(${folded}, ${quoteText(letter)}, ${quoteText(plain)})`;
  // Translating is slow, and text in ASCII needs none of it.
  return `CASE WHEN strlen(${value}) = length(${value}) THEN ${text} ELSE ${folded} END`;
}
