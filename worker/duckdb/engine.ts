import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type * as DuckDB from '@duckdb/node-api';
import { makeScratch } from './scratch.js';
import { quoteText } from './sql.js';
import type { TextRow } from './text-rows.js';

/** An in-memory DuckDB that reaches its own scratch folder and nothing else: no other file, and no network. */
export class Engine {
  private constructor(
    private readonly instance: DuckDB.DuckDBInstance,
    private readonly connection: DuckDB.DuckDBConnection,
    private readonly scratch: string,
    readonly signal?: AbortSignal,
  ) {}

  /**
   * Opens an engine for `work` and removes its files afterwards. `options` are DuckDB's. `signal` fails the statement
   * that is running, and every later one.
   */
  static async use<Result>(
    work: (engine: Engine) => Promise<Result>,
    { enable_caching_operators = 'true', ...options }: Record<string, string> = {},
    signal?: AbortSignal,
  ): Promise<Result> {
    // Loaded here, so that a run which needs no SQL does not pay for it.
    const { DuckDBInstance } = (await import('@duckdb/node-api')).default;
    const scratch = await makeScratch();
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      memory_limit: '256MiB',
      threads: '2',
      temp_directory: join(scratch.path, 'spill'),
      ...options,
    });
    const connection = await instance.connect();
    // Again and again, since DuckDB forgets an interrupt that comes just before a statement starts.
    const watch = signal && setInterval(() => signal.aborted && connection.interrupt(), 100);
    try {
      // Only a connection takes enable_caching_operators.
      await connection.run(`
        SET GLOBAL TimeZone = 'UTC';
        SET enable_caching_operators = ${quoteText(enable_caching_operators)};
        SET allowed_directories = [${quoteText(scratch.path)}];
        SET enable_external_access = false;
        SET lock_configuration = true`);
      return await work(new Engine(instance, connection, scratch.path, signal));
    } finally {
      clearInterval(watch);
      connection.closeSync();
      instance.closeSync();
      await scratch.remove();
    }
  }

  /** A path in the scratch folder that nothing uses yet. */
  scratchPath(): string {
    return join(this.scratch, randomUUID());
  }

  /** Another connection, for a statement that runs beside others. */
  connect(): Promise<DuckDB.DuckDBConnection> {
    return this.instance.connect();
  }

  async query(sql: string): Promise<TextRow[]> {
    this.signal?.throwIfAborted();
    const result = await this.connection.run(sql);
    return (await import('./text-rows.js')).textRows(result);
  }

  /** The names and types of a query's columns. */
  async describe(query: string): Promise<{ name: string; type: DuckDB.DuckDBType }[]> {
    const result = await this.connection.run(`FROM (${query}) LIMIT 0`);
    return result.columnTypes().map((type, at) => ({ name: result.columnName(at), type }));
  }

  /** Runs a query that gives one number. */
  async count(sql: string): Promise<number> {
    return Number((await this.query(sql))[0]![0]);
  }
}
