import { beforeEach, describe, expect, test, vi } from 'vitest';
import { MAX_COMMIT_TRIES } from '../../../worker/formats/commit-retry.js';
import { publish } from '../../../worker/stages/publish.js';
import { TestTable, values } from '../../support/delta.js';
import { readTable } from '../../support/parquet.js';
import { temporaryFolder } from '../../support/runs.js';

const waits = vi.hoisted(() => []);
vi.mock('node:timers/promises', () => ({ setTimeout: async (milliseconds) => void waits.push(milliseconds) }));

const rows = (...each) => values('id, region, v', ...each);
const keys = ['id'];
const region = (name) => ({ replaceWhere: `region = '${name}'` });

describe.each([
  ['parquet', []],
  ['parquet', ['region']],
  ['delta', []],
])('%s, partitioned by %j', (format, partitionBy) => {
  let table;
  const plan = (query, options) => table.plan(query, { partitionBy, ...options });
  const write = async (query, options) => (await plan(query, options)).publish();
  const read = async () =>
    format === 'delta'
      ? table.read('SELECT id, v FROM t')
      : (await readTable(table.folder, 'id, v')).map(({ id, v }) => `${id}|${v}`);

  beforeEach(async () => {
    table = new TestTable(temporaryFolder(), format);
    await write(rows("1, 'n', 'a'", "2, 's', 'a'", "3, 'n', 'a'"));
  });

  test('three overwrites of different rows all land', async () => {
    const older = await plan(rows("1, 'n', 'older'"), region('n'));
    await write(rows("2, 's', 'later'"), region('s'));
    await write(rows("4, 'e', 'later'"), region('e'));
    await older.publish();
    expect(await read()).toEqual(['1|older', '2|later', '4|later']);
  });

  test('a merge lands after a merge and after a delete of other keys', async () => {
    const older = await plan(rows("1, 'n', 'older'", "5, 'n', 'older'"), { keys });
    await write('SELECT 2::BIGINT AS id', { keys, mode: 'delete', partitionBy: [] });
    await write(rows("3, 'n', 'later'"), { keys });
    await older.publish();
    expect(await read()).toEqual(['1|older', '3|later', '5|older']);
  });

  test.each([
    ['a merge of its key', { keys }, "1, 'n', 'later'", { keys }],
    ['a delete of its key', { keys }, "1, 'n', 'later'", { keys, mode: 'delete' }],
    ['an overwrite that took its row away', { keys }, "9, 'n', 'later'", region('n')],
    ['an append of a row that it replaces', region('n'), "9, 'n', 'later'", {}],
    ['a merge that moved its row elsewhere', region('n'), "1, 's', 'later'", { keys }],
  ])('an older run gives way to %s', async (_, options, row, laterOptions) => {
    const older = await plan(rows("1, 'n', 'older'"), options);
    await write(rows(row), laterOptions);
    const before = await read();
    await expect(older.publish()).rejects.toMatchObject({ reason: 'Superseded' });
    expect(await read()).toEqual(before);
  });

  test("a later merge's row is safe after its file was rewritten", async () => {
    const older = await plan(rows("1, 'n', 'older'"), { keys });
    await write(rows("1, 'n', 'later'"), { keys });
    await write(rows("3, 'n', 'last'"), { keys });
    await expect(older.publish()).rejects.toMatchObject({
      reason: format === 'delta' ? 'Superseded' : 'TargetChanged',
    });
    expect(await read()).toEqual(['1|later', '2|a', '3|last']);
  });
});

test('a run that loses every race waits longer each time, and then gives up', async () => {
  const commit = vi.fn(async () => false);
  const target = {
    spec: { mode: 'append' },
    store: { location: 'file:///busy' },
    table: { prepare: async () => ({ commit }) },
  };
  const output = {
    target: 0,
    write: { mode: 'append', layout: { partitionColumns: [] } },
    fragments: [],
    warnings: [],
  };
  waits.length = 0;
  await expect(publish([output], [target], { stoppedBy: () => undefined })).rejects.toMatchObject({
    reason: 'TargetBusy',
  });
  expect(commit).toHaveBeenCalledTimes(MAX_COMMIT_TRIES);
  expect(waits[0]).toBeLessThanOrEqual(10);
  expect(waits.at(-1)).toBeGreaterThanOrEqual(1500);
});

test('a Delta append that loses every race gives up, and leaves no file', async () => {
  const table = new TestTable();
  await table.write(rows("1, 'n', 'a'"));
  const prepared = await (await table.plan(rows("2, 'n', 'a'"))).prepare();
  const create = table.store.create.bind(table.store);
  vi.spyOn(table.store, 'create').mockImplementation(async (path) => {
    await create(path, Buffer.from('{"commitInfo":{}}'));
    return false;
  });
  await expect(prepared.commit()).rejects.toMatchObject({ reason: 'TargetBusy' });
  expect(await table.storedFiles()).toHaveLength(1);
});
