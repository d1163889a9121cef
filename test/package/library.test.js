import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inRepository } from '../integration/cli/support.js';
import { readTable } from '../support/parquet.js';
import { folderWith, manifest } from '../unit/cli/support.js';
import { succeed } from './support.js';

const PROGRAM = `
import { EtlError, registerPlugin, runJob, type RunResult } from 'etl-operator';
import plugin from './plugin.js';

registerPlugin(plugin);
const connections = { people: { url: 'plugin+people://example.com?count=5' }, lake: { url: 'file:./lake' } };
const spec = { table: 'few', connectors: { source: 'people', target: 'lake' } };
const result: RunResult = await runJob({ name: 'few', spec, connections });
// @ts-expect-error The types know the spec's fields.
const refused = await runJob({ name: 'few', spec: { ...spec, minYear: 'soon' }, connections }).catch((error) => error);
console.log(result.rows, refused instanceof EtlError);
`;

test('a TypeScript project compiles against the tarball, and its plugin runs there and under etl run', async () => {
  const example = (name) => readFileSync(inRepository(`manifests/examples/plugin/${name}`));
  const cwd = folderWith({
    'package.json': '{"type": "module"}',
    'main.ts': PROGRAM,
    'plugin.ts': example('plugin.ts'),
    'jobs/job.yaml': example('job.yaml'),
    'jobs/lake.yaml': manifest('EtlConnection', 'lake', 'url: file:./lake'),
  });
  const packed = await succeed('npm', ['pack', '--silent', '--pack-destination', cwd], { cwd: inRepository('') });
  await succeed(
    'npm',
    ['install', `./${packed.trim()}`, '@types/node@26', '--prefer-offline', '--no-audit', '--no-fund'],
    { cwd },
  );
  const options = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2025', '--types', 'node'];
  await succeed(inRepository('node_modules/.bin/tsc'), [...options, 'main.ts'], { cwd });

  expect(await succeed(process.execPath, ['main.js'], { cwd })).toBe('5 true\n');
  await succeed(join(cwd, 'node_modules/.bin/etl'), ['run', 'jobs'], { cwd, env: { ETL_PLUGINS: './plugin.js' } });
  const rows = await readTable(join(cwd, 'lake/people'));
  expect(rows).toHaveLength(3000);
  expect(rows[0].key).toBe(createHash('sha256').update('user0@example.com').digest('hex').slice(0, 16));
});
