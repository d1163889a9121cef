import { describe, expect, test } from 'vitest';
import { jobSpecSchema } from '../../../api/job.js';
import { expandJob } from '../../../api/pipeline.js';
import { Engine } from '../../../worker/duckdb/engine.js';
import { DUCKDB_AGGREGATES } from '../../../worker/transform/outline/aggregates.js';
import { traceRows } from '../../../worker/transform/row-trace.js';

const COLUMNS = new Map([
  ['sale', ['id', 'shop', 'Amount', 'changed']],
  ['refund', ['ref', 'shop', 'sum', 'changed']],
  ['shop', ['shop', 'city']],
]);

function trace(queries, { dialect, columns = COLUMNS, target = { mode: 'merge', keys: ['id'] }, step } = {}) {
  const steps = typeof queries === 'string' ? { out: queries } : queries;
  const spec = jobSpecSchema.parse({
    sources: [
      { name: 'sale', connection: 'db', table: 'sale', incremental: { column: 'changed' } },
      { name: 'refund', connection: 'db', table: 'refund', incremental: { column: 'changed' } },
      { name: 'shop', connection: 'db', table: 'shop' },
    ],
    transforms: Object.entries(steps).map(([name, query]) => ({ name, query, dialect, ...step })),
    targets: [{ dataset: 'out', connection: 'lake', path: 'out', ...target }],
  });
  return traceRows(expandJob(spec), 'out', columns);
}

/** A branch's origins as `column=source column` and `column='constant'`. */
const spelt = ({ origins }) =>
  [...origins].map(([name, { copies, constant }]) => `${name}=${copies ?? `'${constant}'`}`).join(' ');

describe.each(['duckdb', 'spark'])('in the dialect %s', (dialect) => {
  test('copies and constants are traced through steps, and computed columns are not', async () => {
    const steps = {
      unused: 'SELECT count(*) AS n FROM refund',
      first: "SELECT id AS Key, amount, amount * 2 AS twice, 'eu' AS region, 7 AS n FROM sale",
      out: 'WITH w AS (SELECT * FROM first) SELECT w.key AS id, amount, twice, region, n FROM w',
    };
    const { branches, ...rest } = await trace(steps, { dialect });
    expect(branches.map(spelt)).toEqual(["id=id amount=Amount region='eu' n='7'"]);
    expect(branches[0]).toMatchObject({ source: 'sale', mayDropRows: false, picksNewest: false });
    expect(rest).toEqual({ lookups: [], steps: [1, 2], unstableColumns: [], computesColumns: true });
  });

  test('UNION ALL gives a branch for each side', async () => {
    const query = "SELECT id, 's' AS kind FROM sale UNION ALL SELECT ref, 'r' FROM refund WHERE ref > 0";
    const { branches, needsAllRows } = await trace(query, { dialect });
    expect(branches.map((each) => [each.source, spelt(each), each.mayDropRows])).toEqual([
      ['sale', "id=id kind='s'", false],
      ['refund', "id=ref kind='r'", true],
    ]);
    expect(needsAllRows).toBeUndefined();
  });

  test.each([
    ['sale LEFT JOIN shop USING (shop)', false],
    ['shop RIGHT JOIN sale USING (shop)', false],
    ['shop s JOIN sale ON s.shop = sale.shop', true],
    ['sale JOIN (SELECT shop, max(city) AS city FROM shop GROUP BY shop) s USING (shop)', true],
  ])('the look-up in %s gives unstable values', async (from, mayDropRows) => {
    const { branches, ...rest } = await trace(`SELECT id, upper(city) AS city, now() AS seen FROM ${from}`, {
      dialect,
    });
    expect(branches.map((each) => [spelt(each), each.mayDropRows])).toEqual([['id=id', mayDropRows]]);
    expect(rest).toEqual({ lookups: ['shop'], steps: [0], unstableColumns: ['city', 'seen'] });
  });

  test('the newest row of each key is recognised across steps', async () => {
    const steps = {
      ranked: 'SELECT *, row_number() OVER (PARTITION BY id ORDER BY changed DESC) AS rn FROM sale',
      out: 'SELECT * FROM ranked WHERE rn = 1 AND amount > 0',
    };
    for (const columns of [COLUMNS, new Map()]) {
      const { branches, needsAllRows, unstableColumns } = await trace(steps, { dialect, columns });
      expect([branches[0].picksNewest, needsAllRows, unstableColumns]).toEqual([true, undefined, []]);
      expect(branches[0].origins.get('id')).toEqual({ copies: 'id' });
    }
  });

  test.each([
    ['SELECT * FROM sale WHERE changed > current_date', 'chooses rows by current_date'],
    ['SELECT * FROM (SELECT id, now() AS t FROM sale) s WHERE year(t) > id', 'chooses rows by now()'],
    ['SELECT DISTINCT id FROM sale', 'DISTINCT'],
    ['SELECT id FROM sale GROUP BY id', 'GROUP BY'],
    ['SELECT id FROM sale UNION SELECT ref FROM refund', 'UNION'],
    ['SELECT id, max(changed) AS c, max_by(shop, changed) AS s FROM sale GROUP BY id', 'newest row'],
    ['SELECT * FROM sale a WHERE changed = (SELECT max(changed) FROM sale b WHERE a.id = b.id)', 'newest row'],
    [
      'SELECT * FROM sale a WHERE NOT EXISTS (SELECT 1 FROM sale b WHERE a.id = b.id AND b.changed > a.changed)',
      'newest',
    ],
    ['SELECT shop AS id FROM shop WHERE shop IN (SELECT shop FROM sale)', 'in a subquery'],
    ['SELECT id, sum(amount) AS total FROM sale GROUP BY id', 'combines rows'],
    ['SELECT FROM FROM sale', 'cannot be analysed'],
  ])('%s needs all rows', async (query, reason) => {
    const { needsAllRows, branches } = await trace(query, { dialect });
    expect(needsAllRows).toContain(reason);
    expect(branches[0].source).toBe('sale');
  });
});

