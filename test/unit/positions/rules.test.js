import { expect, test } from 'vitest';
import { formatTimestamp, parseTimestamp } from '../../../worker/arrow/calendar.js';
import { Engine } from '../../../worker/duckdb/engine.js';
import { localTimeBefore } from '../../../worker/positions/clock-changes.js';
import { canonicalKey } from '../../../worker/positions/key-equality.js';
import { awaitLateCommits } from '../../../worker/positions/late-commits.js';
import { rowDigest } from '../../../worker/positions/seen-rows.js';
import { CONNECTIONS, documents, job, load } from '../cli/support.js';

test.each([
  ['2024-06-01 01:30', 15, '2024-06-01 01:15'],
  ['2024-11-03 01:30', 0, '2024-11-03 00:30'],
  ['2024-03-10 03:05', 15, '2024-03-10 01:50'],
  ['2024-11-03 12:00', 15, '2024-11-03 11:45'],
])('before %s, a lookback of %i minutes starts at %s', (time, minutes, start) => {
  const bound = localTimeBefore(parseTimestamp(time), BigInt(minutes) * 60_000_000n);
  expect(formatTimestamp(bound).slice(0, 16)).toBe(start);
});

test('a database that always has some transaction open still lets the watermark follow, one run behind', async () => {
  let watermark = { value: '10' };
  const floors = [];
  for (const [highest, id] of [
    [20n, 'first'],
    [30n, 'first'],
    [40n, 'second'],
  ]) {
    const cursor = { unit: 'number', openTransactions: async () => [{ id }] };
    watermark = { value: String(highest), ...(await awaitLateCommits(cursor, highest, watermark)) };
    floors.push(watermark.open.floor);
  }
  expect(floors).toEqual(['10', '10', '20']);
});

test('numbers as text are one key only if they are one number', async () => {
  const key = canonicalKey('text', { numeric: true });
  const texts = "['70', '70.0', '7.50', '-0.10', '100.', '1e+20', 'NaN']";
  const keys = await Engine.use((engine) => engine.query(`SELECT ${key} FROM unnest(${texts}) AS t(text)`));
  expect(keys.flat()).toEqual(['70', '70', '7.5', '-0.1', '100', '1e+20', 'NaN']);
});

test('the text behind the digest of a row stays the same, since watermarks store digests', async () => {
  const values = {
    NULL: '-',
    "''": '0:',
    '0.1::DOUBLE': '3:0.1',
    '1e21::FLOAT': '5:1e+21',
    '1.50::DECIMAL(5, 2)': '4:1.50',
    "'\\xFF'::BLOB": '4:\\xFF',
    "TIMESTAMPTZ '2024-01-01 10:00:00.5+01'": '24:2024-01-01 09:00:00.5+00',
    "['a, b', NULL, 'NULL']": "22:['a, b', NULL, 'NULL']",
  };
  const columns = Object.keys(values).map((value, at) => ({ name: `c${at}`, sql: `${value} AS c${at}` }));
  const [[digest, expected]] = await Engine.use((engine) =>
    engine.query(`SELECT ${rowDigest(columns)}, md5($$${Object.values(values).join('')}$$)
      FROM (SELECT ${columns.map(({ sql }) => sql).join(', ')})`),
  );
  expect(digest).toBe(expected);
});

test.each([
  ['oracle://db.example.com/ias', '', 1],
  ['oracle://db.example.com/ias', ', lookback: 1h', 0],
  ['postgres://db.example.com/ias', '', 0],
])('validating a job on %s with {column: changed%s} gives %i note on late commits', async (url, lookback, count) => {
  const connections = CONNECTIONS.replace('postgres://db.example.com/ias', url);
  const text = documents(job('addn', `incremental: {column: changed${lookback}}`, 'keys: [id]'), connections);
  const { messages } = await load({ 'job.yaml': text }, { purpose: 'check' });
  expect(messages).toEqual(Array(count).fill(expect.stringMatching(/^job.yaml:7: note: .*commits late.*lookback/)));
});
