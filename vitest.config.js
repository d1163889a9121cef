import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { HAS_SHARED_DATA } from './test/support/shared-data.js';

const project = (name, options = {}) => ({
  test: { name, include: [`test/${name}/**/*.test.js`], testTimeout: 60_000, hookTimeout: 120_000, ...options },
});

// Hundreds of runs, which would take `npm test` past five minutes on a slow machine.
const CRASH_TESTS = ['test/integration/faults/crash-*.test.js'];

export default defineConfig({
  test: {
    // vitest leaves a core free, which on a small machine means one file at a time.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    projects: [
      project('unit'),
      project('integration', { exclude: CRASH_TESTS, globalSetup: 'test/support/global-postgres.js' }),
      project('crash', { include: CRASH_TESTS, globalSetup: 'test/support/global-postgres.js' }),
      // Its first hook may install MariaDB.
      project('model', { hookTimeout: 900_000 }),
      project('package', {
        globalSetup: 'test/support/global-postgres.js',
        testTimeout: 600_000,
        fileParallelism: false,
      }),
      project('interop', {
        exclude: HAS_SHARED_DATA ? [] : ['**/adventureworks.test.js', '**/recorded.test.js'],
        globalSetup: ['test/interop/support/global-tools.js', 'test/support/global-postgres.js'],
        testTimeout: 300_000,
        hookTimeout: 900_000,
      }),
    ],
  },
});
