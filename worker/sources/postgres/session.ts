import type { RecordBatch } from 'apache-arrow';
import type pg from 'pg';
import { codeOf, EtlError } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import type { PlainRow } from '../database/plain-rows.js';
import type { FilteredRows } from '../database/select.js';
import type { ReadColumn, Relation, RelationName, Session, Snapshot } from '../database/session.js';
import { blameColumn, isBadByte } from './bad-bytes.js';
import { describeRelation, type PostgresRelation, type Run } from './catalog.js';
import { sessionClock } from './clock.js';
import { connect } from './connect.js';
import { catalogDefinitions } from './definitions.js';
import { dialect, quoteText } from './dialect.js';
import { explain } from './errors.js';
import { pageChunks } from './page-chunks.js';
import { readPlainRows } from './plain-rows.js';
import { probes } from './probes.js';

/** Each setting, with the first server version that has it. All are local, so that they suit a pooler too. */
const SETTINGS: [number, string][] = [
  // Text that reads the same on every server. The time zone is left alone, since views may depend on it.
  [0, "DateStyle = 'ISO'"],
  [0, "IntervalStyle = 'postgres'"],
  [0, 'extra_float_digits = 3'],
  [0, "bytea_output = 'hex'"],
  // Parameters are filled in on the ground that a backslash in a string is plain text.
  [0, 'standard_conforming_strings = on'],
  // A snapshot dies with its transaction, which is idle for as long as the slices read.
  [0, 'statement_timeout = 0'],
  [0, 'idle_in_transaction_session_timeout = 0'],
  [170_000, 'transaction_timeout = 0'],
  // Compiling a hundred predicates takes longer than testing them.
  [110_000, 'jit = off'],
];

// A slice may queue behind a TRUNCATE that itself waits for the coordinator. The server cannot see that deadlock.
const SLICE_LOCK_TIMEOUT = '10s';

export async function openSession(connection: Connection): Promise<Session> {
  return new PostgresSession(await connect(connection), connection);
}

class PostgresSession implements Session {
  readonly dialect = dialect;
  readonly definitions = catalogDefinitions((sql, values) => this.run(sql, values));
  readonly clock = sessionClock((sql, values) => this.run(sql, values));
  readonly probes = probes;
  private isPrepared = false;
  private readonly closing = new AbortController();

  constructor(
    private readonly client: pg.Client,
    private readonly connection: Connection,
  ) {}

  async prepare(): Promise<void> {
    await (this.isPrepared ? this.beginAgain() : this.begin()).catch(this.fail);
    this.isPrepared = true;
  }

  describe(name: RelationName): Promise<Relation> {
    return describeRelation(this.run, name);
  }

  async holdSnapshot(relations: Relation[], shared: boolean): Promise<Snapshot> {
    // The lock comes first: a TRUNCATE after the snapshot would empty the table for it too.
    await this.beginAgain(...lockStatements(relations)).catch(this.fail);
    const { rows } = await this.run(shared ? 'SELECT pg_export_snapshot()' : 'SELECT NULL');
    for (const { from } of relations) await this.run(`SELECT FROM ${from} LIMIT 0`);
    return { consistent: true, token: rows[0]![0] ?? undefined };
  }

  async joinSnapshot(relations: Relation[], { token }: Snapshot): Promise<void> {
    try {
      await this.beginAgain(
        `SET TRANSACTION SNAPSHOT ${quoteText(token!)}`,
        `SET LOCAL lock_timeout = '${SLICE_LOCK_TIMEOUT}'`,
      );
      for (const { from } of relations) await this.client.query(oneStatement(`SELECT FROM ${from} LIMIT 0`));
      await this.client.query('SET LOCAL lock_timeout = 0');
    } catch (error) {
      const code = codeOf(error) ?? '';
      if (code === '55P03')
        throw new EtlError(
          'SourceChanged',
          'Something is waiting to alter or truncate the table, so the run gave way.',
        );
      if (['22023', '42704', '55000'].includes(code)) {
        throw new EtlError(
          'SnapshotLost',
          "The run's snapshot is gone: its coordinator lost its connection, or this slice reached another server.",
        );
      }
      throw explain(error, this.connection);
    }
  }

  planChunks({ relation }: FilteredRows, slices: number): Promise<string[] | undefined> {
    return pageChunks(this.run, relation as PostgresRelation, slices);
  }

  async query(sql: string): Promise<(string | null)[][]> {
    return (await this.run(sql)).rows;
  }

  async *read(sql: string, columns: ReadColumn[], label: string): AsyncGenerator<RecordBatch> {
    // Loaded here, since Arrow takes a while and a coordinator reads no rows.
    const { readBinary } = await import('./binary-query.js');
    try {
      yield* readBinary(this.client.connection.stream, sql, columns, label);
    } catch (error) {
      const search = isBadByte(error)
        ? blameColumn(this.connection, { sql, columns, label, error }, this.closing.signal)
        : undefined;
      throw (await search?.catch(() => undefined)) ?? explain(error, this.connection);
    }
  }

  async *readPlain(sql: string, columns: ReadColumn[]): AsyncGenerator<PlainRow[]> {
    try {
      yield* readPlainRows(this.client, sql, columns);
    } catch (error) {
      throw explain(error, this.connection);
    }
  }

  async ping(): Promise<void> {
    await this.run('SELECT 1');
  }

  close(): void {
    this.closing.abort();
    // Says goodbye if the connection is idle; the driver cuts it if it is not.
    void this.client.end();
    this.client.connection.stream.destroy();
  }

  /** Starts a new read-only transaction, whose snapshot its first query fixes. */
  private async begin(...statements: string[]): Promise<void> {
    const shown = await this.client.query<{ server_version_num: string }>('SHOW server_version_num');
    const version = Number(shown.rows[0]!.server_version_num);
    const settings = SETTINGS.filter(([since]) => version >= since).map(([, setting]) => `SET LOCAL ${setting}`);
    await this.client.query(
      ['BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY', ...settings, ...statements].join('; '),
    );
  }

  /** Leaves the transaction of `prepare`, whose snapshot dates from before the locks. */
  private async beginAgain(...statements: string[]): Promise<void> {
    await this.client.query('ROLLBACK');
    await this.begin(...statements);
  }

  private readonly fail = (error: unknown): never => {
    throw explain(error, this.connection);
  };

  private readonly run: Run = (sql, values) => this.client.query<string[]>(oneStatement(sql, values)).catch(this.fail);
}

/** The extended protocol takes one statement only, so a user's SQL cannot end the read-only transaction. */
function oneStatement(text: string, values?: unknown[]): pg.QueryArrayConfig {
  return { text, values, rowMode: 'array', queryMode: 'extended' } as pg.QueryArrayConfig;
}

/** LOCK takes only tables and views, and only with a grant on the whole. A query locks the others. */
function lockStatements(relations: Relation[]): string[] {
  return (relations as PostgresRelation[])
    .filter(({ isLockable }) => isLockable)
    .map(({ from }) => `LOCK TABLE ${from} IN ACCESS SHARE MODE`);
}
