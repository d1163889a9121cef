import type { ScalarType } from '../../../api/column-type.js';
import { decimalType } from '../database/numbers.js';
import type { SourceColumn } from '../database/session.js';

export interface SqlServerColumn extends SourceColumn {
  /** The type's name without its size. */
  base: string;
  /** Its length, its precision, or a time's decimals. Absent for `max`. */
  size?: number;
  collation?: string;
}

type Mapping = Pick<SourceColumn, 'type' | 'family' | 'padded' | 'caseless' | 'unsortable' | 'comparison'>;

const STRING = { kind: 'string' } as const;
const BINARY = { kind: 'binary' } as const;
const AS_TEXT: Mapping = { type: STRING, family: 'other' };
const number = (type: ScalarType): Mapping => ({ type, family: 'number' });
const time = (type: ScalarType): Mapping => ({ type, family: 'time' });

const MAPPINGS: Record<string, Mapping> = {
  bit: { type: { kind: 'boolean' }, family: 'other' },
  tinyint: number({ kind: 'int16' }),
  smallint: number({ kind: 'int16' }),
  int: number({ kind: 'int32' }),
  bigint: number({ kind: 'int64' }),
  real: number({ kind: 'float32' }),
  float: number({ kind: 'float64' }),
  smallmoney: number(decimalType(10, 4)),
  money: number(decimalType(19, 4)),
  // Every update moves a row to another range of it.
  rowversion: { ...number(BINARY), unsortable: true },
  date: time({ kind: 'date' }),
  smalldatetime: time({ kind: 'timestamp' }),
  datetime: time({ kind: 'timestamp' }),
  // Parquet has no place for an offset.
  datetimeoffset: { ...time(STRING), comparison: { kind: 'instant' } },
  time: { ...AS_TEXT, comparison: { kind: 'duration' } },
  uniqueidentifier: { ...AS_TEXT, comparison: { kind: 'guid' } },
  hierarchyid: { ...AS_TEXT, comparison: { kind: 'opaque' } },
  ...Object.fromEntries(['text', 'ntext', 'xml', 'json', 'vector'].map((base) => [base, AS_TEXT])),
};

/** `declared` is a system type with its size, such as `decimal(38,20)`. */
export function mapColumn(name: string, declared: string, collation: string | null): SqlServerColumn {
  const sourceType = declared === 'timestamp' ? 'rowversion' : declared;
  const [, base = '', digits, scale = '0'] = /^(\w+)(?:\((\d+)(?:, ?(\d+))?\))?/.exec(sourceType) ?? [];
  const size = digits === undefined ? undefined : Number(digits);
  const column = { name, sourceType, base, size, collation: collation ?? undefined };
  return { ...column, ...mapType(column, Number(scale)) };
}

function mapType({ base, size, collation = '' }: Omit<SqlServerColumn, keyof Mapping>, scale: number): Mapping {
  if (base === 'decimal' || base === 'numeric') return number(decimalType(size!, scale));
  // Microseconds cannot hold a seventh decimal, which SYSDATETIME() fills.
  if (base === 'datetime2')
    return { ...time((size ?? 7) > 6 ? STRING : { kind: 'timestamp' }), comparison: { kind: 'timestamp' } };
  if (/^n?(var)?char$/.test(base)) {
    const caseless = /_CI(_|$)/i.test(collation);
    const comparison = { isCollation: true, isFixedWidth: !base.includes('var') };
    return { type: STRING, family: 'text', padded: true, caseless, comparison, unsortable: size === undefined };
  }
  return Object.hasOwn(MAPPINGS, base) ? MAPPINGS[base]! : { type: BINARY, family: 'other' };
}
