import type { ScalarType } from '../../../api/column-type.js';
import { decimalType } from '../database/numbers.js';
import type { SourceColumn } from '../database/session.js';

export interface OracleColumn extends SourceColumn {
  /** The type's name without its size. */
  base: string;
  /** The most that one value may take, or for a LOB a guess. */
  bytes: number;
}

/** What the driver says of a result's column. For a timestamp, `precision` is the number of decimals. */
export interface Metadata {
  name: string;
  dbType?: { columnTypeName: string };
  dbTypeName?: string;
  precision?: number;
  scale?: number;
  byteSize?: number;
}

type Mapping = Pick<SourceColumn, 'type' | 'family' | 'padded' | 'comparison'>;

export const ZONED = 'TIMESTAMP WITH TIME ZONE';
export const LOCAL = 'TIMESTAMP WITH LOCAL TIME ZONE';
export const LOBS = ['CLOB', 'NCLOB', 'BLOB'];
export const UNREADABLE = ['OBJECT', 'BFILE', 'CURSOR'];
const UNBOUNDED = [...LOBS, 'LONG', 'LONG RAW', 'JSON', 'XMLTYPE', 'VECTOR'];
const UNBOUNDED_BYTES = 256 << 10;
/** The scale of a FLOAT, and of a NUMBER that declares none. */
const FLOATING = -127;

const STRING = { kind: 'string' } as const;
const BYTES: Mapping = { type: { kind: 'binary' }, family: 'other' };

const MAPPINGS: Record<string, Mapping> = {
  VARCHAR2: { type: STRING, family: 'text' },
  NVARCHAR2: { type: STRING, family: 'text' },
  CHAR: { type: STRING, family: 'text', padded: true },
  NCHAR: { type: STRING, family: 'text', padded: true },
  BINARY_FLOAT: { type: { kind: 'float32' }, family: 'number' },
  BINARY_DOUBLE: { type: { kind: 'float64' }, family: 'number' },
  BOOLEAN: { type: { kind: 'boolean' }, family: 'other' },
  // A DATE has a time of day.
  DATE: { type: { kind: 'timestamp' }, family: 'time' },
  // Parquet has no place for an offset.
  [ZONED]: { type: STRING, family: 'time', comparison: { kind: 'instant' } },
  RAW: BYTES,
  'LONG RAW': BYTES,
  BLOB: BYTES,
};

export function mapColumn({
  name,
  dbType,
  dbTypeName,
  precision = 0,
  scale = 0,
  byteSize = 0,
}: Metadata): OracleColumn {
  const base = dbType!.columnTypeName;
  const bytes = UNBOUNDED.includes(base) ? UNBOUNDED_BYTES : Math.max(byteSize, 40);
  const column = { name, base, bytes, sourceType: dbTypeName ?? base };
  if (base === 'NUMBER') {
    if (precision === 0 || scale === FLOATING) return { ...column, type: STRING, family: 'number' };
    const sourceType = `NUMBER(${precision},${scale})`;
    return { ...column, sourceType, type: decimalType(precision, scale), family: 'number' };
  }
  if (base.startsWith('TIMESTAMP')) column.sourceType = base.replace('TIMESTAMP', `TIMESTAMP(${precision})`);
  if (base === 'TIMESTAMP' || base === LOCAL) {
    const type: ScalarType = precision > 6 ? STRING : { kind: base === LOCAL ? 'timestamptz' : 'timestamp' };
    return { ...column, type, family: 'time', comparison: { kind: base === LOCAL ? 'instant' : 'timestamp' } };
  }
  if (base.startsWith('INTERVAL'))
    return { ...column, type: STRING, family: 'other', comparison: { kind: 'duration' } };
  return { ...column, ...(MAPPINGS[base] ?? { type: STRING, family: 'other' }) };
}
