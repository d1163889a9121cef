// A key is text that DuckDB compares as the source compares the value that the key is made from.
import { matches, quoteText } from '../../duckdb/sql.js';
import type { TextRule } from '../../text-rule.js';
import type { Value } from './facts.js';

/** `range` is `<` and its like, `extreme` is `min` and `max`, and `group` finds equal values of one expression. */
export type Use = 'equal' | 'range' | 'sort' | 'extreme' | 'group';

/** Gives the SQL for a key. It holds the SQL of the operand once, since that may be a subquery. */
export type Key = (sql: string, operand: Value) => string;

/** The value inside the SQL of a key. */
const TEXT = '_etl_value';

export function isOrdering(use: Use): boolean {
  return use !== 'equal' && use !== 'group';
}

/** Undefined where the text itself will do, and `unknown` for an order that only the source knows. */
export function keyFor(value: Value, use: Use): Key | 'unknown' | undefined {
  const { rule } = value;
  if (!rule) return undefined;
  if (value.spelling !== undefined && !rule.caseless && !isOrdering(use)) return undefined;
  const isComparison = use === 'equal' || use === 'range';
  // Text that spells no such value can still be sorted, but a comparison with it has no right answer.
  const otherwise = isComparison ? complaint(value) : `'~' || ${TEXT}`;
  switch (rule.kind) {
    case 'number':
      return keyBy(numberKey(), use === 'equal' ? `'~' || ${TEXT}` : otherwise);
    case 'duration':
      return keyBy(durationKey(), otherwise);
    case 'instant':
      return keyBy(instantKey(), otherwise);
    case 'timestamp':
      return isComparison ? keyBy(timestampKey(), otherwise) : undefined;
    case 'uuid':
      return isComparison ? keyBy(hexDigits(), otherwise) : undefined;
    case 'guid':
      return use === 'group' ? undefined : keyBy(guidKey(), otherwise);
    case 'opaque':
    case 'enum':
      if (rule.isOrderedOnlyInSorts ? use !== 'sort' : !isOrdering(use)) return textKey(rule, value, use);
      return rule.labels ? keyBy(enumKey(rule.labels), otherwise) : 'unknown';
    case undefined:
      return textKey(rule, value, use);
  }
}

function complaint({ origins: [origin] }: Value): string {
  const { column, source, sourceType } = origin!;
  const message = `Column ${column} of ${source} is compared with text that cannot be read as ${sourceType}.`;
  return `error(${quoteText(message)})`;
}

function bound(sql: string, body: string): string {
  return `list_transform([${sql}], lambda ${TEXT}: ${body})[1]`;
}

function keyBy(key: string, otherwise: string): Key {
  return (sql) =>
    bound(`CAST(${sql} AS VARCHAR)`, `CASE WHEN ${TEXT} IS NOT NULL THEN coalesce(${key}, ${otherwise}) END`);
}

function textKey({ padded, caseless }: TextRule, { spelling }: Value, use: Use): Key | undefined {
  const spacesMatter = padded && spelling === undefined && use !== 'sort' && use !== 'extreme';
  if (!caseless && !spacesMatter) return undefined;
  return (sql, { isText, keepsSpaces }) => {
    const fold = (text: string): string => {
      const trimmed = padded && !keepsSpaces ? `rtrim(${text}, ' ')` : text;
      return caseless ? `lower(${trimmed})` : trimmed;
    };
    if (isText) return fold(sql);
    // A number or a date keeps its type, so that DuckDB still converts the text to it.
    const folded = `cast_to_type(${fold(`CAST(${TEXT} AS VARCHAR)`)}, coalesce(${TEXT}, ''))`;
    return bound(sql, `CASE WHEN typeof(${TEXT}) = 'VARCHAR' THEN ${folded} ELSE ${TEXT} END`);
  };
}

