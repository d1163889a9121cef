import { beforeEach, describe, expect, test } from 'vitest';
import { runAttempt, runContext } from '../../support/runs.js';
import { pipeline, usePositions } from './support.js';

const kit = usePositions();
const { db, run, rows } = kit;
const APPEND = { incremental: { column: 'id' }, mode: 'append' };
const sell = (...products) => db.query('INSERT INTO t (product) SELECT unnest($1::text[])', [products]);

beforeEach(async () => {
  await db.query('CREATE TABLE t (id serial, product text)');
  await sell('tea', 'jam');
});

test('a new row that equals an old one is added, also after the old one is purged', async () => {
  const job = { ...APPEND, columns: ['product'] };
  await run(job);
  await sell('jam', 'tea');
  expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
  await db.query('TRUNCATE t');
  await sell('tea');
  await run(job);
  expect(await rows('*')).toEqual(['jam', 'jam', 'tea', 'tea', 'tea']);
});

test('values that differ in each run, and a new constant, repeat no row', async () => {
  const job = (batch) =>
    pipeline({ t: { column: 'id' } }, `SELECT *, now() AS seen, ${batch} AS batch FROM t`, { mode: 'append' });
  await run(job(1));
  expect((await run(job(1))).rows).toBe(0);
  await sell('bun');
  await run(job(2));
  expect(await rows('id, batch')).toEqual(['1|1', '2|1', '3|2']);
});

describe.each(['parquet', 'delta'])('in %s', (format) => {
  const job = { ...APPEND, format, mergeSchema: true };

  test('the rows that were appended get the values of a new column', async () => {
    await run(job);
    await db.query("DELETE FROM t WHERE id = 1; ALTER TABLE t ADD channel text DEFAULT 'web'");
    await sell('bun');
    await run(job);
    expect(await rows("id, coalesce(channel, '-')", format)).toEqual(['1|-', '2|web', '3|web']);
  });

  test('of two runs from one watermark, only one adds its rows', async () => {
    await run(job);
    await sell('bun');
    const slow = runContext(db, kit.lake, { table: 't', ...job, slices: 2 });
    const overtaken = runAttempt(slow, async (runSlice, slice) => {
      // A run that started later would clear the other's staging away.
      if (slice === 0) await run(job, { startedAt: '2020-01-01T00:00:00Z' });
      await runSlice();
    });
    await expect(overtaken).rejects.toMatchObject({ reason: 'TargetChanged' });
    expect(await rows('id', format)).toEqual(['1', '2', '3']);
  });
});

test('ids that start again are new rows', async () => {
  await run(APPEND);
  await db.query('TRUNCATE t RESTART IDENTITY');
  await sell('bun', 'egg', 'ham');
  expect((await run(APPEND)).rows).toBe(3);
  expect(await run(APPEND, { fullRefresh: true })).toMatchObject({ rows: 0 });
});

test.each([
  ['an updated row', "UPDATE t SET product = 'bun' WHERE id = 1", { fullRefresh: true }],
  ['values that a new type changed', 'ALTER TABLE t ALTER id TYPE bigint USING id * 100', {}],
])('reading everything refuses to double %s', async (_, change, options) => {
  await sell('ham');
  await run(APPEND);
  await db.query(change);
  await expect(run(APPEND, options)).rejects.toThrow('cannot tell which rows');
  expect(await rows('id')).toEqual(['1', '2', '3']);
});

test('more ties than a watermark remembers are found in the table', async () => {
  await db.query("ALTER TABLE t ADD day date DEFAULT '2024-01-01'");
  await sell(...Array(6000).fill('tea'));
  const job = { incremental: { column: 'day' }, mode: 'append', columns: ['product', 'day'] };
  await run(job);
  await sell('tea');
  expect(await run(job)).toMatchObject({ rows: 1, warnings: [] });
});

test('a row that equals a purged one is not dropped when the table is also rewritten', async () => {
  const job = { ...APPEND, columns: ['product'] };
  await run(job);
  await db.query("DELETE FROM t WHERE id = 1; INSERT INTO t VALUES (3, 'tea')");
  await db.query('VACUUM FULL t');
  await expect(run(job)).rejects.toThrow('equal rows that the source no longer has');
});

test('a job that is renamed and renamed back adds each row once', async () => {
  await run(APPEND);
  await sell('bun');
  await run(APPEND, { name: 'renamed' });
  await run(APPEND);
  expect(await rows('id')).toEqual(['1', '2', '3']);
});

test('a union with a source that is read whole adds each row once', async () => {
  await db.query("CREATE TABLE u AS SELECT 9 AS id, 'egg' AS product");
  const job = pipeline({ t: { column: 'id' }, u: undefined }, 'FROM t UNION ALL FROM u', { mode: 'append' });
  await run(job);
  await sell('bun');
  await run(job);
  expect(await rows('id')).toEqual(['1', '2', '3', '9']);
});
