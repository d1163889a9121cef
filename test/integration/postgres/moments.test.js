import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useDatabase } from '../../support/database.js';
import { selectBothWays } from '../../support/replace-where.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { failure, quoteText, sourceKit } from '../../support/source-contract/kit.js';
import { momentsContract } from '../../support/source-contract/moments.js';

const db = useDatabase();
const kit = sourceKit(db, { types: { id: 'integer' }, literal: quoteText });
const useZone = (zone) => db.query(`ALTER DATABASE ${db.name} SET timezone = '${zone}'`);

momentsContract(kit, { random: 'random()', milliseconds: 'extract(milliseconds FROM now())::int' });

test('a function is judged by what it does', async () => {
  await db.query(`
    CREATE TABLE number AS SELECT generate_series(1, 100) AS n;
    CREATE FUNCTION twice(n int) RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN 2 * n; END';
    CREATE FUNCTION drawn(n int) RETURNS int LANGUAGE plpgsql STABLE AS 'BEGIN RETURN n * random(); END'`);
  const chunks = async (call) => (await kit.preview({ query: `SELECT ${call} AS n FROM number`, slices: 2 })).chunks;
  expect([(await chunks('twice(n)')).length, (await chunks('drawn(n)')).length]).toEqual([2, 1]);
});

test.each([
  ['SELECT n, current_date AS current_date FROM tally', 2],
  ['SELECT t.localtime FROM (SELECT n AS localtime, now() AS at FROM tally) t', 2],
  ['SELECT n localtime, now() AS at FROM tally', 1],
])('an alias is no clock: %s', async (query, chunks) => {
  await db.query('CREATE TABLE IF NOT EXISTS tally AS SELECT generate_series(1, 100) AS n');
  expect((await kit.preview({ query, slices: 2 })).chunks).toHaveLength(chunks);
});

