import { readFile, rm, writeFile } from 'node:fs/promises';
import { beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { listFiles } from '../../support/parquet.js';
import { runJob } from '../../support/runs.js';
import { pipeline, usePositions } from './support.js';

const kit = usePositions();
const { db, run, rows } = kit;
const BY_ID = { incremental: { column: 'id' }, keys: ['id'] };
const MERGE = { mode: 'merge', keys: ['id'] };
const because = (cause) => [expect.stringMatching(new RegExp(`^Every row of public.t was read, because .*${cause}`))];

beforeEach(() =>
  db.query(`CREATE TABLE t (id int PRIMARY KEY, note text); INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'a')`),
);

describe('a watermark ends', () => {
  test('when the job goes back to earlier columns', async () => {
    await run(BY_ID);
    await run({ ...BY_ID, format: 'parquet', columns: ['id'], partitionBy: [] }, { name: 'narrow' });
    expect((await run(BY_ID)).warnings).toContainEqual(because('no watermark of this job')[0]);
    expect(await rows('id, note')).toEqual(['1|a', '2|b', '3|a']);
  });

  test('with another parameter in the SQL, whose earlier rows stay', async () => {
    const select = (note) => run(pipeline({ t: { column: 'id' } }, `FROM t WHERE note = '${note}'`, MERGE));
    await select('a');
    expect((await select('b')).warnings).toEqual([
      ...because('SQL or parameters'),
      expect.stringContaining('earlier filters selected stay'),
    ]);
    expect((await select('b')).warnings).toEqual([]);
    expect(await rows('id')).toEqual(['1', '2', '3']);
  });

  test('when a look-up changes, and only then', async () => {
    await db.query("CREATE TABLE name AS SELECT 'a' AS note, 'old' AS name");
    const job = pipeline(
      { t: { column: 'id' }, name: undefined },
      'SELECT id, name FROM t JOIN name USING (note)',
      MERGE,
    );
    await run(job);
    expect(await run(job)).toMatchObject({ rows: 1, warnings: [] });
    await db.query("UPDATE name SET note = 'b', name = 'new'");
    expect((await run(job)).warnings).toEqual(because('looks values up'));
    expect(await rows('id, name')).toEqual(['2|new']);
  });

  test.each([
    ["TRUNCATE t; INSERT INTO t VALUES (1, 'new')", 'below the watermark, as after a reload'],
    ["TRUNCATE t; INSERT INTO t VALUES (1, 'new'), (3, 'a'), (4, 'a')", 'truncated'],
    ["UPDATE t SET note = 'new' WHERE id = 1; INSERT INTO t VALUES (0, 'a')", 'appeared below'],
  ])('after %s', async (change, cause) => {
    await run(BY_ID);
    await db.query(change);
    expect((await run(BY_ID)).warnings).toEqual(because(cause));
    expect(await rows('id, note')).toContain('1|new');
  });

  test('when a view is redefined', async () => {
    await db.query('CREATE VIEW v AS SELECT * FROM t');
    const job = { ...BY_ID, table: 'v', path: 't' };
    await run(job);
    await db.query('CREATE OR REPLACE VIEW v AS SELECT id, upper(note) AS note FROM t');
    await run(job);
    expect(await rows('note')).toEqual(['A', 'A', 'B']);
  });

  test('when a file of an earlier commit is deleted, and for one full refresh', async () => {
    const job = { ...BY_ID, partitionBy: ['note'] };
    await run(job);
    await run(job);
    await rm(`${kit.lake}/t/note=b`, { recursive: true });
    expect((await run(job)).rows).toBe(3);
    expect(await run(job, { fullRefresh: true })).toMatchObject({ rows: 3, warnings: [] });
    expect((await run(job)).rows).toBe(1);
  });
});

test('two sources have a watermark each, though only their names differ', async () => {
  await db.query('CREATE TABLE u AS SELECT id + 100 AS id, note FROM t');
  const job = pipeline({ t: { column: 'id' }, u: { column: 'id' } }, 'FROM t UNION ALL FROM u', MERGE);
  await run(job);
  await db.query("INSERT INTO t VALUES (4, 'a')");
  expect(await run(job)).toMatchObject({ rows: 3, warnings: [] });
  expect(await rows('id')).toContain('4');
});

describe('a watermark as release 0.1.0 stored it', () => {
  async function asReleased() {
    for (const name of await listFiles(`${kit.lake}/t/_etl/journal`)) {
      const path = `${kit.lake}/t/_etl/journal/${name}`;
      const journal = JSON.parse(await readFile(path, 'utf8'));
      const watermarks = journal.watermarks.map(({ key, value }) => ({ key, value }));
      await writeFile(path, JSON.stringify({ ...journal, watermarks, writers: undefined, contents: undefined }));
    }
  }

  test('lets a plain mirror go on, which then drops the rows that left its filter long ago', async () => {
    const job = { ...BY_ID, where: "note <> 'gone'" };
    await run(job);
    await asReleased();
    await db.query("UPDATE t SET note = 'gone' WHERE id = 1");
    expect(await run(job)).toMatchObject({ rows: 1, warnings: [] });
    expect(await rows('id')).toEqual(['2', '3']);
  });

  test('is not trusted behind SQL, where an append doubles nothing', async () => {
    const job = pipeline({ t: { column: 'id' } }, 'SELECT note, now() AS seen FROM t', { mode: 'append' });
    await run(job);
    await asReleased();
    await db.query("INSERT INTO t VALUES (4, 'a')");
    expect(await run(job)).toMatchObject({ rows: 1, warnings: because('earlier release') });
    expect(await rows('note')).toEqual(['a', 'a', 'a', 'b']);
  });
});

describe('a transaction that commits late', () => {
  async function begin(sql) {
    const client = await db.connect();
    onTestFinished(() => client.query('ROLLBACK'));
    await client.query(`BEGIN; ${sql}`);
    return client;
  }

  test('arrives although an update hides it from the count, and however many runs it outlasts', async () => {
    await db.query('ALTER TABLE t ADD version serial');
    const job = { incremental: { column: 'version' }, keys: ['id'] };
    await run(job);
    const late = await begin("INSERT INTO t VALUES (4, 'late')");
    await db.query("INSERT INTO t VALUES (5, 'a'), (6, 'a')");
    await run(job);
    await run(job);
    await late.query('COMMIT');
    await db.query('UPDATE t SET version = DEFAULT WHERE id = 5');
    expect(await run(job)).toMatchObject({ rows: 4, warnings: [] });
    expect(await rows('id, note')).toContain('4|late');
    expect((await run(job)).rows).toBe(1);
  });

  test('arrives if it had only begun, since now() is its start', async () => {
    await db.query("ALTER TABLE t ADD changed timestamptz DEFAULT '2024-01-01'");
    const job = { incremental: { column: 'changed' }, keys: ['id'] };
    const late = await begin('SELECT 1');
    await db.query('UPDATE t SET changed = now() WHERE id = 1');
    await run(job);
    await late.query("UPDATE t SET note = 'late', changed = now() WHERE id = 2; COMMIT");
    expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
    expect(await rows('id, note')).toContain('2|late');
  });
});

test('a row from the hour that repeats when clocks go back arrives', async () => {
  await db.query(`ALTER TABLE t ADD changed timestamp DEFAULT '2023-10-01';
    UPDATE t SET changed = '2023-11-05 01:50' WHERE id = 1`);
  const job = { incremental: { column: 'changed' }, keys: ['id'] };
  await run(job);
  await db.query("UPDATE t SET note = 'repeated', changed = '2023-11-05 01:10' WHERE id = 2");
  expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
  expect(await rows('id, note')).toContain('2|repeated');
});

test('a new partition ends a watermark only if it brings old rows', async () => {
  await db.query(`DROP TABLE t; CREATE TABLE t (id int, note text) PARTITION BY LIST (id);
    CREATE TABLE one PARTITION OF t FOR VALUES IN (1, 3); CREATE TABLE two PARTITION OF t FOR VALUES IN (2);
    INSERT INTO t VALUES (1, 'a'), (2, 'a'), (3, 'a')`);
  await run(BY_ID);
  await db.query("CREATE TABLE four PARTITION OF t FOR VALUES IN (4); INSERT INTO t VALUES (4, 'a')");
  expect(await run(BY_ID)).toMatchObject({ rows: 2, warnings: [] });
  await db.query(`DROP TABLE two; CREATE TABLE swapped AS SELECT 2 AS id, 'new' AS note;
    ALTER TABLE t ATTACH PARTITION swapped FOR VALUES IN (2)`);
  await run(BY_ID);
  expect(await rows('id, note')).toContain('2|new');
});

test("renaming an enum's value ends a watermark", async () => {
  await db.query("CREATE TYPE mood AS ENUM ('a', 'b'); ALTER TABLE t ALTER note TYPE mood USING note::mood");
  await run(BY_ID);
  await db.query("ALTER TYPE mood RENAME VALUE 'b' TO 'z'");
  await run(BY_ID);
  expect(await rows('note')).toEqual(['a', 'a', 'z']);
});

describe('a login that may only read the table', () => {
  const user = `${db.name}_reader`;
  const source = { url: db.url, secret: { username: user, password: 'test-password' } };
  const copy = (spec) => runJob(source, kit.lake, { table: 't', ...BY_ID, ...spec });

  beforeAll(() => db.query(`CREATE ROLE ${user} LOGIN PASSWORD 'test-password'`));
  beforeEach(() => db.query(`GRANT USAGE ON SCHEMA public TO ${user}; GRANT SELECT ON t TO ${user}`));

  test('waits for a transaction whose start it cannot see', async () => {
    await db.query("ALTER TABLE t ADD changed timestamptz DEFAULT '2024-01-01'");
    const job = { incremental: { column: 'changed' } };
    await copy(job);
    const late = await db.connect();
    await late.query('BEGIN; SELECT 1');
    await db.query('UPDATE t SET changed = now() WHERE id = 1');
    await copy(job);
    await late.query("UPDATE t SET note = 'late', changed = now() WHERE id = 2; COMMIT");
    expect((await copy(job)).warnings).toEqual([]);
    expect(await rows('id, note')).toContain('2|late');
  });

  test('is told of the risk if it may not see locks, and goes on', async () => {
    await db.query('REVOKE SELECT ON pg_locks FROM PUBLIC');
    expect((await copy()).warnings).toEqual([expect.stringContaining('Set incremental.lookback')]);
    expect(await copy()).toMatchObject({ rows: 1, warnings: [] });
  });
});
