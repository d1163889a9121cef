import { beforeEach, expect, test } from 'vitest';
import { dataFiles, readTable } from '../parquet.js';
import { temporaryFolder } from '../runs.js';

export function incrementalContract({ db, createTable, run }) {
  let lake, table;
  const rows = async () => (await readTable(lake, 'id, note')).map(({ id, note }) => `${id} ${note}`);
  const merge = (spec) => run(lake, { table: table.name, incremental: { column: 'changed' }, keys: ['id'], ...spec });

  beforeEach(async () => {
    lake = temporaryFolder();
    table = await createTable({ id: 'id', note: 'text', changed: 'timestamp' }, [
      [1, 'a', '2024-01-01 10:00:00'],
      [2, 'a', '2024-01-01 12:00:00.000001'],
      [3, 'b', null],
    ]);
  });

  test('reads changes, ties and NULLs, and nothing older', async () => {
    await merge();
    await db.query(`UPDATE ${table.name} SET note = 'updated' WHERE id IN (1, 3)`);
    await table.insert([4, 'tie', '2024-01-01 12:00:00.000001'], [5, 'later', '2024-02-01 00:00:00']);
    expect((await merge({ slices: 2 })).rows).toBe(4);
    expect(await rows()).toEqual(['1 a', '2 a', '3 updated', '4 tie', '5 later']);
    expect(await dataFiles(`${lake}/t`)).toEqual(['part-0.parquet']);
  });

  test('lookback catches a late commit', async () => {
    await merge();
    await table.insert([4, 'late', '2024-01-01 11:50:00']);
    await merge({ incremental: { column: 'changed', lookback: '15m' } });
    expect(await rows()).toContain('4 late');
  });

  test('a row dated in the future does not hide later changes', async () => {
    await table.insert([4, 'typo', '9999-01-01 00:00:00']);
    await merge();
    await table.insert([5, 'next', '2024-02-01 00:00:00']);
    expect((await merge()).rows).toBe(4);
    expect(await rows()).toContain('5 next');
  });

  test('a number can be the watermark', async () => {
    const incremental = { column: 'id', lookback: 1 };
    await merge({ incremental });
    await table.insert([4, 'd', null]);
    expect((await merge({ incremental })).rows).toBe(3);
    await expect(merge({ incremental: { column: 'id', lookback: '1h' } })).rejects.toThrow('lookback must be a number');
    await expect(merge({ incremental: { column: 'note' } })).rejects.toThrow('must be a time or a number');
  });

  test('a row that leaves the filter leaves the copy, and a deleted one does with deletes', async () => {
    const where = "note <> 'gone'";
    await merge({ where });
    await db.query(`DELETE FROM ${table.name} WHERE id IN (1, 3)`);
    await table.insert([1, 'gone', '2024-02-01 00:00:00'], [4, 'd', '2024-02-01 00:00:00']);
    await merge({ where });
    expect(await rows()).toEqual(['2 a', '3 b', '4 d']);
    const { rows: read } = await merge({ where, incremental: { column: 'changed', deletes: true }, slices: 2 });
    expect([read, await rows()]).toEqual([1, ['2 a', '4 d']]);
  });

  test('a table that is filled anew past its watermark is read again', async () => {
    const incremental = { column: 'id' };
    await merge({ incremental });
    await db.query(`DELETE FROM ${table.name}`);
    await table.insert(...[1, 2, 3, 4].map((id) => [id, 'new', null]));
    expect((await merge({ incremental })).warnings.join()).toContain('truncated, rebuilt or restored');
    expect(await rows()).toEqual(['1 new', '2 new', '3 new', '4 new']);
  });

  test('a date can be the watermark', async () => {
    table = await createTable({ id: 'id', note: 'text', changed: 'date' }, [
      [1, 'old', '2024-01-01'],
      [2, 'tie', '2024-01-02'],
    ]);
    await merge();
    await table.insert([3, 'tie', '2024-01-02']);
    expect((await merge()).rows).toBe(2);
  });
}
