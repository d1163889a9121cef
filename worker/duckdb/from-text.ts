// SQL that turns text into typed values, and fails where DuckDB's own casts would round or give NULL.
import { type ColumnType, formatColumnType } from '../../api/column-type.js';
import { messageOf } from '../../api/failure.js';
import type { Column } from '../columns.js';
import { duckType, quoteName, quoteText } from './sql.js';

const MISFIT = '_etl_misfit ';

/** SQL that fails its statement. The message holds no value, since it may reach a job's status. */
export function misfit({ name, type }: Column): string {
  return `error(${quoteText(`${MISFIT}a value in column ${name} that does not fit ${formatColumnType(type)}`)})`;
}

/** What a `misfit` said, if one caused this error. */
export function misfitOf(error: unknown): string | undefined {
  return messageOf(error).split(MISFIT)[1];
}

/** The type with the same lists, maps and structs, and text in place of each single value. */
export function withTextValues(type: ColumnType): ColumnType {
  if (type.kind === 'list') return { kind: 'list', element: withTextValues(type.element) };
  if (type.kind === 'map') return { kind: 'map', key: { kind: 'string' }, value: withTextValues(type.value) };
  if (type.kind !== 'struct') return { kind: 'string' };
  return { kind: 'struct', fields: type.fields.map(({ name, type }) => ({ name, type: withTextValues(type) })) };
}

/**
 * The column's value, from `text`, which has the type `withTextValues`. Bytes are in Base64, and times in ISO 8601.
 * `mayRound` is false for text that was printed from this very type, which saves comparing its digits.
 */
export function fromText(text: string, column: Column, mayRound = true): string {
  const convert = (given: string, type: ColumnType, depth: number): string => {
    const item = `_etl_item_${depth}`;
    const inner = (value: string, innerType: ColumnType): string => convert(value, innerType, depth + 1);
    switch (type.kind) {
      case 'string':
      case 'timestampText':
        return given;
      case 'list':
        return `list_transform(${given}, lambda ${item}: ${inner(item, type.element)})`;
      case 'map': {
        const entry = `{'key': ${inner(`${item}['key']`, type.key)}, 'value': ${inner(`${item}['value']`, type.value)}}`;
        return `map_from_entries(list_transform(map_entries(${given}), lambda ${item}: ${entry}))`;
      }
      case 'struct': {
        const fields = type.fields.map(
          ({ name, type }) => `${quoteName(name)} := ${inner(`${given}[${quoteText(name)}]`, type)}`,
        );
        return `CASE WHEN ${given} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
      }
      default: {
        const value = parsed(given, type, mayRound);
        const fits = `${value} IS NOT NULL${mayRound ? ` AND ${isExact(given, value, type)}` : ''}`;
        return `CASE WHEN ${given} IS NULL THEN NULL WHEN ${fits} THEN ${value} ELSE ${misfit(column)} END`;
      }
    }
  };
  return convert(text, column.type, 0);
}

function parsed(text: string, type: ColumnType, mayRound: boolean): string {
  if (type.kind === 'binary') return `TRY(from_base64(${text}))`;
  // A direct cast would drop an offset. Text that was printed from this type has none, and may lie beyond any timestamp.
  if (mayRound && (type.kind === 'timestamp' || type.kind === 'date'))
    return `TRY_CAST(TRY_CAST(TRY_CAST(${text} AS TIMESTAMPTZ) AS TIMESTAMP) AS ${duckType(type)})`;
  return `TRY_CAST(${text} AS ${duckType(type)})`;
}

function isExact(text: string, value: string, { kind }: ColumnType): string {
  if (kind === 'binary' || kind === 'boolean') return 'true';
  if (kind === 'date' || kind === 'timestamp' || kind === 'timestamptz') {
    const inMicroseconds = `NOT regexp_matches(${text}, '\\.\\d{6}0*[1-9]')`;
    return kind === 'date' ? `${inMicroseconds} AND ${value} = TRY_CAST(${text} AS TIMESTAMPTZ)` : inMicroseconds;
  }
  const printed = `CAST(${value} AS VARCHAR)`;
  const spellings = [`${text} = ${printed}`, `${digitsOf(text)} = ${digitsOf(printed)}`];
  // A float may be given with more digits than its shortest text has.
  const inFull = `format('{:.{}e}', CAST(${value} AS DOUBLE), greatest(length(${digitsOf(text)}), 1) - 1)`;
  if (kind.startsWith('float')) spellings.push(`${digitsOf(text)} = ${digitsOf(inFull)}`);
  return `(${spellings.join(' OR ')})`;
}

/** A number's significant digits, which any rounding changes. */
function digitsOf(text: string): string {
  return `trim(regexp_replace(${text}, '[eE].*|\\D', '', 'g'), '0')`;
}
