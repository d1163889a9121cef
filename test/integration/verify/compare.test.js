import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { verify } from '../../../cli/commands/verify.js';
import { useDatabase } from '../../support/database.js';
import { listFiles } from '../../support/parquet.js';
import { runJob, temporaryFolder, verifyCopy } from '../../support/runs.js';
import { connectionsTo, copyJob } from '../cli/support.js';

const db = useDatabase();

const ROWS = `
  SELECT 1 AS id, 12345678901234567890.000001::numeric(30, 6) AS amount, 'a' AS name, 'b' AS note, 0::float8 AS ratio
  UNION ALL SELECT 2, 2::numeric(30, 6), '', NULL, 'NaN'`;

async function copied(table, rows, spec = {}) {
  const lake = temporaryFolder();
  await db.query(`DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} AS ${rows}`);
  await runJob(db, lake, { table, ...spec });
  return { lake, compare: async (other) => (await verifyCopy(db, lake, { table, ...spec, ...other }))[0] };
}

test('the smallest changes are noticed', async () => {
  const { compare } = await copied('small', ROWS);
  expect(await compare()).toMatchObject({ isEqual: true, sourceRows: 2, copyRows: 2 });
  const changes = [
    ['UPDATE small SET amount = amount + 0.000001 WHERE id = 1', 1, 1, ['amount']],
    ["UPDATE small SET name = NULL, note = '' WHERE id = 2", 1, 1, ['name', 'note']],
    ["UPDATE small SET name = CASE id WHEN 1 THEN '' ELSE 'a' END", 2, 2, ['name']],
    ["UPDATE small SET name = 'ab', note = '' WHERE id = 1", 1, 1, ['name', 'note']],
    ["UPDATE small SET ratio = '-0' WHERE id = 1", 1, 1, ['ratio']],
    ['INSERT INTO small SELECT * FROM small WHERE id = 2', 1, 0, []],
    ['DELETE FROM small WHERE id = 2', 0, 1, []],
  ];
  for (const [change, onlyInSource, onlyInCopy, differingColumns] of changes) {
    await db.query(`TRUNCATE small; INSERT INTO small ${ROWS}; ${change}`);
    expect(await compare(), change).toMatchObject({ isEqual: false, onlyInSource, onlyInCopy, differingColumns });
  }
});

test('every type is equal in every format', async () => {
  const lake = temporaryFolder();
  await db.query(String.raw`
    CREATE TABLE types AS SELECT 1 AS id, '2024-02-29'::date AS day, true AS yes, '-32768'::int2 AS small,
      9223372036854775807 AS big, 1.1::float4 AS single, '-0'::float8 AS zero, 'Infinity'::float8 - 'Infinity' AS nan,
      -1234567890123456789012345678.0123456789::numeric(38, 10) AS wide, 1.50 AS loose, 1.5::money AS cash,
      E'"a",\n\\ 😀\uFEFF' AS words, '' AS empty, 'x'::char(3) AS padded, '\x00ff'::bytea AS bytes,
      '1969-12-31 23:59:59.999999'::timestamp AS at, '2024-11-03 01:30:00.5-05'::timestamptz AS instant,
      '0044-03-15 10:00:00.5 BC'::timestamp AS ancient, '1 day'::interval AS span, '{"a": 1.10}'::jsonb AS document, 7.0 AS as_integer, 1.1::float4 AS as_double,
      '2024-01-01 00:00:00.12'::timestamp AS as_text, ARRAY['a,b', NULL, 'NULL', '', '"\'] AS texts,
      ARRAY[1.5, NULL]::numeric(3, 1)[] AS numbers, '{}'::date[] AS days;
    INSERT INTO types (id) VALUES (2)`);
  const columnTypes = { as_integer: 'INTEGER', as_double: 'DOUBLE', as_text: 'TIMESTAMP_TEXT' };
  const target = (format, dataset) => ({ dataset, connection: 'target', path: format, format, mode: 'overwrite' });
  const spec = {
    sources: [{ name: 'types', connection: 'source', table: 'types', columnTypes }],
    transforms: [{ name: 'flat', query: 'SELECT * EXCLUDE (texts, numbers, days) FROM types' }],
    targets: [
      ...['parquet', 'delta', 'json', 'arrow'].map((format) => ({ ...target(format, 'types'), partitionBy: ['day'] })),
      { ...target('csv', 'flat'), runIdColumn: 'run', loadTimeColumn: 'loaded' },
    ],
  };
  await runJob(db, lake, spec);
  const equal = { isEqual: true, copyRows: 2, notCompared: [] };
  expect(await verifyCopy(db, lake, spec)).toMatchObject(spec.targets.map(() => equal));
});

