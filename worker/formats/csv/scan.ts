import type { Column } from '../../columns.js';
import { fromText } from '../../duckdb/from-text.js';
import { quoteName } from '../../duckdb/sql.js';
import { fileArguments, SCANNED_FILE } from '../hive-table/scan-files.js';
import { rowSizeLimit } from '../row-size.js';

export async function scanCsv(paths: string[], columns: Column[], hasHeader: boolean): Promise<string> {
  const limit = await rowSizeLimit(paths, '"');
  const options = [
    `columns = {${columns.map((_, at) => `c${at}: 'VARCHAR'`).join(', ')}}`,
    `header = ${hasHeader}, auto_detect = false, compression = 'none'`,
    `delim = ',', quote = '"', escape = '"', new_line = '\\n', allow_quoted_nulls = false`,
    `max_line_size = ${limit}, buffer_size = ${limit * 2}`,
  ];
  const values = columns.map((column, at) => `${fromText(`_etl_stored.c${at}`, column)} AS ${quoteName(column.name)}`);
  const from = `read_csv(${fileArguments(paths)}, ${options.join(', ')}) AS _etl_stored`;
  return `SELECT ${values.join(', ')}, ${SCANNED_FILE} FROM ${from}`;
}
