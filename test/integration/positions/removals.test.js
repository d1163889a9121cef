import { rm } from 'node:fs/promises';
import { beforeEach, describe, expect, test } from 'vitest';
import { pipeline, usePositions } from './support.js';

const kit = usePositions();
const { db, run, rows } = kit;
const incremental = { column: 'version' };
const deletes = { ...incremental, deletes: true };
const MERGE = { mode: 'merge', keys: ['id'] };
const update = (change, id) => db.query(`UPDATE t SET ${change}, version = DEFAULT WHERE id = ${id}`);

beforeEach(() =>
  db.query(`CREATE TABLE t (id int PRIMARY KEY, parcel text, cur text, version serial);
    INSERT INTO t VALUES (1, 'A', 'Y'), (2, 'B', 'Y'), (3, 'B', 'N'), (4, 'C', 'Y'), (5, 'D', 'Y')`),
);

describe.each(['parquet', 'delta'])('in %s', (format) => {
  test('a row leaves with its filter or its deletion, in one commit', async () => {
    const job = { cur: ['Y'], incremental: deletes, keys: ['id'], format };
    await run(job);
    await update("cur = 'N'", 1);
    await db.query("DELETE FROM t WHERE id = 2; INSERT INTO t VALUES (6, 'A', 'Y')");
    expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
    expect(await rows('id', format)).toEqual(['4', '5', '6']);
    await db.query('DELETE FROM t');
    expect((await run(job)).targets[0].tableRows).toBe(0);
  });

  test('keys match as the source matches them', async () => {
    await db.query(`
      CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
      CREATE TABLE k (mail text COLLATE blind, amount numeric, code bpchar, exact text, version serial);
      INSERT INTO k VALUES ('René', 7, 'x', 'a'), ('René', 7, 'x', 'A'), ('Ann', 70, 'x', 'a')`);
    const job = { table: 'k', path: 't', incremental, keys: ['mail', 'amount', 'code', 'exact'], format };
    await run(job);
    await db.query("UPDATE k SET mail = 'RENE', amount = 7.0, code = 'x ', version = DEFAULT WHERE version = 1");
    await run(job);
    expect(await rows('mail, amount, exact', format)).toEqual(['Ann|70|a', 'RENE|7.0|a', 'René|7|A']);
  });
});

test.each([
  ['the source', { where: "cur = 'Y'", incremental, keys: ['parcel'] }],
  ['a transform', pipeline({ t: incremental }, "FROM t WHERE cur = 'Y'", { mode: 'merge', keys: ['parcel'] })],
])('a key that is unique only under the filter of %s stays while any of its rows passes', async (_, job) => {
  await run(job);
  await update("cur = 'N'", 3);
  await update("cur = 'N'", 1);
  await run(job);
  expect(await rows('id')).toEqual(['2', '4', '5']);
});

test('jobs that share a table remove only their own rows', async () => {
  const part = (name, where) => run({ where, incremental: deletes, keys: ['id'] }, { name });
  await part('current', "cur = 'Y'");
  await part('old', "cur = 'N'");
  await update("parcel = 'Z'", 3);
  await db.query('DELETE FROM t WHERE id = 1');
  await part('current', "cur = 'Y'");
  expect(await rows('id')).toEqual(['2', '3', '4', '5']);
  await expect(part('current', "cur::text ~* 'y'")).rejects.toThrow('cannot tell its rows');
});

test("deletes in one of two sources leaves the other's rows, if a constant tells them apart", async () => {
  await db.query('CREATE TABLE u AS SELECT * FROM t WHERE id < 3');
  const tables = { t: deletes, u: incremental };
  const query = "SELECT id, 't' AS site FROM t UNION ALL SELECT id, 'u' FROM u";
  const job = pipeline(tables, query, { mode: 'merge', keys: ['site', 'id'] });
  await run(job);
  await db.query('DELETE FROM t WHERE id < 5; DELETE FROM u WHERE id = 1');
  await run(job);
  expect(await rows('site, id')).toEqual(['t|5', 'u|1', 'u|2']);
  await expect(run(pipeline(tables, 'FROM t UNION ALL FROM u', MERGE))).rejects.toThrow('Set deletes on both');
});

test('where the keys are computed, deletes compares all the rows', async () => {
  const job = pipeline({ t: deletes }, 'SELECT id * 10 AS id FROM t', MERGE);
  await run(job);
  await db.query('DELETE FROM t WHERE id < 4');
  expect((await run(job)).warnings).toEqual([expect.stringContaining('its keys alone do not show')]);
  expect(await rows('id')).toEqual(['40', '50']);
});

test('a row leaves a window of time without changing', async () => {
  await db.query("ALTER TABLE t ADD due timestamptz DEFAULT now() + interval '1 day'");
  const job = { where: 'due > now()', incremental, keys: ['id'] };
  await run(job);
  await db.query("UPDATE t SET due = '2020-01-01' WHERE id < 4");
  await run(job);
  expect(await rows('id')).toEqual(['4', '5']);
});

