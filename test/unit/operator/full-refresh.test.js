import { expect, test } from 'vitest';
import { World } from './support/world.js';

const HOUR = 3600;

function hourly(spec) {
  const world = new World();
  world.addJob('sales', { schedule: '30 * * * *', ...spec });
  return world;
}

test('only the run that was asked for is a full refresh, in each of its attempts', async () => {
  const world = hourly();
  world.annotate('sales', 'full-refresh', 'a');
  await world.fail('sales', 'SourceUnavailable');
  world.restart();
  await world.wait(60);
  expect(world.request('sales')).toMatchObject({ attempt: 2, fullRefresh: true });
  expect(world.events.findLast(({ reason }) => reason === 'Started').message).toContain('(Manual, full refresh)');
  await world.finish('sales');
  expect(world.status('sales')).toMatchObject({ lastRun: { fullRefresh: true }, history: [{ fullRefresh: true }] });

  await world.wait(HOUR);
  expect(world.status('sales').currentRun).toMatchObject({ number: 2, trigger: 'Schedule' });
  expect(world.request('sales')).not.toHaveProperty('fullRefresh');
});

test('a request made during a run waits for the next, and outlives a plain trigger and a restart', async () => {
  const world = hourly();
  world.annotate('sales', 'run', 'a');
  await world.fail('sales', 'SourceUnavailable');
  world.annotate('sales', 'full-refresh', 'a');
  world.annotate('sales', 'run', 'b');
  await world.wait(60);
  const ordinary = world.request('sales');
  expect([ordinary.attempt, ordinary.fullRefresh]).toEqual([2, undefined]);

  world.restart();
  await world.finish('sales');
  expect(world.request('sales')).toMatchObject({ attempt: 1, fullRefresh: true });
  expect(world.request('sales').runId).not.toBe(ordinary.runId);
  await world.finish('sales');
  expect(world.status('sales').currentRun).toBeUndefined();
});

test('a run that has not started yet becomes the full refresh', async () => {
  const world = hourly({ connectors: { source: 'later', target: 'lake' } });
  await world.wait(HOUR);
  expect(world.status('sales').currentRun).toMatchObject({ number: 1, attempt: 0, trigger: 'Schedule' });
  world.annotate('sales', 'full-refresh', 'a');
  await world.settle();
  world.put('etlconnections', 'later', { url: 'postgres://db/erp' });
  await world.settle();
  expect(world.status('sales').currentRun).toMatchObject({ number: 1, trigger: 'Manual', fullRefresh: true });
  expect(world.request('sales').fullRefresh).toBe(true);
});
