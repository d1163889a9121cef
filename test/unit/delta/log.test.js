import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { layoutOf } from '../../../worker/formats/delta/definition.js';
import { liveFiles } from '../../../worker/formats/delta/files.js';
import { DeltaLog } from '../../../worker/formats/delta/log.js';
import { logPath, resolvePath } from '../../../worker/formats/delta/paths.js';
import { memoryStore, resultOrRefusal } from './support.js';

const SEED = 20_240_229;
const protocol = { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: ['deletionVectors'], writerFeatures: [] };
const field = (name, type) => ({ name, type, nullable: true, metadata: {} });
const metaData = (
  fields = [field('day', 'date'), field('v', { type: 'array', elementType: 'long', containsNull: true })],
) => ({
  id: 'x',
  format: { provider: 'parquet' },
  schemaString: JSON.stringify({ type: 'struct', fields }),
  partitionColumns: ['day'],
});
const START = [{ protocol }, { metaData: metaData() }];
const file = (path, vector) => ({
  path,
  size: 1,
  partitionValues: { day: '2020-01-01' },
  deletionVector: vector ? { storageType: 'i', pathOrInlineDv: vector, sizeInBytes: 1, cardinality: 1 } : undefined,
});

const lines = (actions) => actions.map((action) => JSON.stringify(action)).join('\n');
const logOf = (...commits) => Object.fromEntries(commits.map((actions, version) => [logPath(version), lines(actions)]));

async function open(files, version) {
  const store = memoryStore(files);
  const snapshot = await new DeltaLog(store).snapshot(version);
  layoutOf(snapshot);
  return liveFiles(store.location, snapshot).map(({ path, add }) => path + (add.deletionVector?.pathOrInlineDv ?? ''));
}

describe('fuzzing', () => {
  test('every version of a random history has the files that it was given', async () => {
    const steps = fc.array(
      fc.tuple(fc.constantFrom('a', 'b c', 'é'), fc.constantFrom(null, '', '1', '2'), fc.boolean()),
    );
    const check = async (history) => {
      const live = new Map();
      const [commits, expected] = [[START], [[]]];
      for (const [path, vector, addsFirst] of history) {
        const remove =
          live.has(path) && live.get(path) !== vector ? [{ remove: file(encodeURI(path), live.get(path)) }] : [];
        const add = vector === null ? [] : [{ add: file(encodeURI(path), vector) }];
        commits.push([{ commitInfo: {} }, { future: 1 }, ...(addsFirst ? [...add, ...remove] : [...remove, ...add])]);
        if (vector === null) live.delete(path);
        else live.set(path, vector);
        expected.push([...live].map((pair) => pair.join('')).sort());
      }
      for (const [version, paths] of expected.entries())
        expect((await open(logOf(...commits), version)).sort()).toEqual(paths);
    };
    await fc.assert(fc.property(steps, check), { seed: SEED, numRuns: 25 });
  });

  const actions = [...START, { add: file('a', '1') }, { remove: file('b') }, { txn: { appId: 'app', version: 1 } }];
  const opensOrRefuses = async (text) => {
    expect((await resultOrRefusal(() => open({ [logPath(0)]: text })))?.length ?? 0).toBeLessThanOrEqual(1);
  };

  test('a commit with changed text opens or is refused', async () => {
    const text = lines(actions);
    const check = (at, length, inserted) => opensOrRefuses(text.slice(0, at) + inserted + text.slice(at + length));
    const pieces = fc.oneof(fc.string({ unit: 'binary', maxLength: 3 }), fc.constantFrom('%', '"', '\n', '-', '1e999'));
    await fc.assert(fc.property(fc.nat(text.length), fc.nat(4), pieces, check), { seed: SEED, numRuns: 1000 });
  });

  test('a commit with any value in any field opens or is refused', async () => {
    const check = (place, value) => {
      let at = 0;
      const swap = (key, old) =>
        at++ === place ? value : key === 'schemaString' ? JSON.stringify(JSON.parse(old), swap) : old;
      return opensOrRefuses(actions.map((action) => JSON.stringify(action, swap)).join('\n'));
    };
    await fc.assert(fc.property(fc.nat(60), fc.jsonValue({ maxDepth: 2 }), check), { seed: SEED, numRuns: 1000 });
  });
});

test.each([
  [
    logOf([{ protocol: { ...protocol, readerFeatures: ['variantType'] } }, START[1]]),
    /needs the Delta feature variantType/,
  ],
  [logOf([{ protocol: { minReaderVersion: 4, minWriterVersion: 7 } }, START[1]]), /reader version 4/],
  [logOf([START[0], { metaData: metaData([field('day', 'date'), field('v', 'void')]) }]), /v has the Delta type void/],
  [logOf([START[0]]), /no metaData action/],
  [logOf(START, []), /00001.json is damaged: it is empty/],
  [{ ...logOf(START), [logPath(2)]: '{}' }, /lacks version 1/],
  [logOf(START, [{ add: { path: 'a' } }]), /action 1 is not valid \(add.size/],
  [logOf(START, [{ add: file('a') }], [{ add: file('a', '1') }]), /one file with two deletion vectors/],
  [logOf(START, [{ add: { ...file('a'), partitionValues: { day: '2020-02-30' } } }]), /"2020-02-30" for day/],
  [{ [logPath(0, 'checkpoint.parquet')]: 'not Parquet' }, /checkpoint.parquet is damaged/],
])('a log that cannot be read exactly is refused with the cause: %#', async (files, message) => {
  await expect(open(files)).rejects.toThrow(message);
});

test('a checkpoint that lacks a part, and files that are not commits, are ignored', async () => {
  const others = [logPath(1, 'checkpoint.0000000001.0000000002.parquet'), logPath(2, 'crc'), logPath(2, 'json.tmp')];
  const files = { ...logOf(START, [{ add: file('a') }]), ...Object.fromEntries(others.map((path) => [path, 'x'])) };
  expect(await open(files)).toEqual(['a']);
});

test("a path may be absolute, but not lead out of the table's folder", () => {
  expect(resolvePath('s3://lake/t', 's3a://lake/t/x=A%252FA/a+b')).toBe('x=A%2FA/a+b');
  expect(resolvePath('file:///my lake/t', 'file:/my%20lake/t/a')).toBe('a');
  for (const uri of ['../u/a', 'a/%2E%2E/%2E%2E/b', '%2Fa', '/lake/t2/a', 'file:///lake/t/../u/a', 's3://lake/t/a'])
    expect(() => resolvePath('file:///lake/t', uri), uri).toThrow(/outside its own folder/);
});
