import { beforeAll, describe, expect, test } from 'vitest';
import { previewRun } from '../../../worker/stages/preview.js';
import { useDatabase } from '../../support/database.js';
import { dataFiles, listFiles, readTable } from '../../support/parquet.js';
import { runAttempt, runContext, runJob, runWaiting, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();
const ROWS = 20_000;

async function preview(spec, lake = temporaryFolder()) {
  const { request, secrets } = runContext(db, lake, spec);
  return previewRun(request, secrets);
}

async function ids(lake) {
  return (await readTable(lake, 'id')).map(({ id }) => id);
}

async function sourceIds(table) {
  return (await db.query(`SELECT id::text FROM ${table} t ORDER BY t.id`)).map(({ id }) => id);
}

function endSessions() {
  return db.query(
    "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE application_name = 'etl-operator' AND datname = current_database()",
  );
}

beforeAll(async () => {
  await db.query(`
    CREATE TABLE heap AS SELECT 'same'::text AS kind, nullif(n * n, 49) AS id FROM generate_series(1, ${ROWS}) n;
    CREATE TABLE parted (kind text, id int) PARTITION BY RANGE (id);
    CREATE TABLE parted_small PARTITION OF parted FOR VALUES FROM (0) TO (9000000);
    CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
    INSERT INTO parted SELECT * FROM heap;
    CREATE MATERIALIZED VIEW kept AS SELECT * FROM heap;
    CREATE TABLE twenty AS SELECT n AS id FROM generate_series(1, 20) n UNION ALL SELECT NULL`);
  // Drops the empty pages that a bulk load leaves at the end.
  await db.query('VACUUM heap, kept, parted');
});

describe('planned chunks', () => {
  test.each(['parted', 'kept'])('%s is cut evenly, and copied whole into one file', async (table) => {
    const { chunks } = (await preview({ table, slices: 4 })).sources[0];
    expect(chunks.map(({ slice }) => slice)).toEqual([0, 1, 2, 3]);
    for (const { sql } of chunks) expect(Math.abs((await db.query(sql)).length / (ROWS / 4) - 1)).toBeLessThan(0.1);

    const lake = temporaryFolder();
    expect(await runJob(db, lake, { table, slices: 4 })).toMatchObject({ rows: ROWS, files: 1, warnings: [] });
    expect(await ids(lake)).toEqual(await sourceIds(table));
    expect(await dataFiles(`${lake}/${table}`)).toEqual(['part-0.parquet']);
  });

  test('a domain over an enum, which has no operators, is no key, and can be filtered on', async () => {
    await db.query(`
      CREATE TYPE letter AS ENUM ('Y', 'N', 'D'); CREATE DOMAIN flag AS letter;
      CREATE VIEW flagged AS SELECT (enum_range(NULL::letter))[1 + id % 3]::flag AS cur, id % 2 AS id FROM twenty`);
    const spec = { table: 'flagged', slices: 2 };
    expect((await runJob(db, temporaryFolder(), spec)).rows).toBe(21);
    expect((await runJob(db, temporaryFolder(), { ...spec, cur: ['Y', 'D'] })).rows).toBe(13);
  });

  test('citext is no key, since outside the search path it sorts in another order than it compares', async () => {
    await db.query(`
      CREATE SCHEMA apart; CREATE EXTENSION citext SCHEMA apart;
      CREATE VIEW cased AS SELECT unnest('{a,b,C,d,E,f}'::apart.citext[]) AS name`);
    expect((await runJob(db, temporaryFolder(), { table: 'cased', slices: 6 })).rows).toBe(6);
  });

  test('a view that gives other rows each time is refused', async () => {
    await db.query(
      "CREATE VIEW fickle AS SELECT id FROM twenty WHERE pg_current_xact_id_if_assigned() IS NULL AND current_query() NOT LIKE '%count(%'",
    );
    await expect(runJob(db, temporaryFolder(), { table: 'fickle' })).rejects.toMatchObject({
      reason: 'RowCountMismatch',
    });
  });
});

describe('one snapshot', () => {
  test('TRUNCATE has to wait for the run', async () => {
    const other = await db.connect();
    await other.query("SET lock_timeout = '50ms'");
    const result = await runAttempt(runContext(db, temporaryFolder(), { table: 'heap', slices: 2 }), async (run) => {
      await expect(other.query('TRUNCATE heap')).rejects.toThrow('lock timeout');
      await run();
    });
    expect(result.rows).toBe(ROWS);
  });

  test("the server's idle and statement timeouts do not end it", async () => {
    await db.query(`ALTER DATABASE ${db.name} SET idle_in_transaction_session_timeout = '1ms'`);
    const result = await runJob(db, temporaryFolder(), { table: 'heap', slices: 2 });
    await db.query(`ALTER DATABASE ${db.name} RESET ALL`);
    expect(result.rows).toBe(ROWS);
  });

  test('a slice that finds the snapshot gone asks for a new plan', async () => {
    const lake = temporaryFolder();
    const context = runContext(db, lake, { table: 'twenty', slices: 2, predicates: ['id < 5', 'id >= 5'] });
    const attempt = runAttempt(context, async (run) => {
      await endSessions();
      await run();
    });
    await expect(attempt).rejects.toMatchObject({ reason: 'SnapshotLost' });
    expect(await listFiles(lake)).toEqual([]);
  });

  test('a coordinator that loses its connection does not wait for the slices', async () => {
    const context = runContext(db, temporaryFolder(), { table: 'twenty', slices: 2, predicates: ['id < 5'] });
    await expect(runWaiting(context, endSessions)).rejects.toMatchObject({ reason: 'SnapshotLost' });
  });

  test('a slice that runs twice counts once', async () => {
    const lake = temporaryFolder();
    await runAttempt(runContext(db, lake, { table: 'heap', slices: 2 }), (run, slice) =>
      slice === 0 ? Promise.all([run(), run()]) : run(),
    );
    expect(await ids(lake)).toEqual(await sourceIds('heap'));
  });
});