test.each([
  'FROM sale QUALIFY row_number() OVER (PARTITION BY id ORDER BY changed DESC, amount) = 1',
  'SELECT *, rank() OVER (PARTITION BY id ORDER BY changed DESC) AS r FROM sale QUALIFY 2 > r',
  'FROM sale QUALIFY changed = max(changed) OVER (PARTITION BY id)',
  'SELECT DISTINCT ON (id) * FROM sale ORDER BY id, changed DESC',
  'SELECT DISTINCT ON (1) id, changed FROM sale ORDER BY 2 DESC',
])('%s picks the newest row', async (query) => {
  const { branches, needsAllRows, unstableColumns } = await trace(query);
  expect([branches[0].picksNewest, needsAllRows, unstableColumns]).toEqual([true, undefined, []]);
});

test.each([
  'FROM sale WHERE amount > 0 QUALIFY row_number() OVER (PARTITION BY id ORDER BY changed DESC) = 1',
  'FROM sale QUALIFY row_number() OVER (PARTITION BY id ORDER BY amount DESC) = 1',
  'FROM sale QUALIFY row_number() OVER (PARTITION BY shop ORDER BY changed DESC) = 1',
  'FROM (FROM sale UNION ALL FROM refund) QUALIFY row_number() OVER (PARTITION BY id ORDER BY changed DESC) = 1',
  'SELECT DISTINCT ON (id) * FROM sale',
])('%s may pick a row that has not changed', async (query) => {
  expect((await trace(query)).needsAllRows).toContain('newest row');
});

test.each([
  ['SELECT * EXCLUDE (shop) REPLACE (-amount AS amount) RENAME (changed AS day) FROM sale', 'id=id day=changed'],
  ['SELECT amount AS id, id AS old FROM sale', 'id=Amount old=id'],
  ['SELECT * FROM sale s(a, id)', 'a=id id=shop amount=Amount changed=changed'],
  ['SELECT * FROM shop JOIN sale ON true', 'id=id shop_1=shop amount=Amount changed=changed'],
  ["SELECT id, k FROM sale LEFT JOIN (SELECT 'x' AS k FROM shop) ON false", 'id=id'],
  ["SELECT COLUMNS('id') + 1 FROM sale", ''],
  ['WITH sale AS (SELECT shop AS id FROM sale) FROM sale', 'id=shop'],
])('%s has the origins "%s"', async (query, origins) => {
  expect((await trace(query)).branches.map(spelt)).toEqual([origins]);
});

test('a look-up with unknown columns may hold any name that a star gives', async () => {
  const columns = new Map([['sale', COLUMNS.get('sale')]]);
  const { branches, unstableColumns } = await trace('FROM shop JOIN sale ON true', { columns });
  expect([branches.map(spelt), unstableColumns]).toEqual([[''], ['*']]);
});

test('nothing is known of the rows that a function gives', async () => {
  const { branches, unstableColumns, needsAllRows } = await trace('FROM sale', { step: { function: 'clean' } });
  expect([branches.map(spelt), branches[0].mayDropRows, unstableColumns]).toEqual([[''], true, ['*']]);
  expect(needsAllRows).toContain('clean');
});

test('an append of rows that come from no incremental source needs all rows', async () => {
  const query = "SELECT shop AS id FROM sale UNION ALL SELECT 'none'";
  expect((await trace(query)).needsAllRows).toBeUndefined();
  expect((await trace(query, { target: { mode: 'append' } })).needsAllRows).toContain('no incremental source');
});

test('a long chain of unions is followed in bounded time', async () => {
  const links = Array.from({ length: 60 }, (_, at) => `w${at + 1} AS (FROM w${at} UNION ALL BY NAME FROM w${at})`);
  const query = `WITH w0 AS (FROM sale), ${links.join(', ')} FROM w60`;
  expect((await trace(query, { columns: new Map() })).needsAllRows).toContain('too many unions');
});

test("the list of aggregates has all of DuckDB's, and the macros that call one", async () => {
  const calls = `\\b(${[...DUCKDB_AGGREGATES].join('|')})"?\\(`;
  const found = await Engine.use((engine) =>
    engine.query(`SELECT DISTINCT function_name FROM duckdb_functions() WHERE function_type = 'aggregate'
      OR (function_type = 'macro' AND regexp_matches(macro_definition, '${calls}'))`),
  );
  expect(found.flat().filter((name) => !DUCKDB_AGGREGATES.has(name))).toEqual([]);
});
