import { randomUUID } from 'node:crypto';
import type { Column } from '../../columns.js';
import { loadBatches } from '../../duckdb/arrow-in.js';
import type { Engine } from '../../duckdb/engine.js';
import { ownColumn, quoteText } from '../../duckdb/sql.js';
import { SCANNED_FILE, withColumns } from '../hive-table/scan-files.js';
import { openIpc } from './ipc.js';

const FILE_NUMBER = ownColumn('file_number');

/** DuckDB cannot read the format itself, so the files are loaded into one table for each schema among them. */
export async function scanArrow(engine: Engine, paths: string[], columns: Column[]): Promise<string> {
  const tables = new Map<string, string>();
  for (const [at, path] of paths.entries()) {
    await openIpc(path, async (schema, batches) => {
      const key = schema.fields.map(String).join();
      const table = tables.get(key) ?? `_etl_arrow_${randomUUID().replaceAll('-', '')}`;
      tables.set(key, table);
      const tag = { name: FILE_NUMBER, value: at + 1 };
      await loadBatches(engine, { table, schema, batches, tag, signal: engine.signal });
    });
  }
  const file = `[${paths.map(quoteText).join(', ')}][${FILE_NUMBER}] AS ${SCANNED_FILE}`;
  const selects: string[] = [];
  for (const table of tables.values())
    selects.push(await withColumns(engine, `(SELECT *, ${file} FROM ${table})`, columns));
  return selects.join(' UNION ALL ');
}
