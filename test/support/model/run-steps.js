// Steps that run the job, and hold the table against the oracle afterwards.
import { join } from 'node:path';
import { hasLookUp, specOf } from './jobs.js';
import { differences, filtersOf, rowsOfEarlierFilters, subtract } from './judge.js';
import { countSelected, expectation, inputColumns, rowsOfAny } from './oracle.js';
import * as product from './product.js';
import { readRows } from './reader.js';
import { adviceOf, isFair, shapeOf } from './refusals.js';

/** One of a run's changes to the lake, going by how many the last run made. */
function pickChange({ changesPerRun }, random) {
  return random.pick(Array.from({ length: changesPerRun }, (_, index) => index + 1));
}

/** A fault of the product, as opposed to one of the test. */
export class Finding extends Error {
  constructor(kind, details) {
    super(`${kind}\n${details}`);
    this.kind = kind;
  }
}

const readTable = ({ lake, job }) => readRows(join(lake, 'copy'), job.format);

async function expected(world) {
  const { source, job, jobsRun } = world;
  const everSelected = job.mode === 'append' ? await rowsOfAny(source, job, [...jobsRun, job]) : undefined;
  const columns = [...inputColumns(source, job), ...(hasLookUp(job) ? ['label'] : [])];
  if (job.transform === 'computed') columns.push('total');
  return { ...(await expectation(source, job)), everSelected, columns };
}

/** The table must be right for one of the `states` that the source had during the run. */
async function checkSuccess(world, states) {
  const rows = await readTable(world);
  const verdicts = states.map((state) => differences(world, state, rows));
  if (verdicts.every((verdict) => verdict.length > 0)) {
    const kinds = new Set(verdicts[0].map(({ kind }) => kind).filter((kind) => kind !== 'wanted'));
    const lines = verdicts[0].map(({ kind, row }) => `  ${kind}: ${JSON.stringify(row)}`);
    throw new Finding(`wrong rows (${[...kinds].sort().join(', ')})`, lines.join('\n'));
  }
  world.tally.succeeded += 1;
  const earlier = rowsOfEarlierFilters(world);
  const isEarlier = (row) => earlier.some((other) => other.id === row.id && other.code === row.code);
  world.leftBehind = subtract(rows, states.at(-1).rows).left.filter(isEarlier);
  world.filters = [filtersOf(world.job)];
  world.copied = rows;
  world.shapes = [shapeOf(world)];
  world.jobsRun.push(world.job);
  world.mayBeHalfPublished = false;
}

/** Gives the advice of a refusal that is fair and that changed nothing. */
async function checkRefusal(world, error, followed) {
  const description = `  ${error.reason}: ${error.message}`;
  world.log(description);
  if (followed.length > 0 && error.reason === 'InvalidSpec')
    throw new Finding('advice that does not work', description);
  if (!isFair(world, error)) throw new Finding(`a failure without cause (${error.reason})`, description);
  // A run first finishes what a killed one has committed, even if it then refuses.
  if (!world.mayBeHalfPublished) {
    const { left, unmet } = subtract(await readTable(world), world.copied);
    if (left.length + unmet.length > 0) throw new Finding('a refusal that changed the table', description);
  }
  world.tally.refused += 1;
  const advice = adviceOf(world, error);
  if (!advice) throw new Finding('a refusal without advice', description);
  if (followed.includes(advice.text)) throw new Finding('advice that does not work', description);
  return advice;
}

/** Runs until a run succeeds, following the advice of each that refuses. `attempt` makes the first one. */
async function runToSuccess(world, attempt) {
  const states = [await expected(world)];
  let outcome = await attempt(states);
  if (outcome.killed) {
    world.tally.killed += 1;
    if (outcome.error) return noteKill(world, states[0]);
  }
  const followed = [];
  let lasting = world.job;
  while (outcome.error) {
    const advice = await checkRefusal(world, outcome.error, followed);
    followed.push(advice.text);
    world.log(`Follow the advice: ${advice.text}, and run.`);
    lasting = { ...lasting, ...advice.edit };
    world.job = { ...world.job, ...advice.edit, ...advice.once };
    states.splice(0, states.length, await expected(world));
    outcome = await product.run(world, specOf(world.job), { fullRefresh: advice.fullRefresh });
  }
  await checkSuccess(world, states);
  world.job = lasting;
  world.changesPerRun = outcome.changes || world.changesPerRun;
  return outcome;
}

/** A killed run may have committed, so what it was to write may be in the table from now on. */
function noteKill(world, state) {
  world.log('  It died.');
  world.copied = [...world.copied, ...subtract(world.copied, state.rows).unmet];
  world.shapes.push(shapeOf(world));
  world.filters.push(filtersOf(world.job));
  world.jobsRun.push(world.job);
  world.mayBeHalfPublished = true;
}

export function run(world) {
  world.log('Run.');
  return runToSuccess(world, () => product.run(world, specOf(world.job)));
}

export function runInSlices(world) {
  world.log('Run in 2 slices.');
  return runToSuccess(world, () => product.run(world, specOf(world.job, 2)));
}

export function refreshInFull(world) {
  if (!product.HAS_DELETES_AND_REFRESH) return run(world);
  world.log('Run with fullRefresh.');
  return runToSuccess(world, () => product.run(world, specOf(world.job), { fullRefresh: true }));
}

export function stopRun(world, random) {
  const position = pickChange(world, random);
  world.log(`Run, and stop it at its change ${position} to the lake.`);
  return runToSuccess(world, () => product.runUntilStopped(world, specOf(world.job), position));
}

export function killRun(world, random) {
  const position = pickChange(world, random);
  world.log(`Start etl run, and send it SIGKILL at its change ${position} to the lake.`);
  return runToSuccess(world, () => product.runUntilKilled(world, specOf(world.job), position));
}

/** An open transaction commits while the run is under way. */
export function commitDuringRun(world, random) {
  const transaction = random.pick(world.source.open);
  if (!transaction) return run(world);
  const position = random.pick([1, 2, 3, 5, 8]);
  world.log(`Run, and commit ${transaction.name} at its change ${position} to the lake.`);
  return runToSuccess(world, (states) => {
    const beforeChange = async (count) => {
      if (count !== position) return;
      await world.source.end(transaction);
      states.push(await expected(world));
    };
    return product.run(world, specOf(world.job), { beforeChange });
  });
}

/** Runs twice with nothing in between, and counts whether the second run spared any rows. */
export async function rerunQuietly(world) {
  await world.source.commitAll();
  await run(world);
  const { rowsRead } = await run(world);
  const { job, source, tally } = world;
  const selected = await countSelected(source, job);
  // A look-up is read whole, and among a few rows all may be as new as the watermark.
  if (job.mode === 'overwrite' || hasLookUp(job) || selected < 5) return;
  // Where a filter may drop a row of either of two sources, a merge reads both whole.
  const isFiltered = job.transform === 'filtered' || (!job.deletes && (job.where || job.cur || job.years));
  if (job.mode === 'merge' && job.tables.length > 1 && isFiltered) return;
  const kind = `${job.mode}${job.mode === 'merge' && job.deletes ? ' with deletes' : ''}`;
  tally.quietReruns.push({ kind, readEverything: rowsRead >= selected });
}
