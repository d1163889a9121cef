import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { until } from './support/commands.js';
import { cluster, expectCleanFinish, fileScenario, testScenario } from './support/fixtures.js';
import { metricValue } from './support/operator.js';
import { PASSWORD } from './support/postgres.js';
import { condition, etlJob } from './support/scenario.js';

const QUARTERS = ['id <= 500', 'id BETWEEN 501 AND 1000', 'id BETWEEN 1001 AND 1500', 'id > 1500'];

const scenario = await fileScenario('mirror');

/** Starts four slices, and returns when two are done and two stand at the gate. */
async function holdHalfway(space, name) {
  await space.database.createTable(name, { openRows: 1000 });
  await space.apply(etlJob(name, { table: `${name}_gated`, predicates: QUARTERS, parallelism: 4 }));
  await space.database.readersAtGate(name, 2);
  return space.statusWhen(name, ({ currentRun }) => currentRun?.slicesDone === 2 && currentRun.rows >= 1000);
}

test.concurrent('four slices copy a table row for row, and status, Events and metrics say so', async () => {
  await scenario.database.createTable('addn', { rows: 20_000 });
  // The example as it is typed, with an unquoted Y and N. The scenario has made its claim already.
  const documents = (await readFile('manifests/examples/mirror.yaml', 'utf8')).split('---\n');
  const manifest = scenario.adapt(
    documents.filter((text) => !text.includes('kind: PersistentVolumeClaim')).join('---\n'),
  );
  await cluster.kubectl(['apply', '--namespace', scenario.namespace, '--filename=-'], manifest);
  await scenario.kubectl('wait', 'etljob/addn', '--for=condition=Ready', '--timeout=300s');

  const rows = await scenario.database.rows('addn', "taxyr >= 2021 AND cur <> 'X'");
  expect(rows).toHaveLength(10_001);
  expect(await scenario.written('addn')).toEqual(rows);
  expect(await scenario.files('addn')).toEqual(
    [2021, 2022].flatMap((year) => ['D', 'N', 'Y'].map((cur) => `taxyr=${year}/cur=${cur}/part-0.parquet`)),
  );

  const status = await scenario.status('addn');
  expect(status).toMatchObject({ phase: 'Succeeded', observedGeneration: 1 });
  expect(status.lastRun).toMatchObject({ rows: rows.length, files: 6, slices: 4, slicesDone: 4, attempt: 1 });
  expect(condition(status, 'Succeeded').status).toBe('True');
  expect(await scenario.kubectl('get', 'etljob', 'addn')).toMatch(
    /addn +True +Succeeded +10001 .* Wrote 10,001 rows in 6 files\./,
  );
  expect((await scenario.children('jobs', 'addn')).map(({ spec }) => spec)).toMatchObject([
    { completionMode: 'Indexed', completions: 4, parallelism: 4 },
  ]);
  await scenario.eventOf('addn', 'Started');
  await scenario.eventOf('addn', 'Succeeded');

  const metrics = await scenario.operator.metrics();
  const job = { etljob: 'addn', etljob_namespace: scenario.namespace };
  expect(metricValue(metrics, 'etl_rows_written_total', job)).toBe(rows.length);
  expect(metricValue(metrics, 'etl_runs_total', { ...job, result: 'succeeded' })).toBe(1);
  expect(metricValue(metrics, 'etl_run_duration_seconds_count', job)).toBe(1);
  expect(metricValue(metrics, 'etl_last_success_timestamp_seconds', job)).toBe(
    Date.parse(status.lastSuccessTime) / 1000,
  );

  const logs = await scenario.operator.logs();
  expect(logs).not.toContain(PASSWORD);
  expect(logs.trim().split('\n').map(JSON.parse)).toContainEqual(expect.objectContaining({ reason: 'Succeeded' }));

  await scenario.kubectl('delete', 'etljob', 'addn');
  await until('its series to go', async () => !(await scenario.operator.metrics()).includes('etljob="addn"'));
  expect(await scenario.written('addn')).toEqual(rows);
});

test.concurrent("a slice's pod that is deleted midway is run again alone", async () => {
  const halfway = await holdHalfway(scenario, 'deleted');
  expect(halfway.phase).toBe('Running');
  expect(metricValue(await scenario.operator.metrics(), 'etl_run_slices_done', { etljob: 'deleted' })).toBe(2);
  const screen = (await scenario.etl('status', 'deleted')).stdout;
  expect(screen).toMatch(/Slices: +\[#{12}\.{12}\] 2 of 4 done/);
  expect(screen).toMatch(/Rows: +1,000.* a second/);

  const victim = await scenario.runningPod('deleted', 'slice');
  const others = (await scenario.children('pods', 'deleted'))
    .map(({ metadata }) => metadata.name)
    .filter((name) => name !== victim);
  await scenario.kubectl('delete', 'pod', victim);
  const { lastRun } = await expectCleanFinish(scenario, 'deleted');

  expect(lastRun.attempt).toBe(1);
  const after = (await scenario.children('pods', 'deleted')).map(({ metadata }) => metadata.name);
  expect(after).toEqual(expect.arrayContaining(others));
  expect(after).toHaveLength(5);
});

test.concurrent('an operator that is restarted midway goes on with the same Job', async (context) => {
  const own = await testScenario(context, 'restart');
  await holdHalfway(own, 'restart');
  const [before] = await own.children('jobs', 'restart');
  await own.operator.kubectl('delete', 'pod', await own.operator.leader());
  await own.operator.leader();
  const status = await expectCleanFinish(own, 'restart');

  expect((await own.children('jobs', 'restart')).map(({ metadata }) => metadata.uid)).toEqual([before.metadata.uid]);
  await own.operator.kubectl('delete', 'pod', await own.operator.leader());
  const metrics = await own.operator.metrics();
  expect(metricValue(metrics, 'etl_rows_written_total', { etljob: 'restart' })).toBe(2000);
  expect(metricValue(metrics, 'etl_last_success_timestamp_seconds')).toBe(Date.parse(status.lastSuccessTime) / 1000);
});

test.concurrent('an incremental copy drops deleted rows, and a full refresh finds a hidden change', async () => {
  const { database } = scenario;
  await database.createTable('fresh');
  const incremental = { column: 'id', deletes: true };
  await scenario.apply(etlJob('fresh', { table: 'fresh', incremental, keys: ['id'], parallelism: 2 }));
  await scenario.ended('fresh');
  await database.sql("DELETE FROM fresh WHERE id % 10 = 1; INSERT INTO fresh VALUES (2001, 2020, 'Y', 1, 'new')");
  expect((await scenario.etl('trigger', 'fresh', '--wait')).stdout).toContain('Wrote 2 rows');
  expect(await scenario.written('fresh')).toEqual(await database.rows('fresh'));

  await database.sql("UPDATE fresh SET note = 'hidden' WHERE id = 500");
  expect((await scenario.etl('trigger', 'fresh', '--full-refresh', '--wait')).code).toBe(0);
  expect((await scenario.status('fresh')).lastRun).toMatchObject({ fullRefresh: true, rows: 1801 });
  expect(await scenario.written('fresh')).toEqual(await database.rows('fresh'));
});
