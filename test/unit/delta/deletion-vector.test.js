import { crc32 } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { range } from '../../../worker/collections.js';
import { deletedRows, vectorPath } from '../../../worker/formats/delta/deletion-vector.js';
import { memoryStore, resultOrRefusal } from './support.js';

const SEED = 20_240_229;
const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const uint16s = (...numbers) => Buffer.from(Uint16Array.from(numbers.flat()).buffer);
const uint32s = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);

function container(values, asRuns) {
  if (asRuns) {
    const runs = [...Map.groupBy([...values.entries()], ([at, value]) => value - at).values()];
    return uint16s(
      runs.length,
      runs.flatMap((run) => [run[0][1], run.length - 1]),
    );
  }
  if (values.length <= 4096) return uint16s(values);
  const bits = Buffer.alloc(8192);
  for (const value of values) bits[value >> 3] |= 1 << (value & 7);
  return bits;
}

/** Rising row numbers as the specification lays them out. The offsets, which readers may ignore, are zero. */
function encode(rows, asRuns) {
  const buckets = [...Map.groupBy(rows, (row) => Math.floor(row / 2 ** 32))].flatMap(([key, members]) => {
    const groups = [...Map.groupBy(members, (row) => (row % 2 ** 32) >>> 16)];
    const count = groups.length;
    return [
      uint32s(key),
      ...(asRuns ? [uint16s(12_347, count - 1), Buffer.alloc(Math.ceil(count / 8), 255)] : [uint32s(12_346, count)]),
      ...groups.map(([high, group]) => uint16s(high, group.length - 1)),
      Buffer.alloc(asRuns && count < 4 ? 0 : count * 4),
      ...groups.map(([, group]) =>
        container(
          group.map((row) => row % 65_536),
          asRuns,
        ),
      ),
    ];
  });
  return Buffer.concat([
    uint32s(1_681_511_377, new Set(rows.map((row) => Math.floor(row / 2 ** 32))).size, 0),
    ...buckets,
  ]);
}

function inline(bytes, cardinality) {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  const digits = range(padded.length / 4).flatMap((at) =>
    [4, 3, 2, 1, 0].map((power) => Z85[Math.floor(padded.readUInt32BE(at * 4) / 85 ** power) % 85]),
  );
  return { storageType: 'i', pathOrInlineDv: digits.join(''), sizeInBytes: bytes.length, cardinality };
}

async function read(vector, files = {}, fileRows = 2 ** 40) {
  const rows = [];
  for await (const some of deletedRows(memoryStore(files), 'data.parquet', vector, fileRows)) rows.push(some);
  return rows.flat();
}

const stretch = fc.tuple(
  fc.constantFrom(0, 2 ** 32),
  fc.nat(400_000),
  fc.constantFrom(1, 3, 4096, 4097),
  fc.constantFrom(1, 2),
);
const rowSets = fc.array(stretch, { maxLength: 5 }).map((stretches) => {
  const rows = stretches.flatMap(([base, start, length, step]) => range(length).map((at) => base + start + at * step));
  return [...new Set(rows)].sort((a, b) => a - b);
});

test('any set of rows comes back, from every kind of container', async () => {
  const check = async (rows, asRuns) => {
    expect((await read(inline(encode(rows, asRuns), rows.length))).join()).toBe(rows.join());
  };
  await fc.assert(fc.property(rowSets, fc.boolean(), check), { seed: SEED, numRuns: 25 });
});

test('changed or missing bytes give as many rising rows as the log says, or a refusal', async () => {
  const rows = [3, 4, 5, 70_000, 140_000, 200_000, 200_001, 2 ** 32];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
  const check = async (asRuns, changes, cut) => {
    const bytes = encode(rows, asRuns);
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    const found = await resultOrRefusal(() => read(inline(bytes.subarray(0, cut ?? undefined), rows.length)));
    if (found) expect(found.filter((row, at) => at === 0 || row > found[at - 1])).toHaveLength(rows.length);
  };
  await fc.assert(fc.property(fc.boolean(), edits, fc.option(fc.nat(90), { freq: 2 }), check), {
    seed: SEED,
    numRuns: 1000,
  });
});

test('a random descriptor is refused', async () => {
  const descriptors = fc.record({
    storageType: fc.constantFrom('i', 'u', 'p', 'x'),
    pathOrInlineDv: fc.string({ maxLength: 30, size: 'max' }),
    sizeInBytes: fc.nat(),
    cardinality: fc.constant(1),
  });
  const check = async (vector) => {
    expect(await resultOrRefusal(() => read(vector))).toBeUndefined();
  };
  await fc.assert(fc.property(descriptors, check), { seed: SEED, numRuns: 500 });
});

test('a vector in a file is found by its UUID, and no changed byte of it passes', async () => {
  const bytes = encode([1, 9], false);
  const vector = {
    storageType: 'u',
    pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^',
    offset: 1,
    sizeInBytes: bytes.length,
    cardinality: 2,
  };
  const path = 'ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin';
  expect(vectorPath('s3://lake/table', vector)).toBe(path);
  const file = Buffer.concat([Buffer.of(1), uint32s(bytes.length).reverse(), bytes, uint32s(crc32(bytes)).reverse()]);
  expect(await read(vector, { [path]: file })).toEqual([1, 9]);
  await expect(read(vector, { [path]: file }, 9)).rejects.toThrow(/lists row 9, and the file has 9/);
  for (let at = 1; at < file.length; at++)
    await expect(read(vector, { [path]: file.with(at, file[at] ^ 1) })).rejects.toThrow(/data.parquet is damaged/);
});
