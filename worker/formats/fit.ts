import { formatColumnType } from '../../api/column-type.js';
import { EtlError } from '../../api/failure.js';
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { duckType, quoteName, tryConvert } from '../duckdb/sql.js';
import { REPLACE_TABLE } from './same-table.js';

/**
 * SQL for a column of the view `incoming`, in the type that `table` has for it. Refuses a value that does not come
 * back from that type unchanged.
 */
export async function convertExactly(engine: Engine, table: string, given: Column, wanted: Column): Promise<string> {
  const [from, to, value] = [duckType(given.type), duckType(wanted.type), quoteName(given.name)];
  if (from === to) return value;
  const converted = tryConvert(value, from, to);
  const changes = `${tryConvert(converted, to, from)} IS DISTINCT FROM ${value}`;
  const [misfit] = await engine.query(`SELECT CAST(${value} AS VARCHAR) FROM incoming WHERE ${changes} LIMIT 1`);
  if (!misfit) return converted;
  throw new EtlError(
    'ValueDoesNotFit',
    `${table} has ${formatColumnType(wanted.type)} in column ${wanted.name}, which cannot hold ${misfit[0]!.slice(0, 100)}. Cast the column, or ${REPLACE_TABLE}.`,
  );
}
