import type { RecordBatch } from 'apache-arrow';
import type { Connection as Client } from 'tedious';
import type { Connection } from '../../context.js';
import type { PlainRow } from '../database/plain-rows.js';
import type { ReadColumn, Relation, RelationName, Session, Snapshot } from '../database/session.js';
import { describeRelation } from './catalog.js';
import { sessionClock } from './clock.js';
import { connect } from './connect.js';
import { catalogDefinitions } from './definitions.js';
import { dialect } from './dialect.js';
import { explain } from './errors.js';
import { readPlainRows } from './plain-rows.js';
import { probes } from './probes.js';
import { fetchAll, fetchBatches } from './requests.js';

const ALLOW = 'Set ALLOW_SNAPSHOT_ISOLATION ON for the database';

export async function openSession(connection: Connection): Promise<Session> {
  return new SqlServerSession(await connect(connection), connection);
}

class SqlServerSession implements Session {
  readonly dialect = dialect;
  readonly definitions = catalogDefinitions((sql) => this.query(sql));
  readonly clock = sessionClock((sql) => this.query(sql));
  readonly probes = probes;

  constructor(
    private readonly client: Client,
    private readonly connection: Connection,
  ) {}

  describe(name: RelationName): Promise<Relation> {
    return describeRelation((sql) => this.query(sql), name);
  }

  async holdSnapshot(_relations: Relation[], shared: boolean): Promise<Snapshot> {
    const { ofTransactions, ofStatements } = await this.snapshotsAllowed();
    const consistent = ofTransactions && !shared;
    await this.begin(consistent);
    if (consistent) return { consistent };
    const forOne = ofTransactions ? 'Set slices: 1' : `${ALLOW}, and slices: 1`;
    return {
      consistent,
      unstable: !ofTransactions && !ofStatements,
      remedy: shared ? `SQL Server cannot share one between sessions. ${forOne}.` : `${ALLOW}.`,
    };
  }

  /** A slice takes a snapshot of its own, if it can, so that it neither blocks writers nor sees rows move. */
  async joinSnapshot(): Promise<void> {
    await this.begin((await this.snapshotsAllowed()).ofTransactions);
  }

  planChunks(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async query(sql: string): Promise<(string | null)[][]> {
    const rows = await fetchAll(this.client, sql).catch((error: unknown) => {
      throw explain(error, this.connection);
    });
    return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
  }

  async *read(sql: string, columns: ReadColumn[], label: string): AsyncGenerator<RecordBatch> {
    // Loaded here, since Arrow takes a while and a coordinator reads no rows.
    const { RowBuilder } = await import('../database/row-builder.js');
    try {
      yield* fetchBatches(this.client, sql, new RowBuilder(columns, label));
    } catch (error) {
      throw explain(error, this.connection);
    }
  }

  async *readPlain(sql: string): AsyncGenerator<PlainRow[]> {
    try {
      yield* readPlainRows(this.client, sql);
    } catch (error) {
      throw explain(error, this.connection);
    }
  }

  async ping(): Promise<void> {
    await this.query('SELECT 1');
  }

  close(): void {
    this.client.close();
  }

  private async snapshotsAllowed(): Promise<{ ofTransactions: boolean; ofStatements: boolean }> {
    const [row] = await this.query(
      'SELECT snapshot_isolation_state, is_read_committed_snapshot_on FROM sys.databases WHERE name = DB_NAME()',
    );
    return { ofTransactions: row?.[0] === '1', ofStatements: row?.[1] === 'true' };
  }

  /** SQL Server has no read-only transactions. The nearest is one that is never committed. */
  private async begin(inSnapshot: boolean): Promise<void> {
    if (inSnapshot) await this.query('SET TRANSACTION ISOLATION LEVEL SNAPSHOT');
    await this.query('BEGIN TRANSACTION');
  }
}
