import { describe, expect, test } from 'vitest';
import { ApiError } from '../../../operator/kube/client.js';
import { RESULT } from './support/fake-nodes.js';
import { World } from './support/world.js';

async function running(spec, options) {
  const world = new World();
  world.addJob('sales', spec);
  await world.settle(options);
  return world;
}

const runOf = (world) => world.status('sales').currentRun;

describe('an attempt', () => {
  test('holds the slices back until the coordinator is ready', async () => {
    const world = await running({ parallelism: 2, slices: 3 }, { kubelet: false });
    expect([runOf(world).stage, world.livePods('sales').length]).toEqual(['Planning', 1]);
    await world.settle();
    expect([runOf(world).stage, world.livePods('sales').length]).toEqual(['Extracting', 3]);
    await world.finish('sales');
    expect(world.status('sales').lastRun).toMatchObject({ ...RESULT, slicesDone: 3, attempt: 1 });
    expect(world.events.map(({ reason }) => reason)).toEqual(['Started', 'Succeeded']);
  });

  test('that finds its run published already ends without slices', async () => {
    const world = await running({ parallelism: 2 }, { kubelet: false });
    world.nodes.succeed(world.livePods('sales')[0]);
    await world.settle();
    expect([world.status('sales').phase, world.children('pods', 'sales').length]).toEqual(['Succeeded', 1]);
  });

  test('retries a slice alone, and then the run', async () => {
    const world = await running({ parallelism: 2, retries: 1 });
    world.nodes.succeed(world.livePods('sales', 'slice')[0]);
    await world.fail('sales', 'SourceUnavailable', 'slice');
    expect(runOf(world)).toMatchObject({ attempt: 1, slicesDone: 1, stage: 'Extracting' });
    await world.fail('sales', 'SourceUnavailable', 'slice');
    expect(runOf(world)).toMatchObject({ stage: 'Queued', retriesUsed: 1, waiting: { reason: 'Retrying' } });
    expect(world.livePods('sales')).toEqual([]);
  });

  test('whose slice keeps failing still ends when Kubernetes pauses ten minutes before each try', async () => {
    const world = await running({ parallelism: 2, retries: 8 });
    for (let attempt = 1; attempt <= 9; attempt++) {
      world.api.podRefusal = 'The Job controller is backing off.';
      world.nodes.succeed(world.livePods('sales', 'slice')[0]);
      await world.fail('sales', 'SourceUnavailable', 'slice');
      expect(runOf(world)).toMatchObject({ attempt, waiting: { reason: 'RetryingSlice' } });
      await world.wait(600);
      world.api.podRefusal = undefined;
      await world.wait(300);
    }
    expect(world.status('sales')).toMatchObject({ phase: 'Failed', message: 'It went wrong: SourceUnavailable.' });
  });

  test('backs off further each time, under one run id, and then fails with the cause', async () => {
    const world = await running({ retries: 2 });
    const { runId, startedAt } = world.request('sales');
    for (const [attempt, seconds] of [
      [2, 10],
      [3, 20],
    ]) {
      await world.fail('sales', 'SourceUnavailable');
      await world.wait(seconds - 1);
      expect(runOf(world).stage).toBe('Queued');
      await world.wait(1);
      expect(world.request('sales')).toMatchObject({ runId, startedAt, attempt });
    }
    await world.fail('sales', 'SourceUnavailable');
    expect(world.status('sales')).toMatchObject({ phase: 'Failed', message: 'It went wrong: SourceUnavailable.' });
  });

  test('that is to write something else gets a new run id, and no second run follows', async () => {
    const world = await running();
    const { runId } = world.request('sales');
    world.addJob('sales', { where: 'id > 1' });
    await world.fail('sales', 'SnapshotLost');
    await world.wait(10);
    expect(world.request('sales').runId).not.toBe(runId);
    await world.finish('sales');
    expect([world.status('sales').lastRun.number, runOf(world)]).toEqual([1, undefined]);
  });

  test('does not retry what cannot succeed', async () => {
    const world = await running({ parallelism: 2 });
    await world.fail('sales', 'ValueDoesNotFit', 'slice');
    expect(world.status('sales').lastRun).toMatchObject({ reason: 'ValueDoesNotFit', attempt: 1 });
  });

  test.for([
    [{ reason: 'OOMKilled', exitCode: 137 }, /ran out of memory at its limit of 1Gi/],
    [
      { reason: 'StartError', exitCode: 128, message: 'container init was OOM-killed (memory limit too low?)' },
      /out of memory/,
    ],
    [{ exitCode: 139 }, /failed: it exited with status 139\.$/],
    [{ exitCode: 0, message: '{"result":' }, /failed: it exited with status 0/],
  ])('explains a pod that ends with %j', async ([state, message]) => {
    const world = await running({ retries: 0 });
    world.nodes.exit(world.livePods('sales')[0], state);
    await world.settle();
    expect(world.status('sales')).toMatchObject({ phase: 'Failed', message: expect.stringMatching(message) });
  });

  test('is restarted for free after evictions, but not for ever', async () => {
    const world = await running({ retries: 0 });
    while (runOf(world)) {
      world.nodes.evict(world.livePods('sales')[0]);
      await world.settle();
      await world.wait(60);
    }
    expect(world.status('sales').lastRun).toMatchObject({ reason: 'Interrupted', attempt: 21 });
  });

  test.for(['coordinator', 'slice'])('gives up on a %s whose node is lost', async (role) => {
    const world = await running({ parallelism: 2 });
    const lost = world.livePods('sales', role)[0];
    world.nodes.evict(lost);
    for (const seconds of [0, 95, 95, 95]) await world.wait(seconds, { kubelet: false });
    expect(runOf(world)).toMatchObject({ attempt: 2, retriesUsed: 0 });
  });
});

