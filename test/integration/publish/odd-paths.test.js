import { mkdir, readdir } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { TestTable } from '../../support/delta.js';
import { duckdb } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

test.each(['t[1]', `**/it's "a?" \\ {b,c}`, 'k=other'])('TMPDIR and the lake may lie in %s', async (name) => {
  const [input, top] = [temporaryFolder(), temporaryFolder()];
  const [scratch, lake] = [`${top}/${name}/tmp`, `${top}/${name}/lake`];
  await duckdb(`COPY (SELECT 1 AS id, 'a' AS k) TO '${input}/in.parquet'`);
  await mkdir(scratch, { recursive: true });
  vi.stubEnv('TMPDIR', scratch);
  onTestFinished(() => vi.unstubAllEnvs());
  const target = { dataset: 's', connection: 'target', partitionBy: ['k'] };
  const spec = {
    sources: [{ name: 's', connection: 'source', path: 'in.parquet' }],
    targets: [
      { ...target, path: 'plain', mode: 'merge', keys: ['id'] },
      { ...target, path: 'delta', mode: 'merge', keys: ['id'], format: 'delta' },
      { ...target, path: 'text', mode: 'overwrite', format: 'csv' },
    ],
  };
  const run = () => runJob({ url: `file://${input}` }, { url: pathToFileURL(lake).href }, spec);
  await run();
  expect((await run()).targets.map(({ tableRows }) => tableRows)).toEqual([1, 1, 1]);
  expect(await new TestTable(`${lake}/delta`).read()).toEqual(['1|a']);
  expect(await readdir(scratch)).toEqual([]);
});
