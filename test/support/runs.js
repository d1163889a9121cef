import { randomUUID } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { jobSpecSchema } from '../../api/job.js';
import { resolveJob } from '../../api/run-request.js';
import { range } from '../../worker/collections.js';
import { coordinate } from '../../worker/stages/coordinate.js';
import { runSlice } from '../../worker/stages/extract.js';
import { verifyJob } from '../../worker/stages/verify-job.js';

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'etl-test-'));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

/**
 * The context of a run from `source` to `target`, each `{ url, secret }`; a target may be a folder instead.
 * A short-form `spec` needs no connectors; a general one names them "source" and "target". `others` has more, by name.
 */
export function runContext(source, target, spec, { name = 'job', others, ...overrides } = {}) {
  const ends = { ...others, source, target: typeof target === 'string' ? { url: `file://${target}` } : target };
  const parsed = jobSpecSchema.parse(
    spec.sources ? spec : { connectors: { source: 'source', target: 'target' }, ...spec },
  );
  const shape = resolveJob(parsed, { connection: (connection) => ({ url: ends[connection].url }) });
  const run = {
    version: 1,
    job: { name, namespace: 'test' },
    runId: randomUUID(),
    attempt: 1,
    startedAt: new Date().toISOString(),
  };
  return {
    request: { ...run, ...shape, ...overrides },
    secrets: { source: source.secret ?? {}, target: ends.target.secret ?? {} },
    signal: new AbortController().signal,
    onProgress: () => undefined,
  };
}

/** One attempt, with its slices in this process, one after another. `aroundSlice` may act between them. */
export function runAttempt(context, aroundSlice = (run) => run()) {
  let running;
  const runAll = async ({ nudge }) => {
    for (const slice of range(context.request.slices)) await aroundSlice(() => runSlice(context, slice), slice);
    nudge();
  };
  return coordinate(context, {
    start: (events) => (running = runAll(events).catch(events.fail)),
    stop: async () => await running,
  });
}

export function runJob(source, target, spec, overrides) {
  return runAttempt(runContext(source, target, spec, overrides));
}

/** What `etl verify` finds, for each target. */
export function verifyCopy(source, target, spec) {
  return verifyJob(runContext(source, target, spec));
}

/** One attempt whose slices never come. After `meanwhile`, the coordinator polls without its usual pauses. */
export function runWaiting(context, meanwhile) {
  let timer;
  return coordinate(context, {
    start: ({ nudge, fail }) => meanwhile().then(() => (timer = setInterval(nudge, 1)), fail),
    stop: async () => clearInterval(timer),
  });
}
