import type { Column } from '../../columns.js';
import type { Engine } from '../../duckdb/engine.js';
import { fileArguments, withColumns } from '../hive-table/scan-files.js';

export async function scanParquet(engine: Engine, paths: string[], columns: Column[]): Promise<string> {
  // Most writers leave NaN out of their statistics, which DuckDB would otherwise trust.
  const scanOf = (some: string[]): string => `read_parquet(${fileArguments(some)}, can_have_nan = true)`;
  const schemas = new Map<string, string>();
  for (const path of paths) schemas.set(path, JSON.stringify(await engine.query(`DESCRIBE FROM ${scanOf([path])}`)));
  // In one scan, DuckDB would round every file's values to the types of the first.
  const selects: string[] = [];
  for (const alike of Map.groupBy(paths, (path) => schemas.get(path)).values())
    selects.push(await withColumns(engine, scanOf(alike), columns));
  return selects.join(' UNION ALL ');
}
