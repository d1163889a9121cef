import type { ColumnType, ScalarType } from '../../../api/column-type.js';
import type { TextRule } from '../../text-rule.js';
import { decimalType } from '../database/numbers.js';
import type { ReadColumn, SourceColumn } from '../database/session.js';

/** A domain over an enum. Unlike other domains it has none of its base type's operators, not even `=`. */
export const ENUM_DOMAIN = 'enum domain';

/** A type with its domains resolved, as the catalog describes it. */
export interface BaseType {
  /** The name of a built-in type; otherwise 'enum', ENUM_DOMAIN, 'citext' or 'other'. */
  name: string;
  modifier: number;
  element?: BaseType;
  /** An enum's values, in their order. */
  labels?: string[];
}

export interface PostgresColumn extends SourceColumn {
  /** What makes the server send the column in the binary form of `type`. */
  cast: string;
  base: string;
}

/** The binary forms that the decoder knows. `text` is parsed into the output type. */
export const Wire = {
  word: 0,
  words: 1,
  int2: 2,
  bool: 3,
  bytes: 4,
  numeric: 5,
  date: 6,
  timestamp: 7,
  array: 8,
  text: 9,
} as const;
export type Wire = (typeof Wire)[keyof typeof Wire];

type Mapping = Pick<PostgresColumn, 'cast' | 'family' | 'padded' | 'caseless' | 'unsortable' | 'comparison'> & {
  type: ScalarType;
};

const STRING = { kind: 'string' } as const;

const MAPPINGS: Record<string, Mapping> = {
  bool: { type: { kind: 'boolean' }, cast: '', family: 'other' },
  int2: { type: { kind: 'int16' }, cast: '', family: 'number' },
  int4: { type: { kind: 'int32' }, cast: '', family: 'number' },
  int8: { type: { kind: 'int64' }, cast: '', family: 'number' },
  oid: { type: { kind: 'int64' }, cast: '::int8', family: 'number' },
  float4: { type: { kind: 'float32' }, cast: '', family: 'number' },
  float8: { type: { kind: 'float64' }, cast: '', family: 'number' },
  text: { type: STRING, cast: '', family: 'text' },
  varchar: { type: STRING, cast: '', family: 'text' },
  name: { type: STRING, cast: '', family: 'text' },
  bpchar: { type: STRING, cast: '', family: 'text', padded: true, comparison: { isFixedWidth: true } },
  // Its operators count only if its schema is in the search path, but ORDER BY always finds them.
  citext: { type: STRING, cast: '::text', family: 'text', caseless: true, unsortable: true },
  enum: { type: STRING, cast: '::text', family: 'text' },
  [ENUM_DOMAIN]: { type: STRING, cast: '::text', family: 'text', unsortable: true },
  bytea: { type: { kind: 'binary' }, cast: '', family: 'other' },
  date: { type: { kind: 'date' }, cast: '', family: 'time' },
  timestamp: { type: { kind: 'timestamp' }, cast: '', family: 'time' },
  timestamptz: { type: { kind: 'timestamptz' }, cast: '', family: 'time' },
};

/** Anything else is copied as the text that PostgreSQL prints for it. */
const AS_TEXT: Mapping = { type: STRING, cast: '::text', family: 'other' };

/** What that text stands for. Those that are left out compare in ways that only PostgreSQL knows. */
const TEXT_RULES = new Map<string, TextRule>([
  ['interval', { kind: 'duration' }],
  ['time', { kind: 'duration' }],
  ['uuid', { kind: 'uuid' }],
  // PostgreSQL has no `max` of it, so in a transform that only picks one value.
  ['jsonb', { kind: 'opaque', isOrderedOnlyInSorts: true }],
]);
/** These compare as their text does, or not at all. */
const PLAIN_TEXT = ['char', 'bit', 'varbit', 'macaddr', 'macaddr8', 'json', 'xml'];

/** `moneyScale` is the number of decimals in the server's currency. */
export function mapType(base: BaseType, moneyScale: number): Omit<PostgresColumn, 'name' | 'sourceType'> {
  if (!base.element) return { ...mapScalar(base, moneyScale), base: base.name };
  const { type, cast, padded, caseless, ...element } = mapScalar(base.element, moneyScale);
  const comparison = { padded, caseless, ...element.comparison };
  // A cast of each element would add "/32" to a host's address, which the text of the whole array does not.
  const listCast = base.element.name === 'inet' ? '::text::text[]' : cast && `${cast}[]`;
  return {
    type: { kind: 'list', element: type },
    cast: listCast,
    family: 'other',
    base: 'array',
    comparison,
  };
}

function mapScalar({ name, modifier, labels }: BaseType, moneyScale: number): Mapping {
  if (name === 'money')
    return { type: { kind: 'decimal', precision: 19, scale: moneyScale }, cast: '::numeric', family: 'other' };
  if (name === 'enum' || name === ENUM_DOMAIN) return { ...MAPPINGS[name]!, comparison: { kind: 'enum', labels } };
  if (Object.hasOwn(MAPPINGS, name)) return MAPPINGS[name]!;
  if (PLAIN_TEXT.includes(name)) return AS_TEXT;
  if (name !== 'numeric') return { ...AS_TEXT, comparison: TEXT_RULES.get(name) ?? { kind: 'opaque' } };
  const type = decimalOf(modifier);
  return type ? { type, cast: '', family: 'number' } : { ...AS_TEXT, family: 'number', comparison: { kind: 'number' } };
}

function decimalOf(modifier: number): ScalarType | undefined {
  if (modifier < 4) return undefined;
  const declared = (modifier - 4) >> 16;
  // The scale has 11 bits and a sign. It may be negative, or exceed the precision.
  const scale = ((modifier - 4) << 21) >> 21;
  const type = decimalType(declared, scale);
  return type.kind === 'decimal' ? type : undefined;
}

export function nativeWire({ kind }: ColumnType): Wire {
  if (kind === 'int32' || kind === 'float32') return Wire.word;
  if (kind === 'int64' || kind === 'float64') return Wire.words;
  if (kind === 'timestamp' || kind === 'timestamptz') return Wire.timestamp;
  const others = { int16: Wire.int2, boolean: Wire.bool, decimal: Wire.numeric, date: Wire.date, list: Wire.array };
  return kind in others ? others[kind as keyof typeof others] : Wire.bytes;
}

export function isTextAsBytes({ type, source }: Pick<ReadColumn, 'type' | 'source'>): boolean {
  return type.kind === 'binary' && source.type.kind === 'string';
}

/** How a column travels: in its own binary form, or as text when the job asks for another type. */
export function transferOf({ type, source }: ReadColumn): { cast: string; wire: Wire } {
  const { cast, base } = source as PostgresColumn;
  if (type.kind === source.type.kind) return { cast, wire: nativeWire(type) };
  if (isTextAsBytes({ type, source })) return { cast: '::text', wire: Wire.bytes };
  if (type.kind === 'decimal' && base === 'numeric') return { cast: '', wire: Wire.numeric };
  return {
    cast: base === 'money' ? '::numeric::text' : '::text',
    wire: type.kind === 'string' ? Wire.bytes : Wire.text,
  };
}
