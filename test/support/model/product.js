// The product under test, used only as its users do: through the built library and the `etl` command.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { beforeEachChange } from './store-hook.js';

const OTHER_BUILD = process.env.ETL_MODEL_PRODUCT;
const ROOT = OTHER_BUILD ? resolve(OTHER_BUILD) : fileURLToPath(new URL('../../..', import.meta.url));
const DOOMED_ETL = fileURLToPath(new URL('doomed-etl.js', import.meta.url));

// Node's own loader is used, since vitest would transform the build.
const { runJob } = createRequire(import.meta.url)(join(ROOT, 'dist/cli/library.js'));

/** Whether the build has `incremental.deletes` and `fullRefresh`, which the first release lacks. */
export const HAS_DELETES_AND_REFRESH =
  !OTHER_BUILD || readFileSync(join(ROOT, 'dist/cli/library.js'), 'utf8').includes('fullRefresh');

/** One run in this process. It gives `{ rowsRead, changes }` or `{ error }`. `beforeChange(n)` may act, or throw. */
export async function run({ database, lake }, spec, { fullRefresh, beforeChange = () => undefined } = {}) {
  let rowsRead = 0;
  let changes = 0;
  const onChange = (count) => {
    changes = count;
    return beforeChange(count);
  };
  const options = {
    name: 'copy',
    spec,
    connections: { db: { url: database.url, secret: database.secret }, lake: { url: `file://${lake}` } },
    fullRefresh,
    onProgress: ({ rows }) => {
      rowsRead = Math.max(rowsRead, rows);
    },
  };
  try {
    await beforeEachChange(lake, onChange, () => runJob(options));
    return { rowsRead, changes };
  } catch (error) {
    return { error };
  }
}

/** A run that can change nothing from its nth change on, and so cannot clean up either. */
export async function runUntilStopped(world, spec, position) {
  let killed = false;
  const beforeChange = (count) => {
    if (count < position) return;
    killed = true;
    throw Object.assign(new Error('The run was stopped.'), { code: 'EIO', syscall: 'write' });
  };
  const { error } = await run(world, spec, { beforeChange });
  return { error, killed };
}

/** A real `etl run`, which gets SIGKILL at its nth change. */
export async function runUntilKilled({ database, lake }, spec, position) {
  const resource = (kind, name, body) => ({ apiVersion: 'etl-operator.dev/v1', kind, metadata: { name }, spec: body });
  const items = [
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'login' }, stringData: database.secret },
    resource('EtlConnection', 'db', { url: database.url, secretRef: { name: 'login' } }),
    resource('EtlConnection', 'lake', { url: `file://${lake}` }),
    resource('EtlJob', 'copy', spec),
  ];
  const command = [join(ROOT, 'dist/cli/main.js'), 'run', '-', '--json'];
  // A killed process leaves its scratch folder, so that goes where the history's other files do.
  const env = { ...process.env, TMPDIR: resolve(lake, '..') };
  const child = spawn(process.execPath, [DOOMED_ETL, lake, position, ...command], { env });
  child.stdin.end(JSON.stringify({ apiVersion: 'v1', kind: 'List', items }));
  const [output, errors, [status, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'exit'),
  ]);
  if (signal === 'SIGKILL') return { error: new Error('The run was killed.'), killed: true };
  if (status === 0) return {};
  return { error: JSON.parse(output || '{}').jobs?.[0].failure ?? new Error(output + errors) };
}