/** The sign, the place of the first digit, and the digits. It is exact for a number of any length. */
function numberKey(): string {
  const text = `lower(trim(${TEXT}))`;
  const digits = `regexp_replace(${text}, 'e.*|\\D', '', 'g')`;
  const wholeDigits = `length(regexp_extract(${text}, '^[+-]?(\\d*)', 1))`;
  const exponent = `coalesce(TRY_CAST(split_part(${text}, 'e', 2) AS INTEGER), 0)`;
  const place = `(${wholeDigits} + ${exponent} - length(${digits}) + length(ltrim(${digits}, '0')))`;
  const significant = `trim(${digits}, '0')`;
  const inverted = `translate(${significant}, '0123456789', '9876543210')`;
  return [
    `CASE WHEN NOT ${matches(text, String.raw`[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,6})?`)}`,
    `THEN CASE replace(${text}, 'infinity', 'inf') WHEN '-inf' THEN '0' WHEN 'inf' THEN '4' WHEN 'nan' THEN '5' END`,
    `WHEN ${significant} = '' THEN '2'`,
    `WHEN starts_with(${text}, '-') THEN '1' || (5000000 - ${place}) || ${inverted} || '~'`,
    `ELSE '3' || (5000000 + ${place}) || ${significant} END`,
  ].join(' ');
}

/** DuckDB's times end at the microsecond, so the further digits are added. The offset gives every key one length. */
function nanosecondKey(time: string, sign: string): string {
  const further = `CAST(rpad(regexp_extract(${TEXT}, '\\.\\d{6}(\\d{1,3})', 1), 3, '0') AS INTEGER)`;
  return `CAST(CAST(epoch_us(${time}) AS HUGEINT) * 1000 + ${sign} * ${further} + 5${'0'.repeat(30)} AS VARCHAR)`;
}

function durationKey(): string {
  // Oracle writes +01 02:00:00 for a day and two hours, and +01-02 for a year and two months.
  const days = String.raw`regexp_replace(${TEXT}, '^([+-]?)(\d+) (\d+:)', '\1\2 days \1\3')`;
  const years = String.raw`regexp_replace(${days}, '^([+-]?)(\d+)-(\d+)$', '\1\2 years \1\3 months')`;
  const sign = String.raw`CASE WHEN regexp_matches(${days}, '-\d+:') THEN -1 ELSE 1 END`;
  return nanosecondKey(`TRY_CAST(replace(${years}, '+', '') AS INTERVAL)`, sign);
}

function instantKey(): string {
  const text = String.raw`regexp_replace(${TEXT}, ' ([+-]\d\d:\d\d)$', '\1')`;
  return nanosecondKey(`TRY_CAST(${text} AS TIMESTAMPTZ)`, '1');
}

/** The text with the parts that it leaves out as zeros. */
function timestampKey(): string {
  const text = String.raw`regexp_replace(replace(${TEXT}, 'T', ' '), '\+00$', '')`;
  const shape = String.raw`\d{4}(-\d\d(-\d\d( \d\d(:\d\d(:\d\d(\.\d*)?)?)?)?)?)?`;
  return `CASE WHEN ${matches(text, shape)} THEN ${text} || substr('0000-00-00 00:00:00.000000000', length(${text}) + 1) END`;
}

function hexDigits(): string {
  return `translate(lower(${TEXT}), '-{}', '')`;
}

/** SQL Server compares the last group first, and the bytes of the first three groups from their end. */
function guidKey(): string {
  const parts = [[21, 12], [17, 4], ...[15, 13, 11, 9, 7, 5, 3, 1].map((start) => [start, 2])];
  return parts.map(([start, length]) => `substr(${hexDigits()}, ${start}, ${length})`).join(' || ');
}

function enumKey(labels: string[]): string {
  return `CAST(1000000 + list_position(CAST([${labels.map(quoteText).join(', ')}] AS VARCHAR[]), ${TEXT}) AS VARCHAR)`;
}