describe('pods that cannot start', () => {
  test.for([
    [
      { reason: 'ImagePullBackOff', message: 'Back-off pulling image' },
      "The worker's image etl:test cannot be pulled: Back-off pulling image",
    ],
    [{ reason: 'ErrImagePull', message: 'not found' }, "The worker's image etl:test cannot be pulled: not found"],
    [{ reason: 'CreateContainerConfigError', message: 'secret "login" not found' }, 'Secret "login" does not exist'],
  ])('are explained: %j', async ([waiting, message]) => {
    const world = await running({}, { kubelet: false });
    world.nodes.setState(world.livePods('sales')[0], 'Pending', { waiting });
    await world.settle({ kubelet: false });
    expect(world.status('sales')).toMatchObject({ phase: 'Pending', message: expect.stringContaining(message) });
  });

  test('because a webhook is down are explained, and start once it is back', async () => {
    const world = new World();
    const { transport } = world;
    const refusal = new ApiError(500, 'Internal error occurred: failed calling webhook "policy.example.com"');
    world.transport = (request) => (request.method === 'POST' ? Promise.reject(refusal) : transport(request));
    world.addJob('sales');
    await world.settle();
    expect(runOf(world).waiting).toMatchObject({ reason: 'PodsRefused', message: expect.stringContaining('policy.') });
    world.transport = transport;
    await world.wait(5);
    await world.finish('sales');
    expect(world.status('sales').phase).toBe('Succeeded');
  });

  test('are replaced as soon as the spec is corrected', async () => {
    const world = await running({ nodeSelector: { disk: 'sdd' } }, { kubelet: false });
    const conditions = [{ type: 'PodScheduled', status: 'False', reason: 'Unschedulable', message: '0/3 nodes' }];
    world.api.update('pods', world.livePods('sales')[0].metadata.name, { status: { phase: 'Pending', conditions } });
    await world.settle();
    expect(world.status('sales').message).toBe("No node can take the run's pods: 0/3 nodes");
    world.addJob('sales', { nodeSelector: { disk: 'ssd' } });
    await world.settle();
    expect(world.livePods('sales').map(({ spec }) => spec.nodeSelector)).toEqual([{ disk: 'ssd' }]);
    expect(runOf(world)).toMatchObject({ number: 1, retriesUsed: 0, restarts: 0 });
  });
});

