// Values are compared as text, since SQL's `=` overlooks the sign of a zero and would follow a collation.
import { type ColumnType, formatColumnType } from '../../api/column-type.js';
import { duckType, quoteName, quoteText, tryConvert } from '../duckdb/sql.js';

/** How many digits count in a float whose last ones depend on the order in which rows are added up. */
export const STABLE_DIGITS = 10;

/** SQL for a text that two values of one type share only if they are the same. NULL stays NULL. */
export function valueText(value: string, type: ColumnType, isRounded = false): string {
  const text = withTextLeaves(value, type, isRounded, 0);
  return ['list', 'map', 'struct'].includes(type.kind) ? `CAST(to_json(${text}) AS VARCHAR)` : text;
}

/** As `valueText`, for a value that the table keeps in another type. One that does not fit it equals nothing there. */
export function convertedText(value: string, from: ColumnType, to: ColumnType, isRounded = false): string {
  if (duckType(from) === duckType(to)) return valueText(value, to, isRounded);
  const converted = convertedValue(value, from, to);
  const fits = `${convertedValue(converted, to, from)} IS NOT DISTINCT FROM ${value}`;
  const marked = `${valueText(value, from)} || ${quoteText(` (${formatColumnType(from)})`)}`;
  return `CASE WHEN ${fits} THEN ${valueText(converted, to, isRounded)} ELSE ${marked} END`;
}

export function convertedValue(value: string, from: ColumnType, to: ColumnType): string {
  return duckType(from) === duckType(to) ? value : tryConvert(value, duckType(from), duckType(to));
}

/** SQL for 128 bits that stand for a row. Each text follows its length, so that no two rows run together alike. */
export function digestOf(texts: string[]): string {
  const parts = texts.map((text) => `strlen(${text}), ':', ${text}`);
  return `md5_number(concat(${["''", ...parts].join(', ')}))`;
}

function withTextLeaves(value: string, type: ColumnType, isRounded: boolean, depth: number): string {
  const item = `_etl_item_${depth}`;
  const inner = (part: string, partType: ColumnType): string => withTextLeaves(part, partType, isRounded, depth + 1);
  switch (type.kind) {
    case 'list':
      return `list_transform(${value}, lambda ${item}: ${inner(item, type.element)})`;
    case 'map': {
      const entry = `{'key': ${inner(`${item}['key']`, type.key)}, 'value': ${inner(`${item}['value']`, type.value)}}`;
      return `list_transform(map_entries(${value}), lambda ${item}: ${entry})`;
    }
    case 'struct': {
      const fields = type.fields.map(
        (field) => `${quoteName(field.name)} := ${inner(`${value}[${quoteText(field.name)}]`, field.type)}`,
      );
      return `CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields.join(', ')}) END`;
    }
    case 'float32':
    case 'float64': {
      const printed = isRounded ? `format('{:.${STABLE_DIGITS}g}', ${value})` : `CAST(${value} AS VARCHAR)`;
      // A NaN has a sign bit, which DuckDB prints and no database does.
      return `CASE WHEN isnan(${value}) THEN 'nan' ELSE ${printed} END`;
    }
    default:
      return `CAST(${value} AS VARCHAR)`;
  }
}
