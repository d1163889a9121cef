import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { jobSpecSchema } from '../../../api/job.js';
import { expandJob } from '../../../api/pipeline.js';
import { loadInput } from '../../../cli/input/load.js';
import { findCombinedRows } from '../../../worker/transform/combined-rows.js';
import { traceRows } from '../../../worker/transform/row-trace.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

const TOTALS = 'SELECT shop AS id, sum(amount) AS total FROM sale GROUP BY shop';
const target = (dataset, more = { mode: 'merge', keys: ['id'] }) => ({
  dataset,
  connection: 'target',
  path: dataset,
  ...more,
});

function specOf(query, { dialect, ...more } = {}) {
  return {
    sources: [
      { name: 'sale', connection: 'source', table: 'sale', incremental: { column: 'changed' } },
      { name: 'refund', connection: 'source', table: 'refund', incremental: { column: 'changed' } },
      { name: 'shop', connection: 'source', table: 'shop' },
    ],
    transforms: [{ name: 'out', query, dialect }],
    targets: [target('out')],
    ...more,
  };
}

const pipelineOf = (query, more) => expandJob(jobSpecSchema.parse(specOf(query, more)));
const refusals = async (query, more) => (await findCombinedRows(pipelineOf(query, more))).map(({ message }) => message);

describe.each(['duckdb', 'spark'])('in the dialect %s', (dialect) => {
  test.each([
    [TOTALS, 'source sale in the aggregate sum'],
    ['SELECT id, sum(amount) OVER (ORDER BY id) AS s FROM sale', 'the window function sum'],
    ['SELECT * FROM sale LIMIT 5', 'LIMIT'],
    ['SELECT sale.id FROM sale JOIN refund ON sale.id = refund.id', 'sources sale and refund in a join'],
    ['SELECT * FROM shop LEFT JOIN sale USING (shop)', 'the right side of a LEFT JOIN'],
    ['SELECT * FROM sale WHERE amount > (SELECT avg(amount) FROM sale)', 'the aggregate avg'],
  ])('%s is refused', async (query, words) => {
    expect(await refusals(query, { dialect })).toEqual([expect.stringContaining(words)]);
  });

  test.each([
    'SELECT id, amount * 2 AS twice FROM sale WHERE amount > 0 ORDER BY id',
    'SELECT id, n FROM sale JOIN (SELECT shop, count(*) AS n FROM shop GROUP BY shop) s USING (shop)',
    'SELECT id FROM sale UNION ALL SELECT id FROM refund',
    'SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY id ORDER BY changed DESC) AS n FROM sale) s WHERE n = 1',
    'SELECT shop AS id, count(*) AS sale FROM shop GROUP BY shop',
  ])('%s is allowed', async (query) => expect(await refusals(query, { dialect })).toEqual([]));
});

test.each([
  ['no target takes them', [target('sale')]],
  ['the table is replaced by the source', [target('out'), target('sale', { mode: 'overwrite', replaceWhere: 'true' })]],
  ['only a new table is written', [target('out', { mode: 'error' })]],
  ['an old table is left alone', [target('out', { mode: 'ignore' })]],
])('totals are allowed where %s', async (_, targets) => expect(await refusals(TOTALS, { targets })).toEqual([]));

test('an overwrite with totals is not advised to merge', () => {
  expect(() => pipelineOf(TOTALS, { targets: [target('out', { mode: 'overwrite' })] })).toThrow(
    'If it combines rows, as a total does, give it a source without incremental',
  );
});

test.each([
  [{ dataset: 'sale', notNull: ['id'], minRows: 1, unique: ['id', 'shop'], condition: 'amount > 0' }, undefined],
  [{ dataset: 'sale', references: [{ columns: ['shop'], dataset: 'shop' }] }, undefined],
  [{ dataset: 'refund', unique: ['shop'] }, undefined],
  [{ dataset: 'sale', unique: ['shop'] }, 'a check needs shop to be unique in all of sale'],
  [
    { dataset: 'refund', references: [{ columns: ['id'], dataset: 'sale' }] },
    'a check of refund looks for rows in sale',
  ],
  [{ dataset: 'shop', condition: 'shop IN (SELECT shop FROM sale)' }, 'a check of shop looks for rows in sale'],
  [{ dataset: 'out', condition: 'total < 100' }, 'a check tests out, which combines rows'],
])('the check %j needs all rows: %s', async (check, reason) => {
  const pipeline = pipelineOf(TOTALS, { targets: [target('sale')], checks: [check] });
  expect((await traceRows(pipeline, 'sale', new Map())).needsAllRows).toBe(reason);
});

test('the input is refused at the line of the query, and a run before it connects', async () => {
  const folder = temporaryFolder();
  const job = { apiVersion: 'etl-operator.dev/v1', kind: 'EtlJob', metadata: { name: 'job' }, spec: specOf(TOTALS) };
  const text = JSON.stringify(job, null, 1);
  await writeFile(`${folder}/job.yaml`, text);
  const { problems } = await loadInput([`${folder}/job.yaml`], {}, 'check');
  const line = text.split('\n').findIndex((each) => each.includes(TOTALS)) + 1;
  expect(problems.all.filter(({ severity }) => severity === 'error')).toMatchObject([
    { line, message: expect.stringContaining('mirror sale in one job first') },
  ]);
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  await expect(
    runJob({ url: `postgres://127.0.0.1:${server.address().port}/db` }, folder, job.spec),
  ).rejects.toMatchObject({
    reason: 'InvalidSpec',
    message: expect.stringContaining('Transform out combines rows'),
  });
});
