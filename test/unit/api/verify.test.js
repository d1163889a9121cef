import { expect, test } from 'vitest';
import { runContext } from '../../support/runs.js';

const requestFor = (url, spec) => runContext({ url }, '/lake', { verify: true, ...spec }).request;

test.each([
  ['postgres://db/shop', 4],
  ['oracle://db/shop', 4],
  ['mysql://db/shop', 1],
  ['sqlserver://db/shop', 1],
])('a run that verifies %s has %i slices', (url, slices) => {
  expect(requestFor(url, { table: 't', parallelism: 4 })).toMatchObject({ slices, parallelism: slices });
});

test('a job that reads a web service cannot ask for verify', () => {
  const spec = { connectwise: { entities: ['Agreement'] } };
  expect(() => requestFor('connectwise://erp.example', spec)).toThrow('cannot be verified: source');
});
