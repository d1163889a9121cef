import type { Socket } from 'node:net';
import type { RecordBatch } from 'apache-arrow';
import oracledb from 'oracledb';
import type { Connection } from '../../context.js';
import type { PlainRow } from '../database/plain-rows.js';
import type { DriverRow } from '../database/row-builder.js';
import type { ReadColumn, Relation, RelationName, Session, Snapshot } from '../database/session.js';
import { Settings } from '../database/settings.js';
import { describeRelation, type OracleRelation, type Run } from './catalog.js';
import { sessionClock } from './clock.js';
import { connect } from './connect.js';
import { catalogDefinitions } from './definitions.js';
import { dialect, quoteText } from './dialect.js';
import { explain } from './errors.js';
import { plainRow } from './plain-rows.js';
import { probes } from './probes.js';
import { fetchSize, fetchTypeHandler, rowReader, withLeadingZero } from './rows.js';
import { takeSnapshot } from './snapshot.js';

const SETTINGS = [
  // ORDER BY must agree with `<`, or chunks would overlap.
  'NLS_SORT = BINARY',
  'NLS_COMP = BINARY',
  "NLS_CALENDAR = 'GREGORIAN'",
  "NLS_NUMERIC_CHARACTERS = '.,'",
];

const OPTIONS = { outFormat: oracledb.OUT_FORMAT_ARRAY, fetchTypeHandler } as oracledb.ExecuteOptions;

/** Where the thin driver keeps its socket. */
interface Internals {
  _impl?: { nscon?: { ntAdapter?: { stream?: Socket } } };
}

export async function openSession(connection: Connection): Promise<Session> {
  return new OracleSession(await connect(connection), connection);
}

class OracleSession implements Session {
  readonly dialect = dialect;
  readonly definitions = catalogDefinitions(
    (sql) => this.run(sql),
    () => this.chosenZone(),
  );
  readonly clock = sessionClock(
    (sql) => this.run(sql),
    () => this.chosenZone(),
  );
  readonly probes = probes;
  private isBusy = false;

  constructor(
    private readonly client: oracledb.Connection,
    private readonly connection: Connection,
  ) {}

  async prepare(): Promise<void> {
    // The driver would take the process's zone.
    const zone = `TIME_ZONE = ${quoteText(this.chosenZone() ?? '+00:00')}`;
    for (const setting of [zone, ...SETTINGS]) await this.query(`ALTER SESSION SET ${setting}`);
  }

  async describe(name: RelationName): Promise<Relation> {
    return { ...(await describeRelation(this.run, name)), timeZone: this.chosenZone() };
  }

  holdSnapshot(relations: Relation[], shared: boolean): Promise<Snapshot> {
    return takeSnapshot(this.run, relations as OracleRelation[], shared);
  }

  /** Every statement names the snapshot itself. */
  joinSnapshot(): Promise<void> {
    return Promise.resolve();
  }

  planChunks(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async query(sql: string): Promise<(string | null)[][]> {
    return (await this.run(sql)).rows;
  }

  async *read(sql: string, columns: ReadColumn[], label: string): AsyncGenerator<RecordBatch> {
    // Loaded here, since Arrow takes a while and a coordinator reads no rows.
    const { RowBuilder } = await import('../database/row-builder.js');
    const [builder, readRow] = [new RowBuilder(columns, label), rowReader(columns)];
    for await (const rows of this.fetch(sql, fetchSize(columns))) {
      for (const row of rows) {
        builder.append(readRow(row));
        if (builder.batch.isFull) yield builder.batch.finish();
      }
    }
    if (!builder.batch.isEmpty) yield builder.batch.finish();
  }

  async *readPlain(sql: string, columns: ReadColumn[]): AsyncGenerator<PlainRow[]> {
    for await (const rows of this.fetch(sql, fetchSize(columns))) yield rows.map((row) => plainRow(row, columns));
  }

  ping(): Promise<void> {
    return this.call(() => this.client.ping());
  }

  close(): void {
    // The driver's close waits its turn behind a statement, however long that takes.
    if (this.isBusy) (this.client as Internals)._impl?.nscon?.ntAdapter?.stream?.destroy(new Error('it was closed'));
    this.client.close().catch(() => undefined);
  }

  private chosenZone(): string | undefined {
    return new Settings(this.connection).get('timezone');
  }

  private async *fetch(sql: string, size: number): AsyncGenerator<DriverRow[]> {
    const options = { ...OPTIONS, resultSet: true, fetchArraySize: size };
    const cursor = (await this.call(() => this.client.execute<DriverRow>(sql, [], options))).resultSet!;
    // Only an empty fetch is the end. An error, such as ORA-01555, may come after any number of rows.
    for (let rows; (rows = await this.call(() => cursor.getRows(size))).length > 0;) yield rows;
    await this.call(() => cursor.close());
  }

  private async call<Result>(action: () => Promise<Result>): Promise<Result> {
    this.isBusy = true;
    try {
      return await action();
    } catch (error) {
      throw explain(error, this.connection);
    } finally {
      this.isBusy = false;
    }
  }

  private readonly run: Run = async (sql) => {
    const { rows = [], metaData = [] } = await this.call(() => this.client.execute<DriverRow>(sql, [], OPTIONS));
    const asText = (value: DriverRow[number], at: number): string | null => {
      if (value === null) return null;
      return metaData[at]!.dbType === oracledb.DB_TYPE_NUMBER ? withLeadingZero(String(value)) : String(value);
    };
    return { rows: rows.map((row) => row.map(asText)), metadata: metaData };
  };
}
