import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { EtlError } from '../../../api/failure.js';
import { daysFromDate, formatDate, formatTimestamp, parseTimestamp } from '../../../worker/arrow/calendar.js';
import { formatDecimal, unscaledValue } from '../../../worker/arrow/decimal-text.js';
import { recycle } from '../../../worker/arrow/memory.js';
import { valueText } from '../../../worker/arrow/values.js';
import { range } from '../../../worker/collections.js';
import { safeError } from '../../../worker/context.js';
import { Engine } from '../../../worker/duckdb/engine.js';
import { encodeQuery } from '../../../worker/formats/parquet/encode.js';
import { joinParquet, parquetRows } from '../../../worker/formats/parquet/join.js';
import { decodeStruct, encodeStruct } from '../../../worker/formats/parquet/thrift.js';
import { parsePartitionPath, partitionFolder } from '../../../worker/formats/partition-path.js';
import { encodeOutcome } from '../../../worker/pod/outcome.js';
import { BinaryResultParser } from '../../../worker/sources/postgres/result-parser.js';
import { RowDecoder } from '../../../worker/sources/postgres/row-decoder.js';

const seeded = (numRuns) => ({ seed: 1582, numRuns });
const damageTo = (bytes, from = 0) =>
  fc
    .array(fc.tuple(fc.integer({ min: from, max: bytes.length - 1 }), fc.nat(255)), { minLength: 1, maxLength: 4 })
    .map((edits) => {
      const damaged = Buffer.from(bytes);
      for (const [at, value] of edits) damaged[at] = value;
      return damaged;
    });

describe("PostgreSQL's binary rows", () => {
  const int32 = (...values) => Buffer.from(Int32Array.from(values).buffer).swap32();
  const int16 = (...values) => Buffer.from(Int16Array.from(values).buffer).swap16();
  const field = (bytes) => Buffer.concat([int32(bytes.length), bytes]);
  const message = (type, ...parts) =>
    Buffer.concat([Buffer.from(type), int32(Buffer.concat(parts).length + 4), ...parts]);
  const int64 = (value) => Buffer.from(BigInt64Array.of(value).buffer).swap64();
  const rowOf = (...values) =>
    message('D', int16(values.length), ...values.map((value) => (value ? field(value) : int32(-1))));
  const ending = (count) => [message('C', Buffer.from(`SELECT ${count}\0`)), message('Z', Buffer.from('T'))];
  const types = [
    { kind: 'string' },
    { kind: 'decimal', precision: 6, scale: 2 },
    { kind: 'list', element: { kind: 'int32' } },
    ...['timestamp', 'timestamptz', 'int32', 'int64', 'date', 'int16', 'boolean', 'binary'].map((kind) => ({ kind })),
  ];
  const row = rowOf(
    ...[Buffer.from('héllo'), int16(2, 0, 0, 2, 12, 3400), int32(1, 0, 23, 1, 1, 4, 7)],
    ...[null, int64(1n), int32(2), int64(3n), int32(4), int16(5), Buffer.of(1), Buffer.of(6)],
  );
  const reply = (count) =>
    Buffer.concat([message('2'), row, message('N', Buffer.from('MD\0\0')), row, ...ending(count)]);
  const parseAs = (columnTypes, pieces) => {
    const columns = columnTypes.map((type, at) => ({ name: `c${at}`, type, source: { type, cast: '' } }));
    const parser = new BinaryResultParser(new RowDecoder(columns, 't'));
    // As the socket does, which reads into the same buffer again.
    const lend = (piece) => {
      const lent = Buffer.from(piece);
      const batches = parser.push(lent);
      lent.fill(0);
      return batches;
    };
    return { batches: pieces.flatMap(lend), isDone: parser.isDone };
  };
  const parse = (...pieces) => parseAs(types, pieces);

  const around = (...centres) => centres.flatMap((centre) => [centre - 1n, centre, centre + 1n]);
  const signed = (values) => values.flatMap((value) => [value, -value]);
  const EPOCH = 946_684_800_000_000n;
  const numeric = (unscaled, scale) => {
    const places = Math.ceil(scale / 4);
    const all = String((unscaled < 0n ? -unscaled : unscaled) * 10n ** BigInt(places * 4 - scale));
    const groups = all
      .padStart(Math.ceil(all.length / 4) * 4, '0')
      .match(/.{4}/g)
      .map(Number);
    const digits = groups.slice(0, groups.findLastIndex(Boolean) + 1);
    return int16(digits.length, groups.length - places - 1, unscaled < 0n ? 0x4000 : 0, scale, ...digits);
  };
  const decimals = ([precision, scale]) => [
    { kind: 'decimal', precision, scale },
    signed(around(1n, 2n ** 31n, 2n ** 32n, 2n ** 53n / 100n, 10n ** 15n, 2n ** 53n, 10n ** 16n, 10n ** 18n - 2n)).map(
      (value) => [numeric(value, scale), formatDecimal(value, scale)],
    ),
  ];

  test.each([
    [
      { kind: 'string' },
      [0, 1, 3, 4, 5, 12, 13, 48, 49, 127, 128, 129]
        .map((size) => `${size}`.repeat(size).slice(0, size))
        .map((text) => [Buffer.from(text), text]),
    ],
    [{ kind: 'int32' }, signed(around(2n ** 30n, 2n ** 31n - 2n)).map((value) => [int32(Number(value)), `${value}`])],
    [
      { kind: 'int64' },
      signed(around(2n ** 32n, 2n ** 62n, 2n ** 63n - 2n)).map((value) => [int64(value), `${value}`]),
    ],
    [
      { kind: 'date' },
      signed(around(10_957n, 2n ** 30n))
        .map(Number)
        .map((days) => [int32(days), formatDate(days + 10_957)]),
    ],
    [
      { kind: 'timestamp' },
      // The low word carries at the first two.
      signed(around(EPOCH, 2n ** 32n - (EPOCH % 2n ** 32n), 2n ** 62n, 2n ** 62n + 2n ** 32n)).map((time) => [
        int64(time),
        formatTimestamp(time + EPOCH).replace(/\.?0{0,6}$/, ''),
      ]),
    ],
    ...[
      [18, 0],
      [18, 2],
      [38, 4],
      [38, 17],
    ].map(decimals),
  ])('keep the values at the edges of the loop for %j', (type, edges) => {
    const rows = range(10).flatMap(() => [...edges, [null, null]]);
    const messages = [...rows.map(([bytes]) => rowOf(bytes)), ...ending(rows.length)];
    // Read one message at a time, every field is the last of its buffer.
    for (const pieces of [[Buffer.concat(messages)], messages]) {
      const { data } = parseAs([type], pieces).batches[0];
      expect(rows.map((_, at) => valueText(data.children[0], type, at))).toEqual(rows.map(([, text]) => text));
      recycle(data);
    }
  });

  test('are the same wherever the socket cuts them', () => {
    const whole = reply(2);
    const cuts = [...whole.keys()].map((at) => [whole.subarray(0, at), whole.subarray(at)]);
    for (const pieces of [...cuts, [...whole].map((byte) => Buffer.of(byte))]) {
      const { batches, isDone } = parse(...pieces);
      expect([
        isDone,
        batches[0].numRows,
        batches[0].get(1).c0,
        [...batches[0].get(1).c2],
        [...batches[0].data.children[1].values],
      ]).toEqual([true, 2, 'héllo', [7], [1234, 1234]]);
    }
  });

  test('must be as many as the server says', () => {
    expect(() => parse(reply(3))).toThrow('2 rows arrived, but the server reports "SELECT 3"');
  });

  test('when damaged, give rows or an error', async () => {
    const isHandled = (bytes) => {
      try {
        return parse(bytes).batches.every(({ numRows }) => numRows === 2);
      } catch (error) {
        return error instanceof RangeError || error instanceof EtlError || error.name === 'error';
      }
    };
    await fc.assert(fc.property(damageTo(reply(2)), isHandled), seeded(1500));
  });
});

