import { expect, onTestFinished, test, vi } from 'vitest';
import { DatabaseReader } from '../../../worker/sources/database/reader.js';
import { COLUMN_LOOPS } from '../../../worker/sources/postgres/column-loops.js';
import { Wire } from '../../../worker/sources/postgres/types.js';
import * as targets from '../../../worker/stages/targets.js';
import { useDatabase } from '../../support/database.js';
import { runAttempt, runContext, runJob, temporaryFolder, verifyCopy } from '../../support/runs.js';
import { failure } from '../../support/source-contract/kit.js';

const db = useDatabase();

let tables = 0;
async function newJob(spec) {
  const table = `t${++tables}`;
  await db.query(
    `CREATE TABLE ${table} AS SELECT n AS id, n::int8 * 1111 AS v, 2020 AS taxyr FROM generate_series(1, 3) n`,
  );
  const lake = temporaryFolder();
  const job = { table, verify: true, ...spec };
  return { table, lake, job, run: (more, overrides) => runJob(db, lake, { ...job, ...more }, overrides) };
}

/** Makes the copy's decoder flip the last bit of each bigint. */
function breakDecoder() {
  const original = COLUMN_LOOPS[Wire.words];
  onTestFinished(() => void (COLUMN_LOOPS[Wire.words] = original));
  COLUMN_LOOPS[Wire.words] = (rows, first, builder) => {
    for (const start of rows.cursors.subarray(first, rows.count))
      rows.view.setUint8(start + 11, rows.view.getUint8(start + 11) ^ 1);
    return original(rows, first, builder);
  };
}

/** Calls `action` once, between a run's commit and its comparison. */
function afterCommit(context, action) {
  const catalogs = vi.spyOn(targets, 'updateCatalogs').mockImplementationOnce(action);
  onTestFinished(() => catalogs.mockRestore());
  return runAttempt(context);
}

test("a fault in the copy's decoder fails the run, and its retry too", async () => {
  const { lake, job } = await newJob();
  const context = runContext(db, lake, job);
  breakDecoder();
  const error = await runAttempt(context).catch((thrown) => thrown);
  expect(error).toMatchObject(
    failure('CopyDiffers', /rows were published .* only in the copy: 3; values differ in: v\)/),
  );
  expect(error.message.replace(lake, '')).not.toMatch(/111|222|333/);
  context.request.attempt = 2;
  await expect(runAttempt(context)).rejects.toMatchObject(failure('NotVerified', 'earlier attempt published'));
});

test('a retry verifies what the attempt before could not', async () => {
  const { lake, job } = await newJob();
  const context = runContext(db, lake, job);
  const cut = () =>
    db.query(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = $1 AND state = 'idle in transaction'",
      [db.name],
    );
  await expect(afterCommit(context, cut)).rejects.toMatchObject(
    failure('SourceUnavailable', 'published, but could not be verified'),
  );
  context.request.attempt = 2;
  expect((await runAttempt(context)).targets).toMatchObject([{ verifiedRows: 3 }]);
});

test.each([
  ['delta', { slices: 2 }, {}],
  ['parquet', { mode: 'append' }, {}],
  ['parquet', { minYear: 2020, maxYear: 2020 }, { minYear: 2021, maxYear: 2021 }],
])("in %s with %j, the run's own commit is compared with its own snapshot", async (format, spec, other) => {
  const { table, lake, job, run } = await newJob({ format, ...spec });
  const result = await afterCommit(runContext(db, lake, job), async () => {
    await db.query(`UPDATE ${table} SET v = 0, taxyr = 2021`);
    await run({ verify: false, slices: 1, ...other }, { name: 'other' });
  });
  expect(result.targets).toMatchObject([{ verifiedRows: 3 }]);
});

test('a folder that another run has overwritten is not passed unverified', async () => {
  const { table, lake, job, run } = await newJob();
  const overwritten = afterCommit(runContext(db, lake, job), async () => {
    await db.query(`UPDATE ${table} SET v = 0`);
    await run({ verify: false });
  });
  await expect(overwritten).rejects.toMatchObject(failure('NotVerified', 'Another writer'));
});

test.each([{ keys: ['id'] }, { mode: 'append' }, { mode: 'append', format: 'delta', incremental: { column: 'v' } }])(
  'with %j, rows that the source has lost may stay, but a row that the run loses may not',
  async (spec) => {
    const { table, lake, job, run } = await newJob(spec);
    await run({ verify: false });
    await db.query(`DELETE FROM ${table} WHERE id = 1; UPDATE ${table} SET v = 9000 WHERE id = 2`);
    expect((await run()).targets).toMatchObject([{ verifiedRows: 2 }]);
    expect(await verifyCopy(db, lake, job)).toMatchObject([{ isEqual: false, onlyInSource: 0 }]);

    // The comparison's own read gets a row twice, as if the copy had missed one of two equal rows.
    const { readPlain } = DatabaseReader.prototype;
    const spy = vi.spyOn(DatabaseReader.prototype, 'readPlain').mockImplementation(async function* (dataset) {
      for await (const rows of readPlain.call(this, dataset)) yield [...rows, rows[0]];
    });
    onTestFinished(() => spy.mockRestore());
    await expect(run()).rejects.toMatchObject(failure('CopyDiffers', 'rows only in the source: 1'));
  },
);

test('an incremental merge is compared with all rows, so a change that it missed fails it', async () => {
  const { table, run } = await newJob({ keys: ['id'], incremental: { column: 'id' } });
  await run();
  await db.query(`UPDATE ${table} SET v = 0 WHERE id = 1`);
  await expect(run()).rejects.toMatchObject(failure('CopyDiffers', 'source: 1; rows only in the copy: 1'));
});

test('mode delete leaves no row that matches', async () => {
  const { lake, job, run } = await newJob({ verify: false });
  const deleting = { mode: 'delete', keys: ['id'], where: 'id = 2' };
  await run();
  expect(await verifyCopy(db, lake, { ...job, ...deleting })).toMatchObject([{ isEqual: false, onlyInCopy: 1 }]);
  expect((await run({ ...deleting, verify: true })).rows).toBe(1);
});

test('jobs that merge into one table by where each answer for their own rows', async () => {
  const incremental = { column: 'v', deletes: true };
  const { table, lake, job, run } = await newJob({ keys: ['id'], incremental, where: 'id < 3' });
  await run({ where: 'id = 3', verify: false }, { name: 'other' });
  expect((await run()).targets).toMatchObject([{ verifiedRows: 2, tableRows: 3 }]);
  await db.query(`DELETE FROM ${table} WHERE id IN (1, 3)`);
  expect(await verifyCopy(db, lake, job)).toMatchObject([{ isEqual: false, onlyInCopy: 1, scope: ['id < 3'] }]);
});

test('appended rows may keep the date of their batch', async () => {
  const { table, lake } = await newJob();
  const run = (day) =>
    runJob(db, lake, {
      sources: [{ name: 'given', connection: 'source', table, incremental: { column: 'id' } }],
      transforms: [{ name: 'dated', query: `SELECT *, '${day}' AS batch FROM given` }],
      targets: [{ dataset: 'dated', connection: 'target', path: 'dated', mode: 'append' }],
      verify: true,
    });
  await run('Monday');
  await db.query(`DELETE FROM ${table} WHERE id = 1; INSERT INTO ${table} VALUES (4, 4, 2020)`);
  expect(await run('Tuesday')).toMatchObject({
    targets: [{ verifiedRows: 3 }],
    warnings: expect.arrayContaining([expect.stringContaining('old values in column batch')]),
  });
});
