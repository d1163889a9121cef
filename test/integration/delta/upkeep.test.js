import { randomUUID } from 'node:crypto';
import { utimes } from 'node:fs/promises';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { logPath } from '../../../worker/formats/delta/paths.js';
import { TestTable, values } from '../../support/delta.js';

const DAY = 86_400_000;
const row = (id, part = 1) => values('id, part', `${id}, ${part}`);
const passDays = (days) => vi.setSystemTime(Date.now() + days * DAY);
let table;

beforeEach(() => {
  table = new TestTable();
});
afterEach(() => vi.useRealTimers());

test('small files are joined in a commit that changes no data, partition by partition', async () => {
  const options = { partitionBy: ['part'], delta: { compactAt: 3 } };
  await table.write(values('id, part', '1, 1', '2, 2'), options);
  await table.write(row(3), options);
  await table.write(values('id, part, more', "4, 1, 'new'"), { ...options, mergeSchema: true });
  const actions = [...(await table.actions(3, 'add')), ...(await table.actions(3, 'remove'))];
  expect(actions.map(({ dataChange }) => dataChange)).toEqual([false, false, false, false]);
  expect(await table.read()).toEqual(['1|1|NULL', '2|2|NULL', '3|1|NULL', '4|1|new']);
  expect((await table.snapshot()).files.size).toBe(2);
});

test('compaction gives way to a writer that commits first', async () => {
  await table.write(row(1));
  const [add] = await table.actions(0, 'add');
  const create = table.store.create.bind(table.store);
  vi.spyOn(table.store, 'create')
    .mockImplementationOnce(create)
    .mockImplementationOnce(async (...args) => {
      await table.commit({ remove: { path: add.path, dataChange: true, deletionTimestamp: Date.now() } });
      return create(...args);
    });
  await table.write(row(2), { delta: { compactAt: 2 } });
  expect(await table.read()).toEqual(['2|1']);
  expect(await table.storedFiles()).toHaveLength(2);
});

test('a failure in upkeep is a warning', async () => {
  await table.write(row(1));
  await table.store.remove((await table.storedFiles())[0]);
  const { warnings } = await table.write(row(2), { delta: { compactAt: 2 } });
  expect(warnings).toEqual([expect.stringMatching(/^Compaction of .* failed.* is gone or cut short/)]);
});

test("a checkpoint keeps every action that counts, and another writer's 64-bit version", async () => {
  await table.write(values('id, part', '1, NULL', '2, 2'), { partitionBy: ['part'] });
  await table.store.create(logPath(1), Buffer.from('{"txn":{"appId":"stream","version":9007199254740993}}'));
  await table.commit({ domainMetadata: { domain: 'd', configuration: '{}', removed: false } });
  await table.write(row(3, 2), { replaceWhere: 'part = 2', delta: { checkpointInterval: 3 } });
  for (const version of [0, 1, 2, 3]) await table.store.remove(logPath(version));
  const { transactions, tombstones, domains } = await table.snapshot();
  expect([transactions.get('stream').version, tombstones.size, domains.size]).toEqual(['9007199254740993', 1, 1]);
  expect(await table.read()).toEqual(['1|NULL', '3|2']);
  expect(JSON.parse(await table.store.read('_delta_log/_last_checkpoint')).version).toBe(3);
  await expect(table.snapshot(2)).rejects.toThrow(/no longer goes back to version 2/);
});

test('vacuum keeps a replaced file for a week from its removal, however old it is', async () => {
  await table.write(row(1));
  passDays(20);
  await table.write(row(2), { mode: 'overwrite' });
  passDays(6);
  await table.write(row(3));
  expect(await table.read('FROM t', 0)).toEqual(['1|1']);
  passDays(2);
  await table.write(row(4));
  await expect(table.read('FROM t', 0)).rejects.toThrow(/Vacuum removes the files of old versions/);
  expect(await table.read('SELECT id FROM t')).toEqual(['2', '3', '4']);
});

test("vacuum removes a dead writer's files after a week, and nothing that is not the table's", async () => {
  const delta = { retention: '1h' };
  await (await table.plan(row(0))).prepare();
  const [orphan] = await table.storedFiles();
  await table.write(row(1), { delta });
  const name = `part-${randomUUID()}.parquet`;
  const others = ['notes.txt', 'mine.parquet', `_other/${name}`, `inner/${name}`, `inner/${logPath(0)}`];
  others.push(name, `landing/${name}`, `backup/${orphan}`);
  for (const path of others) await table.store.write(path, Buffer.from('x'));
  passDays(6);
  await table.write(row(2), { delta });
  expect(await table.storedFiles()).toContain(orphan);
  passDays(2);
  await table.write(row(3), { delta });
  expect(await table.storedFiles()).not.toContain(orphan);
  expect((await table.store.list('')).map(({ path }) => path)).toEqual(expect.arrayContaining(others));
  expect(await table.read()).toHaveLength(3);
});

test("another writer's table is vacuumed only on request, and by its own retention", async () => {
  await table.write(row(1));
  await table.alter({
    properties: { 'etl-operator.created': undefined, 'delta.deletedFileRetentionDuration': 'interval 2 weeks 1 day' },
  });
  await table.write(row(2), { mode: 'overwrite' });
  const filesAfter = async (days, delta) => {
    passDays(days);
    await table.write(`${row(0)} LIMIT 0`, { delta });
    return (await table.storedFiles()).length;
  };
  expect([await filesAfter(14, { vacuum: true }), await filesAfter(2), await filesAfter(0, { vacuum: true })]).toEqual([
    2, 2, 1,
  ]);
});

test('the log is cut back to the newest checkpoint that is a month old', async () => {
  for (const id of [0, 1, 2, 3]) await table.write(row(id), { delta: { checkpointInterval: 2 } });
  const old = new Date(Date.now() - 31 * DAY);
  for (const { path } of await table.store.list('_delta_log')) await utimes(`${table.folder}/${path}`, old, old);
  await table.write(row(4));
  expect(await table.read('FROM t', 2)).toHaveLength(3);
  await expect(table.snapshot(1)).rejects.toThrow(/no longer goes back/);
});
