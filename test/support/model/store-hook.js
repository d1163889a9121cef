// Stands between a built product and the file system, so that a test can act at a run's nth change to its lake.
import { AsyncLocalStorage } from 'node:async_hooks';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const CHANGES = ['link', 'rename', 'rm', 'open'];
const hooks = new AsyncLocalStorage();

for (const name of CHANGES) {
  const perform = fs[name];
  fs[name] = async (path, ...rest) => {
    const hook = hooks.getStore();
    const onlyReads = name === 'open' && (rest[0] ?? 'r') === 'r';
    if (hook && !onlyReads && String(path).startsWith(hook.lake)) {
      hook.count += 1;
      await hook.before(hook.count);
    }
    return perform(path, ...rest);
  };
}
syncBuiltinESMExports();

/** Runs `work`, and awaits `before(n)` ahead of its nth change below the folder `lake`. */
export function beforeEachChange(lake, before, work) {
  return hooks.run({ lake, before, count: 0 }, work);
}
