import { once } from 'node:events';
import { createServer } from 'node:https';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { MAX_JSON_DEPTH, parseJson, stringifyJson } from '../../../worker/json.js';
import { HttpClient } from '../../../worker/sources/http/client.js';
import { laneOf, Pacer } from '../../../worker/sources/http/pacer.js';
import { localhostCertificate } from '../../support/certificates.js';
import { serve } from '../../support/services/jobs.js';
import { FakeServer, inTurn } from '../../support/services/server.js';

const GET = { path: '/data', headers: { authorization: 'Bearer secret-token' } };

function clientOf(origin, options) {
  const client = new HttpClient({ label: 'Service', origin, firstBackoffMs: 1, requestsPerSecond: 1000, ...options });
  onTestFinished(() => client.close());
  return client;
}

async function setUp(replies = [], options = {}) {
  const server = await serve(new FakeServer());
  server.intercept = inTurn(replies);
  return { server, client: clientOf(`http://${server.host}`, options) };
}

test('requests share one connection', async () => {
  const { server, client } = await setUp();
  for (let count = 0; count < 5; count++) await client.send(GET);
  expect([server.requests.length, server.connections]).toEqual([5, 1]);
});

test('what may pass is tried again', async () => {
  const faults = ['reset', 'truncate', { status: 503, body: '<html>' }, { body: '<html>Maintenance' }, { body: '[1,' }];
  const { server, client } = await setUp([...faults, { body: ['ok'] }]);
  expect((await client.send(GET)).json).toEqual(['ok']);
  expect(server.requests).toHaveLength(6);
});

test('retries are bounded, and back off', async () => {
  const failure = { status: 500, headers: { trace: 'abc' } };
  const { server, client } = await setUp(Array(9).fill(failure), {
    tries: 3,
    firstBackoffMs: 20,
    traceHeader: 'trace',
  });
  await expect(client.send(GET)).rejects.toMatchObject({
    reason: 'SourceUnavailable',
    message: 'Service answered 500, in the last of 3 tries. (trace abc)',
  });
  expect(server.requests).toHaveLength(3);
  expect(server.requests[2].at - server.requests[1].at).toBeGreaterThanOrEqual(39);
});

test('a refusal is not tried again', async () => {
  const { server, client } = await setUp([{ status: 400, body: 'no' }]);
  expect(await client.send(GET)).toMatchObject({ status: 400, json: undefined });
  expect(server.requests).toHaveLength(1);
});