describe('where and replaceWhere with the same text', () => {
  let lake;
  afterAll(() => rm(lake, { recursive: true, force: true }));
  beforeAll(async () => {
    lake = await mkdtemp(join(tmpdir(), 'etl-test-'));
    // Every half hour around both changes of the clocks, a month's end, and today.
    await db.query(`
      CREATE TABLE sale AS
      SELECT (row_number() OVER ())::int AS id, sold, (sold AT TIME ZONE 'UTC')::date AS day, sold AT TIME ZONE 'UTC' AS plain
      FROM unnest(ARRAY['2024-03-10Z', '2024-07-01Z', '2024-11-03Z', now()]::timestamptz[]) AS middle,
        generate_series(middle - interval '48 hours', middle + interval '48 hours', '30 minutes') AS sold`);
    await kit.run(lake, { table: 'sale' });
  });

  test.each([
    ['America/Chicago', "sold >= '2024-07-01' AND sold < DATE '2024-07-02' AND id < 9007199254740993"],
    ['America/Chicago', "sold BETWEEN '2024-03-10 02:30' AND '2024-11-03 01:30'"],
    ['America/Chicago', "sold::date = '2024-11-03' OR extract(month FROM sold) = 6"],
    ['America/Chicago', "sold >= '2024-11-03 01:30-05' AND sold <> TIMESTAMPTZ '2024-11-03 04:00'"],
    [
      'America/Chicago',
      "sold + interval '1 day 2 hours' < '2024-03-10 12:00' OR sold - interval '1 hour' = '2024-11-03 06:00Z'",
    ],
    ['America/Chicago', "date_trunc('day', sold) = '2024-03-10' OR date_trunc('hour', sold) = '2024-11-03 06:00Z'"],
    [
      'America/Chicago',
      "coalesce(sold, '2024-01-01') > day AND (sold AT TIME ZONE 'Asia/Tokyo')::date <> '2024-07-01'",
    ],
    ['America/Chicago', 'sold >= make_timestamptz(2024, 7, 1, 0, 0, 0)'],
    ['America/Chicago', 'extract(timezone_hour FROM sold) = -5'],
    ['Pacific/Kiritimati', "age(sold) < interval '1 day'"],
    ['Pacific/Kiritimati', 'sold >= current_date'],
    ['Pacific/Pago_Pago', "plain >= now() - interval '1 day' AND day <= current_date"],
    ['UTC+3', "sold >= '2024-07-01'"],
    ['America/Chicago', "sold >= '2024-07-01'", { timestampType: 'TIMESTAMP' }],
  ])('select the same rows in %s: %s', async (zone, where, settings) => {
    await useZone(zone);
    const copy = settings ? temporaryFolder() : lake;
    if (settings) await kit.run(copy, { table: 'sale', ...settings });
    const { inSource, inLake } = await selectBothWays(kit, copy, { table: 'sale', where, ...settings });
    expect(inSource.length).toBeGreaterThan(0);
    expect(inLake).toEqual(inSource);
  });

  test.each([
    ['delta', "sold >= '2024-07-01'", "sold >= '2024-07-01'"],
    ['parquet', "sold >= '2024-07-01' AND id > 0", "sold >= DATE '2024-07-01'"],
    ['parquet', "sold >= '2024-07-01 00:00+00'", "sold >= '2024-07-01'"],
    ['parquet', "sold >= '2024-07-01'", "sold >= '2024-07-01 05:00'"],
  ])('a backfill of %s keeps every row: %s and %s', async (format, where, replaceWhere) => {
    await useZone('America/Chicago');
    const copy = temporaryFolder();
    const { rows } = await kit.run(copy, { table: 'sale', format });
    const { targets } = await kit.run(copy, { table: 'sale', format, where, replaceWhere });
    expect(targets[0].tableRows).toBe(rows);
  });

  test.each(['2024-07-01', '2024-07-01 00:00+00'])('a backfill from a view since %s keeps every row', async (bound) => {
    await useZone('America/Chicago');
    const copy = temporaryFolder();
    await db.query('CREATE OR REPLACE VIEW recent AS SELECT * FROM sale');
    const { rows } = await kit.run(copy, { table: 'recent' });
    await db.query(`SET timezone = 'America/Chicago';
      CREATE OR REPLACE VIEW recent AS SELECT * FROM sale WHERE sold >= '${bound}'`);
    const { targets } = await kit.run(copy, {
      table: 'recent',
      replaceWhere: "sold >= '2024-07-01' AND sold < '2999-01-01'",
    });
    expect(targets[0].tableRows).toBe(rows);
  });

  test.each([
    ['parquet', "name >= 'M' AND id BETWEEN 1 AND 9"],
    ['delta', "name >= 'M' OR id > 9"],
  ])('a backfill of %s keeps the rows that a collation leaves out: %s', async (format, where) => {
    await db.query(`CREATE TABLE IF NOT EXISTS person AS
      SELECT id::int, name COLLATE "en-x-icu" AS name
      FROM unnest(ARRAY['Adams', 'de Vries', 'Émile', 'Smith', NULL]) WITH ORDINALITY AS names (name, id)`);
    const copy = temporaryFolder();
    await kit.run(copy, { table: 'person', format });
    const { targets } = await kit.run(copy, { table: 'person', format, where, replaceWhere: where });
    expect(targets).toMatchObject([{ rows: 1, tableRows: 5 }]);

    const derived = temporaryFolder();
    const transform = (filter) =>
      runJob(db, derived, {
        sources: [{ name: 'p', connection: 'source', table: 'person', where: filter }],
        transforms: [{ name: 't', query: 'SELECT *, id * 2 AS twice FROM p' }],
        targets: [{ dataset: 't', connection: 'target', path: 'out', mode: 'overwrite', format, replaceWhere: filter }],
      });
    await transform(undefined);
    expect((await transform(where)).targets).toMatchObject([{ rows: 1, tableRows: 5 }]);
  });

  test('a zone with rules of its own is refused only where it matters', async () => {
    await useZone('AAA3BBB,M1.1.0,M2.1.0');
    const backfill = (where) => kit.preview({ table: 'sale', where, replaceWhere: where });
    await expect(backfill("sold >= '2024-07-01'")).rejects.toMatchObject(
      failure('InvalidSpec', /AAA3BBB.*UTC.*offset/),
    );
    expect((await backfill("sold >= '2024-07-01 00:00-03'")).rows).toBeGreaterThan(0);
  });
});
