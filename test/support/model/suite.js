// The model test. docs/architecture.md says what it checks, and how to replay a seed.
import { expect, test } from 'vitest';
import { historyOf, newTally, play, shrink } from './history.js';

const ONE_SEED = process.env.ETL_MODEL_SEED;

/** The seeds from 1 to `count`, or to ETL_MODEL_SEEDS. */
export function firstSeeds(count) {
  return Array.from({ length: Number(process.env.ETL_MODEL_SEEDS ?? count) }, (_, index) => index + 1);
}

/** Adds a test for each seed. `database()` is called once the file's hooks have run. */
export function testHistories(database, seeds) {
  const tally = newTally();

  test.each(ONE_SEED ? [Number(ONE_SEED)] : seeds)('seed %i', { timeout: 600_000 }, async (seed) => {
    const history = historyOf(`${database().name} ${seed}`);
    const found = await play(database(), history, tally);
    if (!found) return;
    const { kind, report } = ONE_SEED ? await shrink(database(), history, found) : found;
    expect.fail(`Seed ${seed} found ${kind}. ETL_MODEL_SEED=${seed} replays and shortens it.\n\n${report}`);
  });

  if (ONE_SEED) return;

  test('most runs succeed, and some are killed', () => {
    expect(tally.killed).toBeGreaterThan(0);
    expect(tally.succeeded).toBeGreaterThan(4 * tally.refused);
  });

  test('most reruns of an unchanged source do not read everything', () => {
    expect(tally.quietReruns).not.toEqual([]);
    for (const kind of new Set(tally.quietReruns.map((rerun) => rerun.kind))) {
      const reruns = tally.quietReruns.filter((rerun) => rerun.kind === kind);
      const wasteful = reruns.filter(({ readEverything }) => readEverything);
      expect(wasteful.length, `Of ${reruns.length} reruns of ${kind}`).toBeLessThanOrEqual(reruns.length / 4);
    }
  });
}
