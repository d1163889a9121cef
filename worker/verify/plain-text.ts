// Turns what a driver gives into typed values by way of text and DuckDB's casts. It shares no code with `worker/arrow/`
// or a connector's decoder, so that a fault there cannot be made twice.
import { isUtf8 } from 'node:buffer';
import { type ColumnType, formatColumnType } from '../../api/column-type.js';
import { EtlError } from '../../api/failure.js';
import { fromText, misfit } from '../duckdb/from-text.js';
import type { PlainValue } from '../sources/database/plain-rows.js';
import type { ReadColumn } from '../sources/database/session.js';

export type PlainText = string | null | PlainText[];

const TIME_KINDS = ['date', 'timestamp', 'timestamptz', 'timestampText'];
const DIGITS_OF_SINGLE = 9;

/** Gives each of a column's values as the text that `typedValue` reads. */
export function textMaker(label: string, column: ReadColumn): (value: PlainValue) => PlainText {
  const isSingle = column.source.type.kind === 'float32';
  const refuse = (): never => {
    const type = formatColumnType(column.type);
    throw new EtlError('ValueDoesNotFit', `${label} has a value in column ${column.name} that does not fit ${type}.`);
  };
  const toText = (value: PlainValue, type: ColumnType): PlainText => {
    if (value === null) return null;
    if (Array.isArray(value)) return type.kind === 'list' ? value.map((item) => toText(item, type.element)) : refuse();
    if (type.kind === 'list') return refuse();
    if (typeof value === 'object') {
      if (type.kind === 'binary') return value.toString('base64');
      return isUtf8(value) ? toText(value.toString(), type) : refuse();
    }
    if (typeof value === 'boolean') return toText(String(type.kind === 'string' ? value : Number(value)), type);
    if (typeof value === 'number') return toText(numberText(value, isSingle && !isFloat(type)), type);
    if (type.kind === 'binary') return Buffer.from(value).toString('base64');
    if (TIME_KINDS.includes(type.kind)) return timeText(value);
    return value.isWellFormed() ? value : refuse();
  };
  return (value) => toText(value, column.type);
}

/** SQL for a column's value, from the text that `textMaker` gave. It fails rather than round. */
export function typedValue(text: string, column: ReadColumn): string {
  const { name, type, source } = column;
  if (type.kind === 'timestampText') {
    const time = fromText(text, { name, type: { kind: 'timestamp' } });
    const printed = `strftime(${time}, '%Y-%m-%d %H:%M:%S.%g')`;
    return `CASE WHEN epoch_us(${time}) % 1000 <> 0 THEN ${misfit(column)} ELSE ${printed} END`;
  }
  const keepsType = formatColumnType(type) === formatColumnType(source.type);
  const widensFloat = source.type.kind === 'float32' && type.kind === 'float64';
  return fromText(text, column, !keepsType && !widensFloat);
}

function isFloat({ kind }: ColumnType): boolean {
  return kind === 'float32' || kind === 'float64';
}

/** A driver gives a single-precision float as a double, whose further digits are not the value's own. */
function numberText(value: number, isSingle: boolean): string {
  if (Object.is(value, -0)) return '-0';
  if (!isSingle) return String(value);
  const shortened = Array.from({ length: DIGITS_OF_SINGLE }, (_, at) => Number(value.toPrecision(at + 1)));
  return String(shortened.find((each) => Math.fround(each) === value) ?? value);
}

/** DuckDB wants the era after the date, and no space before an offset. */
function timeText(text: string): string {
  const joined = text.replace(/ (?=[+-]\d\d)/, '');
  return joined.endsWith(' BC') ? joined.slice(0, -' BC'.length).replace(/^[\d-]+/, '$& (BC)') : joined;
}
