import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTable } from '../support/parquet.js';
import { fileScenario } from './support/fixtures.js';
import { etlJob, resource } from './support/scenario.js';

const scenario = await fileScenario('pipeline');
await scenario.database.createTable('sales');
await mkdir(join(scenario.lake, 'landing'));
await writeFile(join(scenario.lake, 'landing/codes.csv'), 'cur;code\r\nY;007\r\nN;008\r\n');

function pipeline(name, check) {
  const target = { dataset: 'totals', connection: 'lake', mode: 'overwrite' };
  return resource('EtlJob', name, {
    parameters: { YEAR: '2021' },
    sources: [
      { name: 'sales', connection: 'db', table: 'sales' },
      { name: 'codes', connection: 'lake', path: 'landing/*.csv' },
    ],
    transforms: [
      {
        name: 'totals',
        query:
          'SELECT code, sum(amount) AS total FROM sales JOIN codes USING (cur) WHERE taxyr = $#YEAR# GROUP BY ALL ORDER BY code',
      },
    ],
    checks: [check],
    targets: [
      { ...target, path: `${name}/parquet` },
      { ...target, path: `${name}/csv`, format: 'csv' },
    ],
    parallelism: 2,
  });
}

test.concurrent('a table and a CSV file are joined, checked, and written to two targets', async () => {
  await scenario.apply(pipeline('joined', { dataset: 'totals', minRows: 2, unique: ['code'] }));
  const status = await scenario.ended('joined');
  expect(status.lastRun, status.message).toMatchObject({ phase: 'Succeeded', rows: 4, files: 2, slicesDone: 2 });

  const totalOf = (cur) => scenario.database.sql(`SELECT sum(amount) FROM sales WHERE taxyr = 2021 AND cur = '${cur}'`);
  const [yes, no] = [await totalOf('Y'), await totalOf('N')];
  expect(await readTable(join(scenario.lake, 'joined/parquet'))).toEqual([
    { code: '007', total: yes },
    { code: '008', total: no },
  ]);
  expect(await readFile(join(scenario.lake, 'joined/csv/part-0.csv'), 'utf8')).toBe(
    `code,total\n007,${yes}\n008,${no}\n`,
  );
});

test.concurrent('a failed check publishes nothing, and status says how many rows failed', async () => {
  await scenario.apply(pipeline('refused', { dataset: 'sales', notNull: ['note'] }));
  const { lastRun } = await scenario.ended('refused');
  expect(lastRun).toMatchObject({ phase: 'Failed', reason: 'CheckFailed' });
  expect(lastRun.message).toContain('sales has 285 rows with NULL in note');
  expect([await scenario.files('refused/parquet'), await scenario.files('refused/csv')]).toEqual([[], []]);
});

test.concurrent("verify compares with the run's own snapshot, though the source changes meanwhile", async () => {
  await scenario.holdMidway('verified', { parallelism: 2, verify: true });
  const rows = await scenario.database.rows('verified');
  await scenario.database.sql('UPDATE verified SET amount = 0');
  await scenario.database.openGate('verified');
  const status = await scenario.ended('verified');
  expect(status.lastRun, status.message).toMatchObject({ phase: 'Succeeded', targets: [{ verifiedRows: 2000 }] });
  expect(await scenario.written('verified')).toEqual(rows);
});

test.concurrent('a copy that differs fails the run at once, and status holds none of its values', async () => {
  await scenario.database.sql(`
    CREATE VIEW restless AS SELECT id, 'private ' || clock_timestamp() AS note FROM generate_series(1, 3) AS id`);
  await scenario.apply(etlJob('restless', { table: 'restless', verify: true }));
  const status = await scenario.ended('restless');
  expect(status.lastRun).toMatchObject({ phase: 'Failed', reason: 'CopyDiffers', attempt: 1 });
  expect(status.lastRun.message).toMatch(/rows were published .* values differ in: note/);
  expect(JSON.stringify(status)).not.toContain('private');
  expect(await scenario.files('restless')).toEqual(['part-0.parquet']);
});