test('a row leaves when another table changes what its filter selects', async () => {
  await db.query("CREATE TABLE wanted AS SELECT unnest(ARRAY['A', 'B']) AS parcel");
  const job = { where: 'parcel IN (SELECT parcel FROM wanted)', incremental, keys: ['id'] };
  await run(job);
  await db.query("DELETE FROM wanted WHERE parcel = 'A'");
  await run(job);
  expect(await rows('id')).toEqual(['2', '3']);
});

test('with a further key that is computed, earlier values of it stay until deletes is set', async () => {
  const query = "SELECT id, lower(parcel) AS parcel FROM t WHERE cur = 'Y' AND id < 3";
  const job = (settings) => pipeline({ t: settings }, query, { mode: 'merge', keys: ['id', 'parcel'] });
  await run(job(incremental));
  await update("parcel = 'Z'", 1);
  await update("cur = 'N'", 2);
  await run(job(incremental));
  expect(await rows('id, parcel')).toEqual(['1|a', '1|z']);
  await run(job(deletes), { fullRefresh: true });
  expect(await rows('id, parcel')).toEqual(['1|z']);
});

test('deletes removes what the job once covered, and nothing else of an adopted folder', async () => {
  await run({ partitionBy: ['cur'] });
  await rm(`${kit.lake}/t/_etl`, { recursive: true });
  await db.query("UPDATE t SET cur = 'D' WHERE id = 5");
  const job = (...cur) => ({ cur, incremental: deletes, keys: ['id'] });
  await run(job('Y', 'D'));
  await run(job('Y'));
  expect(await rows('id, cur')).toEqual(['1|Y', '2|Y', '3|N', '4|Y']);
});

test('with deletes, a row that comes back below the watermark is found by its key', async () => {
  const job = { incremental: deletes, keys: ['id'], slices: 2 };
  await db.query('DELETE FROM t WHERE id = 2');
  await run(job);
  await db.query("INSERT INTO t VALUES (2, 'B', 'Y', 2)");
  await update("parcel = 'Z'", 3);
  expect((await run(job)).warnings).toEqual([expect.stringContaining('lacked 1 row from below the watermark')]);
  expect(await rows('id')).toEqual(['1', '2', '3', '4', '5']);
});

test.each([
  ['', { t: deletes }, ['1|east']],
  [' WHERE id = 1', { t: deletes }, ['1|east']],
  [" UNION ALL SELECT -id, 'w' FROM t", { t: deletes }, ['-1|w', '1|east']],
  [" UNION ALL SELECT id, 'w' FROM u", { t: deletes, u: deletes }, ['1|east', '2|w']],
])('with deletes, an edit of a constant key doubles nothing in FROM t%s', async (rest, tables, expected) => {
  await db.query('CREATE TABLE u AS SELECT * FROM t WHERE id = 2; DELETE FROM t WHERE id > 1');
  const job = (site) =>
    pipeline(tables, `SELECT id, '${site}' AS site FROM t${rest}`, { mode: 'merge', keys: ['id', 'site'] });
  await run(job('e'));
  expect((await run(job('east'))).warnings).toContainEqual(expect.stringContaining('earlier filters selected leave'));
  expect(await rows('id, site')).toEqual(expected);
});

test.each([
  "SELECT id, unnest(string_split(parcel, ',')) AS part FROM t",
  "SELECT id, part FROM t, unnest(string_split(parcel, ',')) AS parts(part)",
])('the elements that a list has lost leave the table of %s', async (query) => {
  await db.query("DELETE FROM t WHERE id > 2; UPDATE t SET parcel = 'x,y,z' WHERE id = 1");
  const job = pipeline({ t: incremental }, query, { mode: 'merge', keys: ['id', 'part'] });
  await run(job);
  await update("parcel = 'y'", 1);
  await run(job);
  expect(await rows('id, part')).toEqual(['1|y', '2|B']);
});

test('the first run on a query with conditions of its own says what it cannot see', async () => {
  const job = { table: undefined, query: "SELECT * FROM t WHERE cur = 'Y'", path: 't', incremental, keys: ['id'] };
  expect((await run(job)).warnings).toEqual([expect.stringContaining('leaves it only with incremental.deletes')]);
  expect((await run(job)).warnings).toEqual([]);
});

test('the newest row of each key reads only changes, until a row moves to another key', async () => {
  const query = 'FROM t QUALIFY row_number() OVER (PARTITION BY parcel ORDER BY version DESC) = 1';
  const job = pipeline({ t: incremental }, query, { mode: 'merge', keys: ['parcel'] });
  await run(job);
  await db.query("INSERT INTO t VALUES (6, 'C', 'Y')");
  expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
  await update("parcel = 'A'", 6);
  await run(job);
  expect(await rows('parcel, id')).toEqual(['A|6', 'B|3', 'C|4', 'D|5']);
});

test('a value from a row and the clock is computed anew, and a plain stamp is not', async () => {
  const read = async (value) => {
    const job = pipeline({ t: incremental }, `SELECT id, ${value} AS stamp FROM t`, MERGE);
    await run(job);
    return (await run(job)).rows;
  };
  expect([await read('current_date + id'), await read('current_date')]).toEqual([5, 1]);
});
