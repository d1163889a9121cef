import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { beforeEach, describe, expect, test } from 'vitest';
import { previewRun } from '../../../worker/stages/preview.js';
import { useDatabase } from '../../support/database.js';
import { dataFiles, duckdb, listFiles, readTable, scan } from '../../support/parquet.js';
import { runContext, runJob, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();
let lake;

const run = (spec) => runJob(db, lake, { table: 't', ...spec });
const files = () => dataFiles(`${lake}/t`);
const rows = async () => (await readTable(lake, 'id, note')).map(({ id, note }) => `${id} ${note}`);

beforeEach(async () => {
  lake = temporaryFolder();
  await db.query(`
    DROP TABLE IF EXISTS t; CREATE TABLE t (id int, taxyr numeric(4), cur char(2), note text);
    INSERT INTO t VALUES (1, 2018, 'Y', 'old'), (2, 2018, 'N', 'old'), (3, 2019, 'Y', 'old'), (4, 2019, 'N', 'old')`);
});

describe('layout', () => {
  test('years and cur name the folders, and files are zstd', async () => {
    await db.query('ALTER TABLE t ALTER cur TYPE text');
    const result = await run({ minYear: 2019, cur: ['Y', 'N', 'D'] });
    expect(await files()).toEqual(['taxyr=2019/cur=N/part-0.parquet', 'taxyr=2019/cur=Y/part-0.parquet']);
    expect(await duckdb(`SELECT DISTINCT compression FROM parquet_metadata('${lake}/**/*.parquet')`)).toEqual([
      { compression: 'ZSTD' },
    ]);
    const sizes = await Promise.all((await files()).map(async (file) => (await readFile(`${lake}/t/${file}`)).length));
    expect(result).toMatchObject({ rows: 2, files: 2, bytes: sizes[0] + sizes[1] });
  });

  test('awkward partition keys each get a folder, and come back', async () => {
    const keys = [
      null,
      '',
      'NULL',
      'null',
      'A/A',
      'B B',
      'a%2F',
      'é',
      '..',
      'a=b',
      'a+b',
      '__HIVE_DEFAULT_PARTITION__',
    ];
    await db.query('TRUNCATE t');
    await db.query('INSERT INTO t (id, note) SELECT n, key FROM unnest($1::text[]) WITH ORDINALITY AS k(key, n)', [
      keys,
    ]);
    await run({ partitionBy: ['note'] });
    await run({ partitionBy: ['note'] });
    expect(await files()).toHaveLength(keys.length);
    expect((await readTable(lake, 'id, note')).map(({ note }) => note)).toEqual(keys);
  });

  test('dates, times, booleans and big numbers name folders exactly', async () => {
    const query =
      "SELECT 1 AS id, DATE '0050-06-15' AS d, TIMESTAMP '2024-01-02 03:04:00.5' AS ts, true AS b, -24586655153356485 AS n, -0.05::numeric(20,2) AS x";
    await runJob(db, lake, { query, path: 't', partitionBy: ['d', 'ts', 'b', 'n', 'x'] });
    expect(await files()).toEqual([
      'd=0050-06-15/ts=2024-01-02%2003%3A04%3A00.5/b=true/n=-24586655153356485/x=-0.05/part-0.parquet',
    ]);
  });

  test('a file ends before 5 million rows, and a smaller rerun leaves no stale file', async () => {
    const copy = (count) => runJob(db, lake, { query: `SELECT generate_series(1, ${count}) AS id`, path: 't' });
    await copy(5_000_001);
    expect(await files()).toEqual(['part-0.parquet', 'part-1.parquet']);
    expect(
      await duckdb(`SELECT max(num_rows) <= 5e6 AS fits FROM parquet_file_metadata('${lake}/t/*.parquet')`),
    ).toEqual([{ fits: true }]);
    expect(await duckdb(`SELECT count(*) AS n, sum(id) AS total FROM ${scan(lake)}`)).toEqual([
      { n: '5000001', total: '12500007500001' },
    ]);
    await copy(1);
    expect(await files()).toEqual(['part-0.parquet']);
  });

  test('an empty table is one file with its columns', async () => {
    await run();
    await db.query('TRUNCATE t');
    expect(await run()).toMatchObject({ rows: 0, files: 1, warnings: ['public.t has no rows to copy.'] });
    expect(await rows()).toEqual([]);
  });
});

describe('what a run replaces', () => {
  test('2018, then only 2019, keeps 2018', async () => {
    await run({ minYear: 2018, maxYear: 2018 });
    await db.query("UPDATE t SET note = 'new'");
    await run({ minYear: 2019, maxYear: 2019 });
    expect(await rows()).toEqual(['1 old', '2 old', '3 new', '4 new']);
  });

  test('a partition that became empty goes, with its folder, and the plan says so first', async () => {
    await run({ minYear: 2018, cur: ['Y', 'N'] });
    await db.query('TRUNCATE t');
    const { request, secrets } = runContext(db, lake, { table: 't', minYear: 2019, cur: ['Y'] });
    expect((await previewRun(request, secrets)).targets[0]).toMatchObject({
      replaced: ['taxyr=2019/cur=Y%20'],
      kept: ['taxyr=2018/cur=N%20', 'taxyr=2018/cur=Y%20', 'taxyr=2019/cur=N%20'],
    });
    await run({ minYear: 2019, cur: ['Y'] });
    expect(await rows()).toEqual(['1 old', '2 old', '4 old']);
    await expect(readFile(`${lake}/t/taxyr=2019/cur=Y%20`)).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('a filter on a column that names no folder replaces its rows, and keeps the others', async () => {
    await run({ partitionBy: ['taxyr'] });
    await db.query(
      "UPDATE t SET note = 'new'; DELETE FROM t WHERE id = 3; ALTER TABLE t ALTER id TYPE bigint, ADD extra int",
    );
    await run({ partitionBy: ['taxyr'], cur: ['Y'] });
    expect(await rows()).toEqual(['1 new', '2 old', '4 old']);
    expect(await files()).toEqual(['taxyr=2018/part-0.parquet', 'taxyr=2019/part-0.parquet']);
  });

  test('kept rows never lose a column or a value', async () => {
    await db.query('UPDATE t SET id = id + 100000');
    await run();
    await db.query("UPDATE t SET id = 1 WHERE cur = 'Y'");
    const some = { partitionBy: [], cur: ['Y'] };
    await expect(run({ ...some, columns: ['id', 'cur'] })).rejects.toThrow('which this run would drop');
    await expect(run({ ...some, columnTypes: { id: 'SMALLINT' } })).rejects.toThrow('do not fit SMALLINT');
    expect(await rows()).toHaveLength(4);
  });

  test('replaceWhere picks the rows, and new rows must be among them', async () => {
    await run();
    await db.query("UPDATE t SET note = 'new'");
    await run({ where: 'id > 2', replaceWhere: 'id > 1' });
    expect(await rows()).toEqual(['1 old', '3 new', '4 new']);
    await expect(run({ replaceWhere: 'id > 1' })).rejects.toThrow('1 row outside what it replaces');
  });

  test.each(['parquet', 'delta'])('a narrower filter on %s says what it removes, beforehand too', async (format) => {
    await run({ format });
    const narrow = { table: 't', format, where: 'id = 1' };
    const warning = /replaces 4 rows with 1 row, and so removes 3 rows. Set replaceWhere to "id = 1" .* "true"/;
    const { request, secrets } = runContext(db, lake, narrow);
    expect((await previewRun(request, secrets)).warnings).toEqual([expect.stringMatching(warning)]);
    expect((await run(narrow)).warnings).toEqual([expect.stringMatching(warning)]);
    expect((await run(narrow)).warnings).toEqual([]);
    expect((await run({ format, where: 'id = 2', replaceWhere: 'id = 2' })).warnings).toEqual([]);
  });

  test('a filter is compared within the years that the run replaces', async () => {
    await run({ minYear: 2018 });
    expect((await run({ minYear: 2019, where: 'id = 3' })).warnings).toEqual([
      expect.stringMatching(/replaces 2 rows with 1 row.*BETWEEN 2019 AND \d+" if they are to go/),
    ]);
  });

  test('changed columns are reported when older files stay', async () => {
    await run({ minYear: 2018 });
    await db.query('ALTER TABLE t ADD extra int');
    expect((await run({ minYear: 2019 })).warnings).toEqual([expect.stringContaining('extra is new')]);
  });
});

describe('a table remembers what it is', () => {
  test('another source or other partitions are refused, unless the whole table is replaced on purpose', async () => {
    await run({ minYear: 2018 });
    await db.query("CREATE TABLE other AS SELECT 9 AS id, 'other' AS note, 2018 AS taxyr");
    await expect(run({ table: 'other', path: 't', minYear: 2018 })).rejects.toThrow(
      /is a copy of .*public\.t, not of .*public\.other/,
    );
    await expect(run()).rejects.toThrow('has partitions by [taxyr], but this run writes no partitions');
    expect(await rows()).toHaveLength(4);
    await run({ table: 'other', path: 't', replaceWhere: 'true' });
    expect(await files()).toEqual(['part-0.parquet']);
    expect(await rows()).toEqual(['9 other']);
  });

  test('it forgets when its files are deleted', async () => {
    await run({ minYear: 2018, maxYear: 2018 });
    await rm(`${lake}/t/taxyr=2018`, { recursive: true });
    expect((await run()).rows).toBe(4);
  });

  test("another tool's folder is adopted", async () => {
    await duckdb(
      `COPY (FROM (VALUES (7, 'theirs', 2017), (8, 'theirs', 2018)) v(id, note, taxyr)) TO '${lake}/t' (FORMAT parquet, PARTITION_BY taxyr)`,
    );
    for (const name of ['README.md', '_SUCCESS', 'taxyr=2018/.data_0.parquet.crc'])
      await writeFile(`${lake}/t/${name}`, '');
    await run({ minYear: 2018, maxYear: 2018 });
    expect(await files()).toEqual(['README.md', '_SUCCESS', 'taxyr=2017/data_0.parquet', 'taxyr=2018/part-0.parquet']);
    expect(await rows()).toEqual(['1 old', '2 old', '7 theirs']);
  });

  test('a folder that holds other tables is never replaced', async () => {
    await run({ path: 'all/t' });
    await expect(run({ path: 'all', replaceWhere: 'true' })).rejects.toThrow('belongs to some other table');
    await mkdir(`${lake}/delta/_delta_log`, { recursive: true });
    await writeFile(`${lake}/delta/_delta_log/0.json`, '');
    await expect(run({ path: 'delta' })).rejects.toThrow('is a Delta table');
  });

  test('only the journal stays beside the data', async () => {
    await run({ slices: 2 });
    expect(await listFiles(lake)).toEqual(['t/_etl/journal/00000000000000000001.json', 't/part-0.parquet']);
  });
});

test('an incremental job that replaces the whole table reads all of it again', async () => {
  const incremental = { column: 'id' };
  await run({ incremental, keys: ['id'] });
  await expect(run({ incremental, keys: ['id'], partitionBy: ['taxyr'] })).rejects.toThrow('replaceWhere: "true"');
  await run({ incremental, partitionBy: ['taxyr'], replaceWhere: 'true' });
  expect(await rows()).toEqual(['1 old', '2 old', '3 old', '4 old']);
  expect(await run({ incremental, keys: ['id'], partitionBy: ['taxyr'] })).toMatchObject({ rows: 1 });
});