test('only the rows that the job stands for are compared', async () => {
  const rows = 'SELECT n AS id, 2020 + n % 2 AS taxyr FROM generate_series(1, 6) n';
  const { lake, compare } = await copied('years', rows, { minYear: 2020, maxYear: 2020, columns: ['id'] });
  await runJob(db, lake, { table: 'years', minYear: 2021, maxYear: 2021, columns: ['id'] }, { name: 'other' });
  await db.query('DELETE FROM years WHERE id = 1');
  expect(await compare()).toMatchObject({ isEqual: true, copyRows: 3 });
  expect(await compare({ minYear: 2021, maxYear: 2021 })).toMatchObject({ isEqual: false, onlyInCopy: 1 });
  expect(await compare({ where: 'id > 3', replaceWhere: 'id > 3 AND taxyr = 2020' })).toMatchObject({
    isEqual: true,
    copyRows: 2,
  });
});

test('a column or a table that one side lacks is a difference', async () => {
  const { compare } = await copied('shape', ROWS);
  await db.query('ALTER TABLE shape RENAME note TO remark');
  expect(await compare()).toMatchObject({ isEqual: false, missingColumns: ['remark'], extraColumns: ['note'] });
  expect(await compare({ path: 'absent' })).toMatchObject({ isEqual: false, exists: false, onlyInSource: 2 });
});

test('SQL runs over all rows of a table and a file, and what varies is left out and named', async () => {
  const lake = temporaryFolder();
  await mkdir(join(lake, 'in'));
  await writeFile(join(lake, 'in/names.csv'), 'kind,name\n0,even\n1,odd\n');
  await db.query('CREATE TABLE sales AS SELECT n % 2 AS kind, n, 1 / n::float8 AS part FROM generate_series(1, 999) n');
  const query = `
    SELECT name, sum(n) AS total, sum(part) AS parts, list(n) AS some, now() AS made
    FROM sales JOIN names ON sales.kind = names.kind::INTEGER GROUP BY name`;
  const spec = {
    sources: [
      { name: 'sales', connection: 'source', table: 'sales' },
      { name: 'names', connection: 'target', path: 'in/names.csv' },
    ],
    transforms: [{ name: 'sales', query }],
    targets: [{ dataset: 'sales', connection: 'target', path: 'totals', mode: 'overwrite' }],
  };
  await runJob(db, lake, spec);
  // An update moves the rows, so the database gives them in another order.
  await db.query('UPDATE sales SET n = n WHERE n < 500');
  const [same] = await verifyCopy(db, lake, spec);
  expect(same).toMatchObject({ isEqual: true, columns: ['name', 'total', 'parts'] });
  expect(same.notCompared.join()).toMatch(/made .* now\(\).* some.* parts/);
  await db.query('UPDATE sales SET part = part + 0.000001 WHERE n = 1');
  expect(await verifyCopy(db, lake, spec)).toMatchObject([{ isEqual: false, differingColumns: ['parts'] }]);
});

test('etl verify shows the rows that differ, exits with 1, and writes nothing', async () => {
  const { lake } = await copied('shown', ROWS);
  const file = join(temporaryFolder(), 'job.yaml');
  await writeFile(
    file,
    `${connectionsTo(db).replace('file:./lake', `file://${lake}`)}\n---\n${copyJob('job', 'shown')}`,
  );
  const etlVerify = async (flags = {}) => {
    let out = '';
    const status = await verify([file], flags, { out: { write: (text) => (out += text) }, err: { write() {} } });
    return { status, out: out.replaceAll(`file://${lake}`, 'LAKE') };
  };
  const files = await listFiles(lake);
  expect(await etlVerify()).toEqual({ status: 0, out: 'job: LAKE/shown equals its source, in 2 rows\n' });
  await db.query("UPDATE shown SET note = '' WHERE id = 2");
  const { status, out } = await etlVerify();
  expect(status).toBe(1);
  expect(out.split('\n').slice(-4, -1)).toEqual([
    '  ONLY IN  id  amount    name  note  ratio',
    '  source   2   2.000000  ""    ""    nan',
    '  copy     2   2.000000  ""    NULL  nan',
  ]);
  const json = JSON.parse((await etlVerify({ json: true })).out);
  expect(json).toMatchObject({ isEqual: false, jobs: [{ name: 'job', targets: [{ differingColumns: ['note'] }] }] });
  expect(await listFiles(lake)).toEqual(files);
});
