// The Parquet types that DuckDB would change as it reads them. The field ids are those of parquet.thrift.
import { MAX_DECIMAL_PRECISION } from '../../../api/column-type.js';
import { foldAscii } from '../../columns.js';
import { type SchemaNode, schemaTree, structs } from '../../formats/parquet/footer.js';
import { type ThriftStruct, ThriftType } from '../../formats/parquet/thrift.js';

const FILE = { metadata: 5 };
const METADATA_KEY = 1;
const ELEMENT = { type: 1, length: 2, convertedType: 6, precision: 8, logicalType: 10 };
const [INT96, FIXED_LEN_BYTE_ARRAY] = [3, 7];
const CONVERTED_INTERVAL = 21;
const LOGICAL = { time: 7, timestamp: 8 };
const TIME = { isUtc: 1, unit: 2 };
const UNIT_NANOS = 3;
const [TRUE, FALSE] = [1, 2];

/** The columns with a decimal that DuckDB has no type for, and would turn into a wrong float. */
export function wideDecimalColumns(footer: ThriftStruct): string[] {
  const isWide = ({ element }: SchemaNode): boolean => numberAt(element, ELEMENT.precision) > MAX_DECIMAL_PRECISION;
  return schemaTree(footer).flatMap((column) => (partsOf(column).some(isWide) ? column.name : []));
}

/** The names that DuckDB would give a suffix, as an earlier one is the same but for letter case. */
export function clashingNames(footer: ThriftStruct): { column: string; names: string[] }[] {
  const clashesIn = (parts: SchemaNode[]): string[][] =>
    [...Map.groupBy(parts, ({ name }) => foldAscii(name)).values()]
      .filter((alike) => alike.length > 1)
      .map((alike) => alike.map(({ name }) => name));
  const columns = schemaTree(footer);
  const nested = columns.flatMap((column) =>
    partsOf(column).flatMap(({ children }) => clashesIn(children).map((names) => ({ column: column.name, names }))),
  );
  return [...clashesIn(columns).map((names) => ({ column: names[0]!, names })), ...nested];
}

/** DuckDB cuts nanoseconds off an instant, but not off a local time. Relabels those columns, and gives their names. */
export function keepNanoseconds(footer: ThriftStruct): string[] {
  return schemaTree(footer).flatMap(({ name, element }) => {
    const timestamp = zonedNanos(element, LOGICAL.timestamp);
    timestamp?.set(TIME.isUtc, { type: FALSE, value: 0 });
    return timestamp ? name : [];
  });
}

/** Relabels the chosen columns, if they are INT96, so that all of their bits are read. Gives their names. */
export function keepInt96Whole(footer: ThriftStruct, isChosen: (column: string) => boolean): string[] {
  return schemaTree(footer).flatMap(({ name, element }) => (isChosen(name) && asInterval(element) ? name : []));
}

/** Relabels every time that DuckDB would cut, at any depth, as it is stored. Says whether the chosen columns have any. */
export function exposeNanoseconds(footer: ThriftStruct, isChosen: (column: string) => boolean): boolean {
  // Spark's times have nothing below a microsecond, and it wrote most of the INT96 that there is.
  const isSparks =
    footer.has(FILE.metadata) &&
    structs(footer, FILE.metadata).some((entry) => textAt(entry, METADATA_KEY).startsWith('org.apache.spark.'));
  const expose = ({ element }: SchemaNode): boolean =>
    Object.values(LOGICAL).some((kind) => zonedNanos(element, kind))
      ? element.delete(ELEMENT.logicalType)
      : !isSparks && asInterval(element);
  return schemaTree(footer)
    .filter(({ name }) => isChosen(name))
    .flatMap(partsOf)
    .map(expose)
    .includes(true);
}

/** An interval has 12 bytes too, and DuckDB reads them as three little-endian numbers. */
function asInterval(element: ThriftStruct): boolean {
  if (numberAt(element, ELEMENT.type) !== INT96) return false;
  element.set(ELEMENT.type, { type: ThriftType.I32, value: FIXED_LEN_BYTE_ARRAY });
  element.set(ELEMENT.length, { type: ThriftType.I32, value: 12 });
  element.set(ELEMENT.convertedType, { type: ThriftType.I32, value: CONVERTED_INTERVAL });
  return true;
}

/** The element's logical type, if it is of that kind, in UTC and in nanoseconds. */
function zonedNanos(element: ThriftStruct, kind: number): ThriftStruct | undefined {
  const time = structAt(structAt(element, ELEMENT.logicalType), kind);
  return time?.get(TIME.isUtc)?.type === TRUE && structAt(time, TIME.unit)?.has(UNIT_NANOS) ? time : undefined;
}

function partsOf(part: SchemaNode): SchemaNode[] {
  return [part, ...part.children.flatMap(partsOf)];
}

function textAt(struct: ThriftStruct, id: number): string {
  return Buffer.from(struct.get(id)!.value as Uint8Array).toString();
}

function structAt(struct: ThriftStruct | undefined, id: number): ThriftStruct | undefined {
  return struct?.get(id)?.value as ThriftStruct | undefined;
}

function numberAt(struct: ThriftStruct, id: number): number {
  return (struct.get(id)?.value as number | undefined) ?? 0;
}
