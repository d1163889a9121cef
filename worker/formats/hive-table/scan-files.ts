// What the formats of a folder table share when DuckDB reads their files back.
import { type Column, findByName } from '../../columns.js';
import type { Engine } from '../../duckdb/engine.js';
import { misfit } from '../../duckdb/from-text.js';
import { duckType, ownColumn, quoteName, quoteText, tryConvert, typedLiteral } from '../../duckdb/sql.js';

/** The column that holds the local path of each row's file. */
export const SCANNED_FILE = ownColumn('scanned_file');

/** The first arguments of a DuckDB function that reads these local files. */
export function fileArguments(paths: string[]): string {
  return `[${paths.map(quoteText).join(', ')}], filename = '${SCANNED_FILE}', hive_partitioning = false`;
}

/** The rows of `relation` with `columns`, which an older file may lack or have in another type. No value is rounded. */
export async function withColumns(engine: Engine, relation: string, columns: Column[]): Promise<string> {
  const stored = (await engine.query(`DESCRIBE FROM ${relation}`)).map(([name, type]) => ({
    name: name!,
    type: type!,
  }));
  const valueOf = (column: Column): string => {
    const was = findByName(stored, column.name);
    if (!was) return typedLiteral(null, column.type);
    const [value, type] = [`_etl_stored.${quoteName(was.name)}`, duckType(column.type)];
    if (was.type === type) return value;
    const converted = tryConvert(value, was.type, type);
    const fits = `${tryConvert(converted, type, was.type)} IS NOT DISTINCT FROM ${value}`;
    return `CASE WHEN ${fits} THEN ${converted} ELSE ${misfit(column)} END`;
  };
  const values = columns.map((column) => `${valueOf(column)} AS ${quoteName(column.name)}`);
  return `SELECT ${values.join(', ')}, ${SCANNED_FILE} FROM ${relation} AS _etl_stored`;
}