test('a silent server times out, and a run that is stopped does not wait for it', async () => {
  const { client } = await setUp(['hang'], { tries: 1, timeoutMs: 50 });
  await expect(client.send(GET)).rejects.toThrow('no reply in 0.05 s');
  const stopped = await setUp(['hang'], { signal: AbortSignal.timeout(50) });
  await expect(stopped.client.send(GET)).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('Retry-After is obeyed, in seconds or as a date, up to a limit', async () => {
  const slowDown = (value) => ({ status: 429, headers: { 'retry-after': value }, body: '<html>' });
  const { server, client } = await setUp([slowDown('1'), {}, slowDown(new Date(Date.now() + 3_600_000).toUTCString())]);
  await client.send(GET);
  expect(server.requests[1].at - server.requests[0].at).toBeGreaterThanOrEqual(999);
  await expect(client.send(GET)).rejects.toThrow(/answered 429, and asks for a wait of 3\d{3}/);
});

test('a redirect is followed on the same host, and never to another', async () => {
  const other = await serve(new FakeServer());
  const to = (location) => ({ status: 302, headers: { location } });
  const { server, client } = await setUp([to('/moved'), {}, to(`//${other.host}/data`), ...Array(4).fill(to('/data'))]);
  await client.send(GET);
  expect(server.requests[1]).toMatchObject({ path: '/moved', headers: GET.headers });
  await expect(client.send(GET)).rejects.toThrow(`redirects to http://${other.host}. Credentials go to no other host`);
  await expect(client.send(GET)).rejects.toThrow('redirects more than 3 times');
  expect(other.connections).toBe(0);
});

test('a reply is limited in size, before and after decompression', async () => {
  const zipped = (text) => ({ headers: { 'content-encoding': 'gzip' }, body: gzipSync(text) });
  const large = `"${'x'.repeat(1 << 20)}"`;
  const { client } = await setUp([zipped('"small"'), { body: large }, zipped(large)], {
    maxBytes: 1 << 20,
    ifTooLarge: 'Ask for less.',
  });
  expect((await client.send(GET)).json).toBe('small');
  await expect(client.send(GET)).rejects.toThrow('over the limit of 1 MiB');
  await expect(client.send(GET)).rejects.toThrow('over the limit of 1 MiB. Ask for less.');
});

test('errors hold no secret', async () => {
  const { client } = await setUp();
  client.hide('a+secret');
  expect(client.error('InvalidQuery', 'said a+secret\nand a%2Bsecret').message).toBe('Service said *** and ***');
  await expect(client.send({ path: '/', headers: { key: 'a\nsecret' } })).rejects.toThrow('no header can hold');
});

test('a certificate must be trusted', async () => {
  const pair = await localhostCertificate();
  const server = createServer(pair, (_, response) => response.end('true')).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const origin = `https://localhost:${server.address().port}`;
  await expect(clientOf(origin).send(GET)).rejects.toMatchObject({ reason: 'TlsFailed' });
  expect((await clientOf(origin, { ca: pair.cert }).send(GET)).json).toBe(true);
});

test('slices that pace themselves apart never share a tick', async () => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(1_000_000);
  onTestFinished(() => now.mockRestore());
  const ticks = [];
  for (const slice of [0, 1, 2, 3]) {
    const pacer = new Pacer(1000);
    for (let request = 0; request < 5; request++) {
      await pacer.wait(laneOf(slice, { parallelism: 4 }));
      ticks.push(pacer.lastTick - 1_000_000);
    }
  }
  expect(ticks.sort((a, b) => a - b)).toEqual(Array.from({ length: 20 }, (_, at) => at + 1));
});

test('JSON keeps every digit, and is limited in depth', () => {
  const text = '{"a":[9007199254740993,0.10,1e400,-0],"b":{"isLosslessNumber":true},"__proto__":"\\"[[["}';
  expect(stringifyJson(parseJson(Buffer.from(text)))).toBe(text);
  const nested = (depth) => Buffer.from('['.repeat(depth) + ']'.repeat(depth));
  expect(parseJson(nested(MAX_JSON_DEPTH))).toHaveLength(1);
  expect(parseJson(nested(MAX_JSON_DEPTH + 1))).toBeUndefined();
  expect(parseJson(Buffer.from([0x22, 0xff, 0x22]))).toBeUndefined();
});

test.each(['01', '1.', '--1', '-', '1e', '1.2.3', '[1-2]', '{1:2}', '"open', '{"a":{"b":1,"b":2}}', ''])(
  '%s is not taken for JSON',
  (text) => expect(parseJson(Buffer.from(text))).toBeUndefined(),
);

test("JSON, whole or with a character put in, means what it does to Node's own parser", async () => {
  const natively = (text) => {
    try {
      return JSON.parse(text);
    } catch {
      return undefined;
    }
  };
  const holds = (json, at, extra) => {
    const text = json.slice(0, at).toWellFormed() + extra + json.slice(at).toWellFormed();
    const parsed = parseJson(Buffer.from(text));
    expect(parsed === undefined ? undefined : JSON.parse(stringifyJson(parsed))).toEqual(natively(text));
  };
  await fc.assert(fc.property(fc.json(), fc.nat(30), fc.constantFrom('', ...'"\\-0.e:, ['), holds), {
    seed: 8259,
    numRuns: 1000,
  });
});
