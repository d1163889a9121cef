// Each folder of test/fixtures/watermarks has a merge in Parquet and an append in Delta. Never make them anew.
import { cp } from 'node:fs/promises';
import { beforeAll, expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { TestTable } from '../../support/delta.js';
import { readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();
// A watermark's key holds the name of its database.
const DATABASE = 'sample_shop';

beforeAll(async () => {
  await db.query(`CREATE DATABASE ${DATABASE}`);
  const client = await db.connect(DATABASE);
  await client.query(`CREATE TABLE t (id int PRIMARY KEY, note text, changed timestamptz);
    INSERT INTO t SELECT id, chr(96 + id), make_timestamptz(2024, 1, id, 0, 0, 0, 'UTC') FROM generate_series(1, 4) id`);
});

test.each([
  ['released', 'goes on from its watermark', []],
  ['with-meaning', 'sees that its server is another', [expect.stringContaining('on another server')]],
])('a mirror in the sample %s %s, and doubles nothing', async (sample, _, warnings) => {
  const lake = temporaryFolder();
  await cp(`test/fixtures/watermarks/${sample}`, lake, { recursive: true });
  const source = { ...db, url: db.url.replace(db.name, DATABASE) };
  const run = (format, spec) =>
    runJob(
      source,
      lake,
      { table: 't', path: format, format, incremental: { column: 'changed' }, ...spec },
      { job: { name: 'mirror', namespace: 'default' } },
    );
  expect(await run('parquet', { keys: ['id'] })).toMatchObject({ rows: warnings.length > 0 ? 4 : 2, warnings });
  expect((await readTable(`${lake}/parquet`, 'note')).map(({ note }) => note)).toEqual(['a', 'b', 'c', 'd']);
  expect(await run('delta', { mode: 'append' })).toMatchObject({ rows: 1, warnings });
  expect(await new TestTable(`${lake}/delta`).read('SELECT note FROM t')).toEqual(['a', 'b', 'c', 'd']);
});
