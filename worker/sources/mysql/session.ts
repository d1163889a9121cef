import type { RecordBatch } from 'apache-arrow';
import type { Connection } from '../../context.js';
import type { PlainRow } from '../database/plain-rows.js';
import type { FilteredRows } from '../database/select.js';
import type { ReadColumn, Relation, RelationName, Session, Snapshot, SourceColumn } from '../database/session.js';
import { Settings } from '../database/settings.js';
import { readFromSocket } from '../database/socket-read.js';
import { describeRelation, type MysqlRelation, type Run } from './catalog.js';
import { sessionClock } from './clock.js';
import { type Client, connect } from './connect.js';
import { catalogDefinitions } from './definitions.js';
import { dialect } from './dialect.js';
import { explain, refuseChangedValues } from './errors.js';
import { keyChunks } from './key-chunks.js';
import { readPlainRows } from './plain-rows.js';
import { probes } from './probes.js';
import { withExactInstants } from './repeated-hour.js';
import { TimeZones } from './time-zone.js';
import type { Field } from './types.js';

const SETTINGS = [
  // Either of these would change, in silence, which rows a SELECT gives.
  'sql_select_limit = 18446744073709551615',
  'sql_auto_is_null = 0',
  // MySQL would cut the text at 1,024 bytes.
  'group_concat_max_len = 1073741824',
  // The server waits while the lake is slow, and while the coordinator is idle.
  'net_write_timeout = 86400',
  'wait_timeout = 86400',
  'autocommit = 1',
];

const QUIT = Buffer.from([1, 0, 0, 0, 1]);

export async function openSession(connection: Connection): Promise<Session> {
  return new MysqlSession(await connect(connection), connection);
}

class MysqlSession implements Session {
  readonly dialect = dialect;
  readonly definitions = catalogDefinitions((sql) => this.run(sql));
  readonly probes = probes;
  readonly clock = sessionClock(
    (sql) => this.run(sql),
    ({ from }) => this.zones!.zoneOf(from),
  );
  private zones?: TimeZones;

  constructor(
    private readonly client: Client,
    private readonly connection: Connection,
  ) {}

  async prepare(): Promise<void> {
    const isMariaDb = (await this.query('SELECT VERSION() LIMIT 1'))[0]![0]!.includes('MariaDB');
    await this.run('SET NAMES utf8mb4');
    await this.run(`SET ${[...SETTINGS, isMariaDb ? 'max_statement_time = 0' : 'max_execution_time = 0'].join(', ')}`);
    await this.run('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
    // Only the first time does the session still have the server's zone.
    this.zones ??= await TimeZones.load(this.send, new Settings(this.connection).get('timezone'));
  }

  describe(name: RelationName): Promise<Relation> {
    return describeRelation(this.run, name, this.zones!);
  }

  async holdSnapshot(relations: Relation[], shared: boolean): Promise<Snapshot> {
    const unversioned = (relations as MysqlRelation[]).find(({ engine = 'InnoDB' }) => !/InnoDB|RocksDB/i.test(engine));
    if (unversioned)
      return { consistent: false, remedy: `The ${unversioned.engine} engine of ${unversioned.label} has none.` };
    // No transaction then: its locks would hold up an ALTER, and the slices would queue behind that for ever.
    if (shared) return { consistent: false, remedy: 'MySQL cannot share one between sessions; slices: 1 has one.' };
    await this.run('START TRANSACTION WITH CONSISTENT SNAPSHOT');
    // Takes the lock that keeps ALTER and TRUNCATE waiting.
    for (const { from } of relations) await this.run(`SELECT 1 FROM ${from} LIMIT 0`);
    return { consistent: true };
  }

  joinSnapshot(): Promise<void> {
    return Promise.resolve();
  }

  exactRelation(rows: FilteredRows, columns: SourceColumn[]): Promise<Relation> {
    return withExactInstants(rows, columns, this.zones!.local);
  }

  planChunks(rows: FilteredRows, slices: number): Promise<string[] | undefined> {
    return keyChunks(rows, slices);
  }

  async query(sql: string): Promise<(string | null)[][]> {
    return (await this.run(sql)).rows;
  }

  async *read(sql: string, columns: ReadColumn[], label: string): AsyncGenerator<RecordBatch> {
    // Loaded here, since Arrow takes a while and a coordinator reads no rows.
    const [{ queryPackets, TextResultParser }, { RowDecoder }] = await Promise.all([
      import('./result-parser.js'),
      import('./row-decoder.js'),
    ]);
    await this.zones?.prepareFor(sql);
    try {
      yield* readFromSocket(
        this.client.stream,
        queryPackets(sql),
        new TextResultParser(new RowDecoder(columns, label)),
      );
    } catch (error) {
      throw explain(error, this.connection);
    }
    refuseChangedValues(label, (await this.send('SHOW WARNINGS')).rows);
  }

  async *readPlain(sql: string, columns: ReadColumn[], label: string): AsyncGenerator<PlainRow[]> {
    await this.zones?.prepareFor(sql);
    try {
      yield* readPlainRows(this.client, sql, columns);
    } catch (error) {
      throw explain(error, this.connection);
    }
    refuseChangedValues(label, (await this.send('SHOW WARNINGS')).rows);
  }

  async ping(): Promise<void> {
    await this.run('SELECT 1');
  }

  close(): void {
    // Without a goodbye, the server logs an aborted connection.
    if (!this.client.stream.destroyed) this.client.stream.write(QUIT);
    this.client.stream.destroy();
  }

  private readonly run: Run = async (sql) => {
    await this.zones?.prepareFor(sql);
    return this.send(sql);
  };

  private readonly send: Run = (sql) =>
    new Promise((resolve, reject) => {
      this.client.query({ sql, rowsAsArray: true, typeCast: false }, (error, result, fields) => {
        if (error) return reject(explain(error, this.connection));
        const rows = Array.isArray(result) ? (result as unknown as (Buffer | null)[][]) : [];
        resolve({
          rows: rows.map((row) => row.map((value) => value && value.toString())),
          fields: fields as unknown as Field[],
        });
      });
    });
}