describe('cancel and timeout', () => {
  test('a cancel that comes too late reports the success', async () => {
    const world = await running();
    world.annotate('sales', 'cancel', '1');
    await world.settle({ kubelet: false });
    expect(runOf(world).stage).toBe('Stopping');
    world.nodes.succeed(world.livePods('sales')[0]);
    await world.settle();
    expect(world.status('sales').phase).toBe('Succeeded');
  });

  test('an old cancel does not touch a later run', async () => {
    const world = await running({ parallelism: 2 });
    world.annotate('sales', 'cancel', '1');
    await world.wait(3600);
    expect([world.status('sales').lastRun.reason, world.livePods('sales')]).toEqual(['Cancelled', []]);
    world.annotate('sales', 'run', '1');
    world.restart();
    await world.finish('sales');
    expect(world.status('sales').totals).toMatchObject({ succeeded: 1, failed: { Cancelled: 1 } });
  });

  test('a timeout that is shortened midway ends the run once, and raising it runs the job again', async () => {
    const world = await running();
    world.addJob('sales', { timeout: '1s' });
    await world.wait(60);
    expect([world.status('sales').lastRun.reason, runOf(world)]).toEqual(['TimedOut', undefined]);
    expect(world.children('pods', 'sales')).toHaveLength(1);
    world.addJob('sales', { timeout: '1h' });
    await world.settle();
    expect(runOf(world)).toMatchObject({ number: 2, trigger: 'SpecChanged' });
  });

  test('the timeout spans retries, and names the last cause', async () => {
    const world = await running({ timeout: '5s' });
    await world.fail('sales', 'StoreUnavailable');
    await world.wait(5);
    expect(world.status('sales').message).toBe(
      'The run did not finish within its timeout of 5s. It went wrong: StoreUnavailable.',
    );
  });
});

describe('what is kept', () => {
  const runsWithPods = (world) =>
    world.children('pods', 'sales').map(({ metadata }) => metadata.labels['etl-operator.dev/run-number']);

  test("the last failure's pods stay, and a success's go after a while", async () => {
    const world = await running();
    for (const value of ['2', '3']) {
      await world.fail('sales', 'InvalidQuery');
      world.annotate('sales', 'run', value);
    }
    await world.finish('sales');
    expect(runsWithPods(world)).toEqual(['2', '3']);
    await world.wait(15 * 60);
    expect(runsWithPods(world)).toEqual(['2']);
    expect([world.children('jobs', 'sales').length, world.children('configmaps', 'sales').length]).toEqual([1, 1]);
  });

  test('history is bounded', async () => {
    const world = new World();
    world.addJob('sales', { historyLimit: 2 });
    for (const value of ['1', '2', '3']) {
      world.annotate('sales', 'run', value);
      await world.finish('sales');
    }
    expect(world.status('sales').history.map(({ number }) => number)).toEqual([3, 2]);
  });

  test('status stays under 16 KB with 1,000 slices, a full history and the longest messages', async () => {
    const world = new World();
    const sizes = [];
    const { transport } = world;
    world.transport = (request) => (
      sizes.push(Buffer.byteLength(JSON.stringify(request.body?.[1]?.value ?? {}))),
      transport(request)
    );
    world.addJob('sales', { historyLimit: 30 });
    for (let run = 0; run < 31; run++) {
      await world.settle();
      world.nodes.fail(world.livePods('sales')[0], 'InvalidQuery', '€'.repeat(1300));
      world.annotate('sales', 'run', `${run}`);
    }
    const result = { ...RESULT, warnings: ['w'.repeat(3900)] };
    await world.finish('sales', result);
    world.addJob('sales', { slices: 1000, parallelism: 1000, where: 'true' });
    await world.finish('sales', result);
    expect(world.status('sales').lastRun).toMatchObject({ slicesDone: 1000, warnings: result.warnings });
    expect(Math.max(...sizes)).toBeLessThan(16_000);
  });
});

test('a failed run names what an earlier attempt published, though its last attempt says nothing of it', async () => {
  const world = await running({ retries: 1 });
  const failure = { reason: 'StagingDamaged', message: 'It is gone.', published: ['s3://lake/a'] };
  world.nodes.exit(world.livePods('sales')[0], { exitCode: 4, message: JSON.stringify({ failure }) });
  await world.settle();
  await world.wait(60);
  await world.fail('sales', 'AuthenticationFailed');
  expect(world.status('sales').lastRun).toMatchObject({
    attempt: 2,
    published: ['s3://lake/a'],
    message: "The run's rows are published in s3://lake/a. It went wrong: AuthenticationFailed.",
  });
});
