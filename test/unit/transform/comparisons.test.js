// The types of Oracle and SQL Server, with the text that their connectors give and the order that their manuals state.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { plannedColumn } from '../../../worker/sources/database/text-rules.js';
import { mapColumn as oracleColumn } from '../../../worker/sources/oracle/types.js';
import { mapColumn as sqlServerColumn } from '../../../worker/sources/sqlserver/types.js';
import { withTables } from '../../support/comparisons.js';

const oracle = (columnTypeName, more) => oracleColumn({ name: 'v', dbType: { columnTypeName }, ...more });
const sqlServer = (type, collation = null) => sqlServerColumn('v', type, collation);

function tableOf(name, source, values) {
  const place = { name: 'place', type: { kind: 'int32' }, sourceType: 'int' };
  const columns = [place, plannedColumn({ name: 'v', type: source.type, source }, {})];
  return { name, columns, rows: values.map((value, at) => [String(at), value]) };
}

const GUID = '00000000-0000-0000-0000-000000000000';
const guid = (at) => `${GUID.slice(0, at)}A${GUID.slice(at + 1)}`;

/** A column, its values in rising order, and another spelling of the second one. */
const ORDERED = [
  [oracle('NUMBER'), ['-10', '-9.5', '-9', '0', '0.001', '9', '10'], '-9.50'],
  [
    oracle('INTERVAL DAY TO SECOND'),
    ['-02 00:00:00.0', '-01 02:00:00.0', '+00 00:00:00.000000001', '+00 00:00:00.000000002'],
    '-26 hours',
  ],
  [oracle('INTERVAL YEAR TO MONTH'), ['-02-00', '-01-11', '+00-01', '+10-00'], '-23 months'],
  [
    oracle('TIMESTAMP', { precision: 9 }),
    ['2023-12-31 23:59:59.999999999', '2024-01-01 00:00:00.000000000'],
    '2024-01-01',
  ],
  [
    oracle('TIMESTAMP WITH TIME ZONE'),
    ['2024-01-01 10:00:00.000000 +05:00', '2024-01-01 06:00:00.000000 +00:00'],
    '2024-01-01 07:00:00 +01:00',
  ],
  [oracle('CHAR'), ['A  ', 'B  ', 'b  '], 'B'],
  [
    sqlServer('datetimeoffset(7)'),
    ['2024-01-01 10:00:00.0000001 +02:00', '2024-01-01 08:00:00.0000002 +00:00'],
    '2024-01-01 08:00:00.0000002',
  ],
  [sqlServer('datetime2(7)'), ['0001-01-01 00:00:00.0000000', '9999-12-31 00:00:00.0000000'], '9999-12-31T00:00'],
  [sqlServer('time(7)'), ['08:59:59.9999999', '09:00:00.0000000', '09:00:00.0000001'], '9:00'],
  [sqlServer('uniqueidentifier'), [0, 6, 9, 14, 21, 19, 34, 24].map(guid), guid(6).toLowerCase()],
  [sqlServer('varchar(9)', 'Latin1_General_CI_AS'), ['a', 'B', 'c'], 'b '],
  [sqlServer('nchar(2)', 'Latin1_General_BIN2'), ['A ', 'B ', 'b '], 'B'],
];

test('each type sorts and matches as its database says', () => {
  const tables = ORDERED.map(([column, values], at) => tableOf(`t${at}`, column, values));
  return withTables(tables, async (transform) => {
    for (const [at, [{ sourceType }, values, second]] of ORDERED.entries()) {
      const query = `SELECT string_agg(place, '' ORDER BY v), list(place) FILTER (v = '${second}') FROM t${at}`;
      expect.soft((await transform(query)).rows, sourceType).toEqual([[[...values.keys()].join(''), '[1]']]);
    }
  });
});

test('numbers of any length and spelling are ordered by their value', async () => {
  const digits = fc.oneof(fc.bigInt(-20n, 20n), fc.bigInt(-(10n ** 60n), 10n ** 60n));
  const number = fc.tuple(digits, fc.integer({ min: 0, max: 3 }), fc.boolean());
  const numbers = await fc.sample(number, { numRuns: 400, seed: 1 });
  const spelt = numbers.map(([whole, scale, hasExponent]) => {
    if (hasExponent) return `${whole}E-${scale}`;
    const text = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
    return `${whole < 0n ? '-' : ''}${text.slice(0, text.length - scale)}.${text.slice(text.length - scale)}0`;
  });
  const values = numbers.map(([whole, scale]) => whole * 10n ** BigInt(3 - scale));
  const ranks = values.map((value, at) => [String(at), String(1 + values.filter((other) => other < value).length)]);
  return withTables([tableOf('t', oracle('NUMBER'), spelt)], async (transform) => {
    expect((await transform('SELECT place, rank() OVER (ORDER BY v) FROM t')).rows).toEqual(ranks.sort());
  });
});

test('a query can still ask for the very text', () =>
  withTables([tableOf('t', sqlServer('varchar(9)', 'Latin1_General_CI_AS'), ['7', '07 '])], async (transform) => {
    const query =
      "SELECT v <> rtrim(v), v || '' = '07', v = 7, list_filter([1], lambda v: v < 10) FROM t WHERE place = 1";
    expect((await transform(query)).rows).toEqual([['true', 'false', 'true', '[1]']]);
  }));

test('where no value has two spellings, a query gives what it gives over plain text', async () => {
  const queries = [
    'SELECT * EXCLUDE (v) FROM t JOIN t AS u USING (v)',
    "SELECT * EXCLUDE (u.place) FROM t JOIN t AS u USING (v) JOIN (VALUES ('p')) AS w(v) USING (v)",
    'SELECT * RENAME (v AS w) FROM t JOIN t AS u USING (v)',
    'SELECT v, count(*) AS c, c + 1, 1e1 / 4, c > 1 IS TRUE FROM t GROUP BY ALL',
    "FROM t WHERE v IS DISTINCT FROM NULL AND v IN ['p'] OR v = getvariable('unset')",
    'SELECT v FROM t UNION SELECT v FROM t ORDER BY t.v DESC LIMIT 1',
  ];
  const results = [];
  for (const column of [oracle('VARCHAR2'), sqlServer('varchar(9)', 'Latin1_General_CI_AS')]) {
    await withTables([tableOf('t', column, ['p', 'q', 'p', null])], async (transform) => {
      for (const query of queries) results.push({ query, ...(await transform(query)) });
    });
  }
  expect(results.slice(queries.length)).toEqual(results.slice(0, queries.length));
});
