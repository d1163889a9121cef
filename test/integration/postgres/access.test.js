import { beforeAll, expect, test } from 'vitest';
import { previewRun } from '../../../worker/stages/preview.js';
import { useDatabase } from '../../support/database.js';
import { dataFiles, listFiles, readTable } from '../../support/parquet.js';
import { runContext, runJob, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();

beforeAll(() =>
  db.query(`
    CREATE TABLE addn AS SELECT n AS id, 2018 + n % 3 AS taxyr, (ARRAY['Y', 'N'])[1 + n % 2] AS cur FROM generate_series(1, 12) n;
    CREATE SEQUENCE counter`),
);

test('filters are in the SQL that is sent', async () => {
  const lake = temporaryFolder();
  const spec = { table: 'addn', minYear: 2019, cur: [true, 'D'], where: 'id > 2', columns: ['id'] };
  const { request, secrets } = runContext(db, lake, spec, { startedAt: '2031-06-01T00:00:00Z' });
  expect((await previewRun(request, secrets)).sources[0].chunks).toEqual([
    {
      slice: 0,
      sql: `SELECT "id", "taxyr", "cur" FROM "public"."addn" WHERE "taxyr" BETWEEN 2019 AND 2031 AND "cur" IN ('Y', 'D') AND (id > 2)`,
    },
  ]);
  expect(await listFiles(lake)).toEqual([]);
});

test('a name in another letter case finds its table and columns', async () => {
  const lake = temporaryFolder();
  await db.query('CREATE TABLE loud AS SELECT 1 AS "ID", 2020 AS "TAXYR"');
  await runJob(
    db,
    lake,
    { table: 'PUBLIC.LOUD', path: 'loud', minYear: 2020, columnCase: 'lower', loadTimeColumn: 'at' },
    { startedAt: '2024-05-06T07:08:09.123Z' },
  );
  expect(await readTable(lake)).toEqual([{ id: '1', at: '2024-05-06 07:08:09.123+00', taxyr: '2020' }]);
});

test.each([{ where: "nextval('counter') > 0" }])('%j cannot write to the source', async (spec) => {
  await expect(runJob(db, temporaryFolder(), { table: 'addn', ...spec })).rejects.toThrow('read-only transaction');
});

test('a login that may read some columns only can copy those', async () => {
  const lake = temporaryFolder();
  await db.query(`CREATE ROLE ${db.name} LOGIN PASSWORD 'narrow'; GRANT SELECT (id) ON addn TO ${db.name}`);
  const narrow = { url: db.url, secret: { username: db.name, password: 'narrow' } };
  await expect(runJob(narrow, lake, { table: 'addn' })).rejects.toMatchObject({
    reason: 'PermissionDenied',
    message: expect.stringMatching(/may not read taxyr, cur of public.addn.*columns.*: id\./),
  });
  expect((await runJob(narrow, lake, { table: 'addn', columns: ['id'], slices: 2 })).rows).toBe(12);
});

test('many sources go to their own targets in one run', async () => {
  const lake = temporaryFolder();
  const source = (name, more) => ({ name, connection: 'source', table: 'addn', ...more });
  const target = (dataset) => ({ dataset, connection: 'target', path: dataset, mode: 'overwrite' });
  const spec = {
    sources: [source('every'), source('some', { cur: ['Y'] })],
    targets: [target('some'), target('every')],
    slices: 2,
    staging: { connection: 'target', path: 'tmp' },
  };
  const { targets } = await runJob(db, lake, spec);
  expect(targets.map(({ dataset, rows }) => [dataset, rows])).toEqual([
    ['some', 6],
    ['every', 12],
  ]);
  expect(await dataFiles(`${lake}/some`)).toEqual(['cur=Y/part-0.parquet']);
  expect(await listFiles(`${lake}/tmp`)).toEqual([]);
});

test.each([
  [{ table: 'nowhere.addn' }, 'SourceNotFound', /Table nowhere.addn does not exist.*Did you mean public.addn\?/],
  [{ table: 'addn', partitionBy: ['region'] }, 'ColumnNotFound', /no column region for partitionBy/],
  [{ table: 'addn', partitionBy: ['id', 'taxyr', 'cur'] }, 'InvalidSpec', /Every column/],
  [
    { table: 'addn', cur: ['Y'], partitionBy: [], columns: ['id'] },
    'InvalidSpec',
    /filters on cur but does not copy it/,
  ],
  [{ table: 'addn', replaceWhere: 'yr = 1' }, 'InvalidSpec', /replaceWhere is not a condition.*yr/],
  [{ query: 'SELECT 1 AS a, 2 AS "A"', path: 'q' }, 'InvalidSpec', /"a" and "A", which readers cannot tell apart/],
])('%j is refused with its cause', async (spec, reason, message) => {
  await expect(runJob(db, temporaryFolder(), spec)).rejects.toMatchObject({
    reason,
    message: expect.stringMatching(message),
  });
});

test('a connection that fails says why', async () => {
  const failure = (source) =>
    runJob({ ...db, ...source }, temporaryFolder(), { table: 'addn' }).catch(
      ({ reason, message }) => `${reason}: ${message}`,
    );
  expect(await failure({ secret: { username: 'postgres' } })).toMatch(/^AuthenticationFailed.*needs a password/);
  expect(await failure({ url: `${db.url}_not` })).toMatch(/^SourceNotFound.*does not exist/);
  expect(await failure({ url: `${db.url}?sslmode=require` })).toMatch(/^TlsFailed.*does not support SSL/);
});
