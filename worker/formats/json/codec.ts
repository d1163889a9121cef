import type { ColumnType } from '../../../api/column-type.js';
import type { Column } from '../../columns.js';
import { quoteName, quoteText, ROW } from '../../duckdb/sql.js';
import { readFirstLine, readPieces } from '../../stores/download.js';
import type { Codec } from '../hive-table/codec.js';
import { copyLines, recoder } from '../hive-table/recode.js';
import { textValue } from '../text-value.js';
import { scanJson } from './scan.js';

const LINE_FEED = 10;
const AS_IT_IS = `QUOTE '', ESCAPE '', DELIMITER '\x01'`;

/** JSON Lines. The text is put together here, since DuckDB's writer passes decimals through floats. */
export const codec: Codec = {
  name: 'json',
  extension: 'json',
  ending: /\.(json|jsonl|ndjson)$/i,
  write: recoder(async function* (engine, columns, scans) {
    const line = objectText(ROW, columns, 0);
    for await (const scan of scans) yield* copyLines(engine, `SELECT ${line} FROM ${scan} AS ${ROW}`, AS_IT_IS);
  }),
  scan: (_, paths, columns) => scanJson(paths, columns),
  columnNames: async (store, file) => keysOf(await readFirstLine(store, file)),
  async countRows(store, file) {
    let [lines, last] = [0, LINE_FEED];
    for await (const piece of readPieces(store, file)) {
      for (let at = piece.indexOf(LINE_FEED); at >= 0; at = piece.indexOf(LINE_FEED, at + 1)) lines++;
      last = piece.at(-1)!;
    }
    return lines + (last === LINE_FEED ? 0 : 1);
  },
};

function keysOf(line: string): string[] {
  try {
    return Object.keys(JSON.parse(line) as object);
  } catch {
    return [];
  }
}

function objectText(value: string, fields: Column[], depth: number): string {
  const members = fields.map(({ name, type }, at) => {
    const key = quoteText(`${at === 0 ? '{' : ','}${JSON.stringify(name)}:`);
    return `${key}, ${jsonText(`${value}.${quoteName(name)}`, type, depth)}`;
  });
  return `concat(${members.join(', ')}, '}')`;
}

function jsonText(value: string, type: ColumnType, depth: number): string {
  return `CASE WHEN ${value} IS NULL THEN 'null' ELSE ${presentText(value, type, depth + 1)} END`;
}

function presentText(value: string, type: ColumnType, depth: number): string {
  const item = `_etl_item_${depth}`;
  const joined = (list: string, text: string): string =>
    `array_to_string(list_transform(${list}, lambda ${item}: ${text}), ',')`;
  if (type.kind === 'struct') return objectText(`(${value})`, type.fields, depth);
  if (type.kind === 'list') return `concat('[', ${joined(value, jsonText(item, type.element, depth))}, ']')`;
  if (type.kind === 'map') {
    const member = `concat(${stringText(`${item}['key']`, type.key)}, ':', ${jsonText(`${item}['value']`, type.value, depth)})`;
    return `concat('{', ${joined(`map_entries(${value})`, member)}, '}')`;
  }
  const text = textValue(value, type);
  // JSON has no such numbers. These are the strings that Spark writes for them.
  if (type.kind.startsWith('float'))
    return `CASE WHEN isfinite(${value}) THEN ${text} WHEN isnan(${value}) THEN '"NaN"' WHEN ${value} > 0 THEN '"Infinity"' ELSE '"-Infinity"' END`;
  return /^(int|decimal|boolean)/.test(type.kind) ? text : stringText(value, type);
}

function stringText(value: string, type: ColumnType): string {
  return `CAST(to_json(${textValue(value, type)}) AS VARCHAR)`;
}
