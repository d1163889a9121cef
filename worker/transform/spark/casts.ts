import type { DecimalType } from '../../../api/column-type.js';
import { type SparkType, unsupported } from './syntax.js';
import { decimalFromText, fromText, toText } from './text-casts.js';
import {
  commonType,
  decimal,
  DOUBLE,
  isFloat,
  isInteger,
  isNumber,
  isTime,
  reusing,
  storedAs,
  typed,
  typeName,
  type Value,
} from './values.js';

/** Marks text that a comparison, and not the query's author, casts to an integer. */
export const COMPARED_TEXT = '_etl_compared';

/** Spark's cast. Where Spark 3 gives NULL or wraps around, it fails as Spark 4 does, unless `isTry`. */
export function cast(value: Value, type: SparkType, isTry = false): Value {
  const from = value.type;
  if (typeName(from) === typeName(type)) return value;
  if (from.kind === 'null') return typed(value.sql, type);
  if (type.kind === 'string') return { sql: toText(value), type };
  if (from.kind === 'string')
    return type.kind === 'binary' ? { sql: `encode(${value.sql})`, type } : fromText(value, type, isTry);
  const keyword = isTry ? 'TRY_CAST' : 'CAST';
  if (isFloat(from) && type.kind === 'decimal') {
    // Spark rounds the digits that it would print, not the binary value.
    const digits = `CAST(${cast(value, DOUBLE).sql} AS VARCHAR)`;
    return typed(
      reusing([digits], (text) => decimalFromText(text, type, keyword)),
      type,
    );
  }
  return { sql: `${keyword}(${prepared(value, type)} AS ${storedAs(type)})`, type };
}

/** SQL on which DuckDB's own cast gives Spark's result. */
function prepared({ sql, type: from }: Value, to: SparkType): string {
  if (isNumber(from) && isInteger(to)) return isInteger(from) ? sql : `trunc(${sql})`;
  // DuckDB's direct way may miss the nearest binary value.
  if (from.kind === 'decimal' && isFloat(to) && from.precision > (to.kind === 'float64' ? 15 : 7))
    return `CAST(${sql} AS VARCHAR)`;
  if (isNumber(from) && to.kind === 'boolean') return `${sql} <> 0`;
  if (isNumber(from) && isNumber(to)) return sql;
  if (from.kind === 'boolean' && isNumber(to)) return `CAST(${sql} AS INTEGER)`;
  if (isTime(from) && isTime(to)) return sql;
  if (from.kind === 'timestamptz' && isInteger(to)) return `epoch_us(date_trunc('second', ${sql})) // 1000000`;
  if (isInteger(from) && to.kind === 'timestamptz') return `make_timestamp(CAST(${sql} AS BIGINT) * 1000000)`;
  return unsupported(`A cast from ${typeName(from)} to ${typeName(to)}`);
}

/** The values in their common type. */
export function unify(values: Value[]): Value[] {
  const type = commonType(values.map((value) => value.type));
  return values.map((value) => cast(value, type));
}

/** Two values as a comparison sees them: text takes the other's type. */
export function comparable(a: Value, b: Value): Value[] {
  const other = a.type.kind === 'string' ? b.type : b.type.kind === 'string' ? a.type : undefined;
  if (!other || other.kind === 'null') {
    const isFlagTest = [a, b].some(({ type }) => type.kind === 'boolean') && [a, b].some(({ type }) => isInteger(type));
    return isFlagTest ? [a, b].map((value) => cast(value, { kind: 'int64' })) : unify([a, b]);
  }
  if (isInteger(other)) return [a, b].map((value) => comparedAsInteger(value, other));
  return [a, b].map((value) => cast(value, other.kind === 'decimal' ? comparedWithText(other) : other));
}

/** The text stays beside its cast, since it may be a source's number, which must be compared with all its digits. */
function comparedAsInteger(value: Value, type: SparkType): Value {
  const read = cast(value, type);
  if (value.type.kind !== 'string' || value.constant !== undefined) return read;
  return { sql: `struct_extract({v: ${read.sql}, ${COMPARED_TEXT}: ${value.sql}}, 'v')`, type };
}

/** As doubles, long ids that differ in their last digits would be equal. */
function comparedWithText({ precision, scale }: DecimalType): SparkType {
  return scale === 0 && precision > 15 ? decimal(38, 6) : DOUBLE;
}

/** A value for arithmetic, in which Spark 3 reads text as a DOUBLE. */
export function numeric(value: Value): Value {
  if (isNumber(value.type)) return value;
  if (value.type.kind === 'string' || value.type.kind === 'null') return cast(value, DOUBLE);
  return unsupported(`Arithmetic on ${typeName(value.type)}`);
}

export function condition(value: Value): string {
  if (value.type.kind === 'boolean' || value.type.kind === 'null') return cast(value, { kind: 'boolean' }).sql;
  throw new Error(`a condition must be BOOLEAN, not ${typeName(value.type)}.`);
}