describe('Parquet footers', async () => {
  const file = await Engine.use(
    async (engine) => (await encodeQuery(engine, "SELECT 24586655153356485 AS n, ['a'] AS l, 1.5 AS d").next()).value,
  );
  const footerStart = file.length - 8 - file.readUInt32LE(file.length - 8);

  test('pass through unchanged', () => {
    const footer = file.subarray(footerStart, -8);
    expect(encodeStruct(decodeStruct(footer))).toEqual(footer);
  });

  test('when damaged, give a file or a clear error', async () => {
    const isHandled = async (damaged) => {
      try {
        const parts = [];
        for await (const part of joinParquet([file, damaged], 2, {})) parts.push(part);
        return parquetRows(Buffer.concat(parts)) === 2;
      } catch (error) {
        if (error instanceof EtlError) return true;
        throw error;
      }
    };
    await fc.assert(fc.property(damageTo(file, footerStart), isHandled), seeded(1000));
  });
});

test('any partition value comes back from its folder, and stays inside one', async () => {
  const property = fc.property(fc.option(fc.oneof(fc.string({ unit: 'binary' }), fc.string())), (value) => {
    const folder = partitionFolder([{ name: 'k' }], [value]);
    expect(folder).toMatch(/^k=[^/\\]*\/$/);
    expect(parsePartitionPath(`${folder}part-0.parquet`).values).toEqual([value]);
  });
  await fc.assert(property, seeded(500));
});

test('dates, times and decimals come back from their text', async () => {
  expect([daysFromDate(1970, 1, 1), daysFromDate(1, 1, 1), daysFromDate(2023, 2, 29), formatDate(2_932_896)]).toEqual([
    0,
    -719_162,
    undefined,
    '9999-12-31',
  ]);
  await fc.assert(
    fc.property(fc.bigInt(-(2n ** 62n), 2n ** 62n), (time) => parseTimestamp(formatTimestamp(time)) === time),
    seeded(300),
  );
  const decimals = fc.tuple(fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n), fc.nat(38));
  await fc.assert(
    fc.property(decimals, ([value, scale]) => unscaledValue(formatDecimal(value, scale), 38, scale) === value),
    seeded(300),
  );
});

test('no secret is left in an error', () => {
  const secrets = { db: { username: 'reader', password: 'p@ss word\n' } };
  expect(safeError(new Error('reader: p@ss word, p%40ss%20word'), secrets).message).toBe('reader: ***, ***');
});

test('an outcome always fits a termination message', () => {
  const targets = Array(64).fill({ dataset: 'd', location: 'é'.repeat(500), rows: 1, bytes: 1, files: 1 });
  const json = encodeOutcome({
    result: { rows: 64, bytes: 64, files: 64, warnings: Array(99).fill('😀'.repeat(999)), targets },
  });
  expect(Buffer.byteLength(json)).toBeLessThan(4096);
  expect(JSON.parse(json).result.rows).toBe(64);
});
