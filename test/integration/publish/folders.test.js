import { mkdir, rename, symlink } from 'node:fs/promises';
import { describe, expect, test } from 'vitest';
import { parseConnectionUrl } from '../../../api/connection-url.js';
import { placeOf } from '../../../api/places.js';
import { duckdb, listFiles, readTable } from '../../support/parquet.js';
import { runJob } from '../../support/runs.js';
import { folderWith } from '../files/support.js';

const run = (lake, source, targets, others) =>
  runJob(
    { url: `file://${lake}` },
    lake,
    {
      sources: [{ name: 's', connection: 'source', ...source }],
      targets: targets.map((target) => ({ dataset: 's', connection: 'target', mode: 'overwrite', ...target })),
    },
    { others },
  );

describe('two targets', () => {
  test.each([
    ['s3://b/lake/', 's3a://B//%6Cake?endpoint=https://s3.eu-west-1.amazonaws.com', true],
    ['s3://b/lake?endpoint=http://localhost:9000/', 's3://b/lake?endpoint=http://127.0.0.1:9000', true],
    ['s3://b/lake?endpoint=http://one', 's3://b/lake?endpoint=http://two', false],
    ['abfss://c@a.dfs.core.windows.net/lake', 'abfs://c@A.blob.core.windows.net/lake', true],
    ['abfss://c@a.dfs.core.windows.net/lake', 'abfss://d@a.dfs.core.windows.net/lake', false],
    ['webhdfs://etl@nn:9870/lake', 'webhdfs://NN:9870/lake/?user.name=x', true],
  ])('%s and %s are one place: %s', (first, second, isSame) => {
    const [one, other] = [first, second].map((url) => JSON.stringify(placeOf(parseConnectionUrl(url), 't')));
    expect(one === other).toBe(isSame);
  });

  test.each([
    ['another connection', 'mart', 'out'],
    ['a link', 'link', 'out'],
    ['a link to a table that is yet to be made', '', 'dangling'],
    ['a link, one inside the other', 'link', 'out/inner'],
  ])('may not reach one folder through %s', async (_, folder, path) => {
    const lake = folderWith({ 'in.csv': 'id\n1\n' });
    await mkdir(`${lake}/mart`);
    await symlink('mart', `${lake}/link`);
    await symlink('mart/out', `${lake}/dangling`);
    const targets = [{ path: 'mart/out' }, { connection: 'other', path }];
    const others = { other: { url: `file://${lake}/${folder}` } };
    await expect(async () => run(lake, { path: 'in.csv' }, targets, others)).rejects.toThrow('Two targets');
    expect(await listFiles(`${lake}/mart`)).toEqual([]);
  });
});

test("a table is neither made inside another job's, nor deleted from there", async () => {
  const lake = folderWith({ 'in.csv': 'id,cust\n1,2\n', 'other.csv': 'id\n7\n' });
  const outer = () => run(lake, { path: 'in.csv' }, [{ path: 'out', partitionBy: ['cust'] }]);
  const inner = (path) => run(lake, { path: 'other.csv' }, [{ path }]);
  await outer();
  await expect(inner('out/c')).rejects.toThrow('would lie inside the table');
  await inner('out/_aside');
  await rename(`${lake}/out/_aside`, `${lake}/out/cust=9`);
  await inner('out/cust=9');
  await expect(outer()).rejects.toThrow("belongs to another job's table");
  expect(await readTable(`${lake}/out/cust=9`)).toMatchObject([{ id: '7' }]);
});

describe('an overwrite', () => {
  const input = { 'in.csv': 'id,rate\n1,2\n' };

  test.each([
    ['csv', 'customers.csv', 'id\n1\n'],
    ['json', 'settings.json', '{\n "id": 1, "rate": 2 }'],
    ['parquet', '2024 notes', 'text'],
    ['arrow', 'other.arrow', 'some text'],
  ])('in %s leaves %s alone unless it is told to replace everything', async (format, name, content) => {
    const lake = folderWith({ ...input, [`out/${name}`]: content });
    const overwrite = (target) => run(lake, { path: 'in.csv' }, [{ path: 'out', format, ...target }]);
    await expect(overwrite()).rejects.toThrow(`holds ${name}, which has other columns`);
    expect(await listFiles(`${lake}/out`)).toEqual([name]);
    await overwrite({ replaceWhere: 'true' });
    expect(await listFiles(`${lake}/out`)).not.toContain(name);
  });

  test.each(['out/rates.csv', 'out/r*.csv', '*/rates.csv', 'link.csv'])('never deletes the source %s', async (path) => {
    const lake = folderWith({ 'out/rates.csv': input['in.csv'] });
    await symlink('out/rates.csv', `${lake}/link.csv`);
    const target = { path: 'out', format: 'csv', replaceWhere: 'true' };
    await expect(run(lake, { path }, [target])).rejects.toThrow('rates.csv, which source s reads');
    expect(await listFiles(`${lake}/out`)).toEqual(['rates.csv']);
  });

  test('adopts a file of any name that has the same columns, and may rewrite the table that it reads', async () => {
    const lake = folderWith({ 'out/README.md': '' });
    await duckdb(`COPY (SELECT range AS id FROM range(3)) TO '${lake}/out/export.parquet'`);
    await run(lake, { path: 'out', where: 'id > 0' }, [{ path: 'out' }]);
    await run(lake, { path: 'out/*.parquet', where: 'id > 1' }, [{ path: 'out' }]);
    expect(await readTable(`${lake}/out`)).toEqual([{ id: '2' }]);
  });
});

test.each([
  ['01234,1234', /partition column k of .* as numbers.*format: delta/],
  ['1234,7', undefined],
  ['007,A1', undefined],
  ['"",a', /empty partition value in k(?!.*delta)/],
])('the text partition values %s are warned of: %s', async (values, warning) => {
  const lake = folderWith({ 'in.csv': `id,k\n1,${values.replace(',', '\n2,')}\n` });
  const source = { path: 'in.csv', columnTypes: { k: 'STRING' } };
  const { warnings } = await run(lake, source, [{ path: 'out', partitionBy: ['k'] }]);
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
