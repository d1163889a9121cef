// Makes a history from a seed, and plays it.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { seededRandom } from '../random.js';
import { editJob, randomJob, revertJob, specOf } from './jobs.js';
import * as rows from './row-steps.js';
import * as runs from './run-steps.js';
import { Source } from './source.js';
import * as tables from './table-steps.js';

const ROUNDS = 5;

/** The source goes back behind the watermark. A run follows at once, since a later write would hide that. */
async function rollBack(world) {
  if (world.source.cursor.isCoarse) return;
  await tables.backUp(world);
  const { source } = world;
  for (const table of source.tables) {
    await source.execute(`UPDATE ${table} SET amount = amount + 1, changed = ${source.cursor.next}`);
  }
  await runs.run(world);
  await tables.restoreInPlace(world);
  await runs.run(world);
}

/** The tables are made anew with the rows that they have, which leaves them insert-only. */
async function rebuild(world) {
  await tables.backUp(world);
  await tables.restore(world);
}

// Each step is listed with its weight.
const INSERT_ONLY_CHANGES = [
  [16, rows.insert],
  [10, rows.insertTwins],
  [10, rows.beginTransaction],
  [12, rows.endTransaction],
  [1, tables.addColumn],
  [1, rebuild],
  [2, editJob],
  [1, revertJob],
];
const CHANGES = [
  [8, rows.insert],
  [1, rows.insertTwins],
  [24, rows.update],
  [6, rows.remove],
  [8, rows.respellKey],
  [3, rows.changeKey],
  [3, rows.replace],
  [3, rows.reuseKey],
  [4, rows.changeLookUp],
  [14, rows.beginTransaction],
  [16, rows.endTransaction],
  [2, tables.addColumn],
  [1, tables.dropColumn],
  [1, tables.widenColumn],
  [3, tables.refill],
  [1, tables.backUp],
  [2, tables.restore],
  [1, rollBack],
  [9, editJob],
  [5, revertJob],
];
const RUNS = [
  [70, runs.run],
  [16, runs.stopRun],
  [6, runs.commitDuringRun],
  [4, runs.refreshInFull],
  [2, runs.runInSlices],
  [2, runs.killRun],
];

const pickWeighted = (random, steps) => random.pick(steps.flatMap(([weight, step]) => Array(weight).fill(step)));

/** Each step has random choices of its own, so the others stay much the same when one is left out. */
export function historyOf(seed) {
  const random = seededRandom(`history ${seed}`);
  const insertOnly = random.chance(0.25);
  const sourceTables = random.chance(0.25) ? ['items', 'others'] : ['items'];
  const actions = insertOnly ? [runs.run] : [tables.backUp, runs.run];
  for (let round = 0; round < ROUNDS; round++) {
    for (let count = random.pick([1, 3, 4, 6, 8]); count > 0; count--) {
      actions.push(pickWeighted(random, insertOnly ? INSERT_ONLY_CHANGES : CHANGES));
    }
    actions.push(pickWeighted(random, RUNS));
  }
  actions.push(runs.rerunQuietly);
  const steps = actions.map((action, index) => ({ action, seed: `step ${seed} ${index}` }));
  return { seed, insertOnly, tables: sourceTables, steps };
}

export const newTally = () => ({ succeeded: 0, refused: 0, killed: 0, quietReruns: [] });

/** Plays a history. If it finds a fault, it gives its `kind` and a `report`. */
export async function play(database, history, tally = newTally()) {
  const folder = await mkdtemp(join(tmpdir(), 'etl-model-'));
  const lines = [];
  const log = (line) => lines.push(line);
  const random = seededRandom(`start ${history.seed}`);
  const world = {
    database,
    lake: join(folder, 'lake'),
    source: new Source(database, random, history, log),
    insertOnly: history.insertOnly,
    log,
    tally,
    transactions: 0,
    changesPerRun: 10,
    earlierJobs: [],
    // The rest is what the table may hold: the rows of the last success and of the killed runs since, and their shapes.
    copied: [],
    leftBehind: [],
    filters: [],
    shapes: [],
    jobsRun: [],
    mayBeHalfPublished: false,
  };
  world.job = randomJob(world, random);
  log(`The job is ${JSON.stringify(specOf(world.job))}.`);
  try {
    await world.source.create(random);
    for (const { action, seed } of history.steps) await action(world, seededRandom(seed));
    return undefined;
  } catch (error) {
    const isFinding = error instanceof runs.Finding;
    const job = `The job was then ${JSON.stringify(specOf(world.job))}.`;
    const report = [...lines, '', job, '', isFinding ? error.message : error.stack].join('\n');
    return { kind: isFinding ? error.kind : 'an error in the test', report };
  } finally {
    await world.source.close();
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Leaves out each step without which the history fails in the same way. */
export async function shrink(database, history, fault) {
  let smallest = { steps: history.steps, fault };
  for (const step of history.steps.toReversed()) {
    const steps = smallest.steps.filter((other) => other !== step);
    const found = await play(database, { ...history, steps });
    if (found?.kind === fault.kind) smallest = { steps, fault: found };
  }
  return smallest.fault;
}
