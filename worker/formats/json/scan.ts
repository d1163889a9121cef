import type { Column } from '../../columns.js';
import { fromText, withTextValues } from '../../duckdb/from-text.js';
import { duckType, quoteName, quoteText } from '../../duckdb/sql.js';
import { fileArguments, SCANNED_FILE } from '../hive-table/scan-files.js';
import { rowSizeLimit } from '../row-size.js';

const STRING_OR_NUMBER = String.raw`"((?:[^"\\]|\\.)*)"|(-?\d[\d.eE+-]*)`;

export async function scanJson(paths: string[], columns: Column[]): Promise<string> {
  const lines = `read_ndjson_objects(${fileArguments(paths)}, maximum_object_size = ${await rowSizeLimit(paths)})`;
  // Numbers are put in quotes first, since DuckDB would read a decimal as a float.
  const quoted = `regexp_replace(CAST(json AS VARCHAR), ${quoteText(STRING_OR_NUMBER)}, '"\\1\\2"', 'g')`;
  const shape = Object.fromEntries(columns.map(({ name, type }) => [name, duckType(withTextValues(type))]));
  const records = `SELECT from_json(${quoted}, ${quoteText(JSON.stringify(shape))}) AS record, ${SCANNED_FILE} FROM ${lines}`;
  const values = columns.map(
    (column) => `${fromText(`_etl_stored.record[${quoteText(column.name)}]`, column)} AS ${quoteName(column.name)}`,
  );
  return `SELECT ${values.join(', ')}, ${SCANNED_FILE} FROM (${records}) AS _etl_stored`;
}
