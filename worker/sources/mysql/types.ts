import type { ScalarType } from '../../../api/column-type.js';
import type { TextRule } from '../../text-rule.js';
import { decimalType } from '../database/numbers.js';
import type { SourceColumn } from '../database/session.js';

export interface MysqlColumn extends SourceColumn {
  /** Whether its character set may hold bytes that have no place in Unicode. */
  hasGaps?: boolean;
  /** Whether it is a TIMESTAMP that the session prints and compares in another zone than UTC. */
  isLocal?: boolean;
}

type Mapping = Omit<MysqlColumn, 'name' | 'sourceType'>;

const STRING = { kind: 'string' } as const;
const UNSIGNED_64 = decimalType(20, 0);
// The server sorts by the first 1,024 bytes of a value's weights only.
const LONGEST_SORTED = 128;

/** Signed, then unsigned: Spark and Athena have no unsigned types. */
const NUMBERS: Record<string, [ScalarType, ScalarType?]> = {
  tinyint: [{ kind: 'int16' }],
  year: [{ kind: 'int16' }],
  smallint: [{ kind: 'int16' }, { kind: 'int32' }],
  mediumint: [{ kind: 'int32' }],
  int: [{ kind: 'int32' }, { kind: 'int64' }],
  bigint: [{ kind: 'int64' }, UNSIGNED_64],
  float: [{ kind: 'float32' }],
  double: [{ kind: 'float64' }],
};
const TIMES: Record<string, ScalarType> = {
  date: { kind: 'date' },
  datetime: { kind: 'timestamp' },
  timestamp: { kind: 'timestamptz' },
};
/** What the text of the other types stands for. */
const TEXT_RULES = new Map<string, TextRule>([
  ['time', { kind: 'duration' }],
  ['json', { kind: 'opaque', isOrderedOnlyInSorts: true }],
  ['inet4', { kind: 'opaque' }],
  ['inet6', { kind: 'opaque', caseless: true }],
  // How MariaDB orders its groups depends on the server's version.
  ['uuid', { kind: 'opaque', caseless: true }],
]);
const BYTES = /binary|blob|geom|point|linestring|polygon|vector/;

/** `sourceType` is as SHOW COLUMNS prints it, such as `decimal(10,2) unsigned`. */
export function mapType(sourceType: string, collation: string | null): Mapping {
  const [, base = '', size = '0', scale = '0'] = /^(\w+)(?:\((\d+)(?:,(\d+))?\))?/.exec(sourceType) ?? [];
  if (Object.hasOwn(NUMBERS, base)) {
    const [signed, unsigned = signed] = NUMBERS[base]!;
    return { type: sourceType.includes('unsigned') ? unsigned : signed, family: 'number' };
  }
  if (Object.hasOwn(TIMES, base)) return { type: TIMES[base]!, family: 'time' };
  if (base === 'decimal') return { type: decimalType(Number(size), Number(scale)), family: 'number' };
  if (base === 'bit') {
    const type = size === '64' ? UNSIGNED_64 : ({ kind: size === '1' ? 'boolean' : 'int64' } as const);
    return { type, family: 'other' };
  }
  if (BYTES.test(base)) return { type: { kind: 'binary' }, family: 'other' };
  if (!collation || !/char|text|enum|set/.test(base))
    return { type: STRING, family: 'other', comparison: TEXT_RULES.get(base) };
  const isListed = base === 'enum' || base === 'set';
  const isPaddedOnlyInSorts = base === 'char' && collation.includes('nopad');
  return {
    type: STRING,
    family: 'text',
    padded: !/nopad|_0900_/.test(collation),
    caseless: collation.endsWith('_ci'),
    comparison: { isCollation: true, ...(isListed && listOrder(sourceType)) },
    unsortable: !base.endsWith('char') || Number(size) > LONGEST_SORTED || isPaddedOnlyInSorts,
    hasGaps: !/^(utf|ucs2|latin1_)/.test(collation),
  };
}

/** ORDER BY goes by a value's place in the type's list. A query does not tell that list, and a set has several places. */
function listOrder(sourceType: string): TextRule {
  const rule = { kind: 'enum', isOrderedOnlyInSorts: true } as const;
  if (!sourceType.startsWith('enum(') || sourceType.includes('\\')) return rule;
  const labels = [...sourceType.matchAll(/'((?:[^']|'')*)'/g)].map(([, label]) => label!.replaceAll("''", "'"));
  // The empty text stands for a value that the server rejected, and comes first.
  return { ...rule, labels: labels.includes('') ? labels : ['', ...labels] };
}

/** What the protocol says of a result's column. */
export interface Field {
  name: string;
  columnType: number;
  columnLength: number;
  characterSet: number;
  flags: number;
  decimals: number;
}

const FIELD_TYPES: Record<number, string> = {
  ...{ 1: 'tinyint', 2: 'smallint', 3: 'int', 4: 'float', 5: 'double', 7: 'timestamp', 8: 'bigint', 9: 'mediumint' },
  ...{ 6: 'null', 10: 'date', 11: 'time', 12: 'datetime', 13: 'year', 14: 'date', 245: 'json', 255: 'geometry' },
};
const [BIT, DECIMAL, VAR_STRING, FIXED_STRING] = [16, 246, 253, 254];
const [UNSIGNED_FLAG, ENUM_OR_SET_FLAGS] = [32, 256 | 2048];
const BINARY_CHARSET = 63;
/** From this number of decimals on, a column has no fixed number of them. */
const NOT_FIXED = 31;

/** A query's column, as SHOW COLUMNS would name its type. */
export function fieldType({ columnType, columnLength, characterSet, flags, decimals }: Field): string {
  const isUnsigned = (flags & UNSIGNED_FLAG) !== 0;
  const name = FIELD_TYPES[columnType];
  if (name === 'double' && decimals < NOT_FIXED) return `double(${columnLength},${decimals})`;
  if (name) return isUnsigned && name.endsWith('int') ? `${name} unsigned` : name;
  if (columnType === BIT) return `bit(${columnLength})`;
  // The length counts the point and the sign.
  if (columnType === DECIMAL)
    return `decimal(${columnLength - Number(decimals > 0) - Number(!isUnsigned)},${decimals})`;
  if (characterSet === BINARY_CHARSET) return 'blob';
  if (flags & ENUM_OR_SET_FLAGS) return 'enum';
  if (columnType === FIXED_STRING) return `char(${columnLength >> 2})`;
  return columnType === VAR_STRING ? `varchar(${columnLength >> 2})` : 'text';
}
