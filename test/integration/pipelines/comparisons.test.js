import { beforeAll, describe, expect, test } from 'vitest';
import { withSourceTables } from '../../support/comparisons.js';
import { useDatabase } from '../../support/database.js';
import { readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();

const source = (name, more) => ({ name, connection: 'source', table: name, ...more });
const target = (dataset, more) => ({ dataset, connection: 'target', path: dataset, mode: 'overwrite', ...more });
const SOURCES = [source('t'), source('u')];

beforeAll(() =>
  db.query(`
    CREATE EXTENSION citext;
    CREATE TYPE mood AS ENUM ('sad', 'ok', 'happy');
    CREATE TABLE t (id int, n numeric, m mood, d interval, c char(6), ci citext, v varchar(6), t0 time, ip inet, g uuid, ns numeric[]);
    INSERT INTO t VALUES
      (1, 9.00, 'happy', '10 days', 'AB', 'Bob', '9', '09:00', '10.0.0.9', 'aaaaaaaa-0000-0000-0000-000000000000', '{9,10}'),
      (2, 100.50, 'sad', '9 days', 'ABCDEF', 'bob', '10', '10:30', '10.0.0.10', NULL, '{}'),
      (3, -20, 'ok', '-1 day +2 hours', '', 'al', 'AB ', '23:00', NULL, NULL, NULL),
      (4, 9, 'ok', '240 hours', 'AB', 'Cy', 'AB', NULL, NULL, NULL, NULL),
      (5, 1e50 + 0.1, 'sad', '1 mon', 'X', 'cy', NULL, NULL, NULL, NULL, NULL);
    CREATE TABLE u (k int, c varchar(8), ci citext, x text, n numeric);
    INSERT INTO u VALUES (10, 'AB', 'BOB', 'AB ', 9.0), (20, 'ABCDEF', 'AL', 'X', -20.000)`),
);

const BOTH_DIALECTS = [
  'SELECT max(n) AS most, min(n) AS least, min(m) AS m, max(d) AS d FROM t',
  'SELECT id, n FROM t ORDER BY n DESC, id LIMIT 3',
  'SELECT id, rank() OVER (ORDER BY d) AS r, count(*) OVER (PARTITION BY n) AS same FROM t',
  "SELECT id FROM t WHERE n > '9.5' OR n IN (-20, 7)",
  "SELECT id, m FROM t WHERE m >= 'ok' ORDER BY 2, 1 LIMIT 2",
  "SELECT id, c FROM t WHERE c = 'AB' OR c IN ('X ', 'Y') OR upper(c) BETWEEN '' AND ''",
  "SELECT id FROM t WHERE v = 'AB' OR v > '5' AND v < 'A'",
  "SELECT id FROM t WHERE substring(c, 1, 3) = 'AB'",
  'SELECT id, k FROM t CROSS JOIN (VALUES (1)) one (z) RIGHT JOIN u ON t.c = u.c AND z = 2',
  'SELECT id, k FROM t JOIN u USING (c)',
  'SELECT id, k FROM t JOIN u ON t.c = u.x',
  'SELECT id, ci, k FROM t LEFT JOIN u USING (ci, n)',
  "SELECT id FROM t WHERE ci LIKE 'B%' AND ci IN (SELECT ci FROM u)",
  'SELECT lower(ci) AS who, count(*) AS c FROM t GROUP BY ci',
  'SELECT count(DISTINCT n) AS a, count(DISTINCT d) AS b, count(DISTINCT ci) AS c FROM t',
  'SELECT count(*) AS c FROM (SELECT DISTINCT d FROM t) s',
  'SELECT count(*) AS c FROM (SELECT n FROM t UNION SELECT n FROM u) s',
  'SELECT n FROM t WHERE id <> 4 UNION ALL SELECT n FROM u ORDER BY n DESC LIMIT 2',
  "SELECT id, greatest(n, '10') AS g, nullif(c, '') AS c FROM t",
  'WITH w AS (SELECT id, coalesce(n, NULL) AS a FROM t) SELECT id FROM w WHERE a = (SELECT max(a) FROM w)',
  "SELECT id FROM t WHERE t0 > '9:30' OR g = 'AAAAAAAA-0000-0000-0000-000000000000' OR d = '10 days'",
  'SELECT id, n = 9 AS nine, nullif(n, 9) AS other FROM t WHERE n > 100 OR n BETWEEN 5 AND 10 OR id > n',
  'SELECT count(*) AS c FROM t GROUP BY n HAVING n > 0 AND max(n) < 101',
  "SELECT id FROM t WHERE concat_ws('-', n, id) = '9-4'",
];
const DUCKDB_ONLY = [
  ...['n', 'm', 'd DESC', 't0', 'ci'].map(
    (order) => `SELECT percentile_disc(0.4) WITHIN GROUP (ORDER BY ${order}) AS p,
      mode() WITHIN GROUP (ORDER BY ${order}) AS often FROM t WHERE id <> 4`,
  ),
  'SELECT max(p) AS p FROM (SELECT unnest(percentile_disc(ARRAY[0.3, 0.7]) WITHIN GROUP (ORDER BY n)) AS p FROM t) s',
  'SELECT max(n) AS m FROM t WHERE n < 1e3 AND n > 9.5',
  'SELECT * FROM (SELECT id, n FROM t) s ORDER BY 2, 1 LIMIT 2',
  'SELECT * FROM (SELECT ci, id FROM t) a JOIN (SELECT ci, k FROM u) b USING (ci)',
  'SELECT id, k FROM (SELECT id, n FROM t) a NATURAL JOIN u JOIN (SELECT n FROM u) b USING (n)',
  'SELECT DISTINCT ON (ci) id FROM t ORDER BY ci, n DESC',
  "SELECT string_agg(id::text, '' ORDER BY m, d, id) AS ids FROM t",
  'SELECT count(*) AS c, n > 10 AS big FROM t GROUP BY n, big HAVING n > 0 ORDER BY n LIMIT 2',
  "SELECT id FROM t WHERE (c, n) IN (SELECT c, n FROM u) AND d > interval '9 days' AND c = ANY (ARRAY['AB'])",
  'SELECT max(e) AS e FROM (SELECT unnest(ns) AS e FROM t) s',
  'SELECT id FROM t ORDER BY n::text DESC, id LIMIT 1',
];

/** Each gives 100.50 by value, and 9.00 as text. */
const INDIRECT = [
  "SELECT max(COLUMNS('^n$')) FROM two",
  'SELECT n.max() FROM two',
  'SELECT max(#2) FROM two',
  'SELECT max(x) FROM two, unnest([n]) AS item (x)',
  'SELECT n FROM two ORDER BY #1 DESC LIMIT 1',
  "SELECT max(s.a) FROM (SELECT {'a': n} AS s FROM two)",
  "SELECT max({'a': n, 'i': id}['a']) FROM two",
  'SELECT max(x) FROM (UNPIVOT two ON n INTO NAME k VALUE x)',
  "SELECT min(list_filter([n], lambda z: z > '10')[1]) FROM two",
  'SELECT max(list_transform([n], lambda z: z)[1]) FROM two',
];
const overTwo = (query) => `WITH two AS (SELECT id, n FROM t WHERE id < 3) ${query}`;

async function inPostgres(query) {
  const client = await db.connect();
  const types = { getTypeParser: (id) => (text) => (id === 16 ? String(text === 't') : text) };
  const { rows, fields } = await client.query({ text: query, types, rowMode: 'array' }).finally(() => client.end());
  return { names: fields.map(({ name }) => name), rows: rows.sort() };
}

test('SQL in both dialects gives what it gives in PostgreSQL, however it reaches a column', () =>
  withSourceTables(db, SOURCES, async (transform) => {
    for (const query of [...BOTH_DIALECTS, ...DUCKDB_ONLY]) {
      const expected = await inPostgres(query);
      for (const dialect of BOTH_DIALECTS.includes(query) ? ['duckdb', 'spark'] : ['duckdb'])
        expect.soft(await transform(query, dialect), `${dialect}: ${query}`).toEqual(expected);
    }
    for (const query of INDIRECT) expect.soft((await transform(overTwo(query))).rows, query).toEqual([['100.50']]);
    const passedOn = "SELECT map_values(MAP {id: n})[1], {'a': n}.a, n.length() FROM two WHERE id = 1";
    expect((await transform(overTwo(passedOn))).rows).toEqual([['9.00', '9.00', '4']]);
    await expect(transform("SELECT max({'a': n, 'i': id}).i FROM t")).rejects.toThrow('Give t a numericType');
  }));

test('an order of what may be a number is named, in a later transform too', async () => {
  const queries = ['SELECT MAP {id: n} AS prices FROM t', 'SELECT max(map_values(prices)[1]) AS most FROM t'];
  expect((await select(queries)).warnings).toEqual([expect.stringMatching(/may compare t.n .*numericType/)]);
});

test('a collation that ignores letter case counts, in a table and in a query', async () => {
  await db.query(`
    CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    CREATE TABLE w (a text COLLATE blind, b text); INSERT INTO w VALUES ('Bob', 'Bob')`);
  const sources = [source('w'), { name: 'q', connection: 'source', query: 'SELECT * FROM w' }];
  const query = "SELECT w.a = 'bob' AS wa, w.b = 'bob' AS wb, q.a = 'bob' AS qa, q.b = 'bob' AS qb FROM w, q";
  expect((await select(query, sources, 'w')).rows).toEqual([{ wa: 'true', wb: 'false', qa: 'true', qb: 'false' }]);
});

async function select(queries, sources = SOURCES, name = 't') {
  const lake = temporaryFolder();
  const transforms = [queries].flat().map((query) => ({ name, query }));
  const { warnings } = await runJob(db, lake, { sources, transforms, targets: [target(name)] });
  return { rows: await readTable(`${lake}/${name}`), warnings };
}

test('a rule follows its column through transforms, and columns keep their names', async () => {
  const queries = [
    'SELECT id, n AS total, ci FROM t',
    'SELECT CI, max(total) FROM t GROUP BY ALL ORDER BY ALL LIMIT 1 OFFSET 1',
  ];
  expect(await select(queries)).toEqual({ rows: [{ ci: 'Bob', 'max(total)': '100.50' }], warnings: [] });
});

test.each([
  ['SELECT max(ip) AS m FROM t', 'would order t.ip (inet) as text', { columnTypes: { ip: 'STRING' } }, '10.0.0.9'],
  ['SELECT median(n) AS m FROM t', 'Give t a numericType', { numericType: 'DECIMAL(9,2)' }, '9.00'],
  ['SELECT sum(n) AS m FROM t', 'The number t.n (numeric) arrives as text', { numericType: 'DECIMAL(9,2)' }, '98.50'],
])('%s is refused, and the advice works', async (query, words, advised, m) => {
  await expect(select(query)).rejects.toThrow(words);
  expect((await select(query, [source('t', { where: 'id < 5', ...advised })])).rows).toEqual([{ m }]);
});

test('a clause that takes no keys is named only if the rows spell a value in two ways', async () => {
  const rollUp = (column) => `SELECT count(*) AS c FROM t GROUP BY ROLLUP (${column})`;
  expect((await select(rollUp('ci'))).warnings).toEqual([expect.stringContaining('may compare t.ci (citext)')]);
  expect((await select(rollUp('ci'), [source('t', { where: 'id > 4' })])).warnings).toEqual([]);
});

test('a comparison with the source selects the rows that replaceWhere does, after a transform too', async () => {
  const { targets } = await runJob(db, temporaryFolder(), {
    sources: [source('t')],
    transforms: [{ name: 'out', query: "SELECT id, c AS code FROM t WHERE c = 'AB'" }],
    targets: [target('out', { replaceWhere: "code = 'AB'" })],
    verify: true,
  });
  expect(targets).toMatchObject([{ rows: 2 }]);
});

test('checks compare as the source does', async () => {
  const checks = [
    { dataset: 't', unique: ['ci'], condition: "n < '101' AND c <> ''", severity: 'warn' },
    { dataset: 'u', references: [{ columns: ['c', 'ci'], dataset: 't' }], severity: 'warn' },
  ];
  const sources = [source('t', { columns: ['ci', 'n', 'c'] }), source('u')];
  const { warnings } = await runJob(db, temporaryFolder(), { sources, checks, targets: [target('u')] });
  expect(warnings.filter((warning) => !warning.startsWith('The numbers'))).toEqual([
    't has 4 rows whose ci is not unique.',
    "t has 2 rows where n < '101' AND c <> '' does not hold.",
    'u has 1 row whose c, ci is not in t.',
  ]);
});

describe.each([
  ['parquet', 'duckdb'],
  ['delta', 'spark'],
])('in %s', (format, dialect) => {
  const ids = async (lake, spec) => {
    const { targets } = await runJob(
      db,
      lake,
      { table: 't', columns: ['id', 'n', 'c', 'ci'], format, ...spec },
      { show: 9 },
    );
    return [targets[0].rows, targets[0].tableRows];
  };

  test('replaceWhere selects the rows that the same where does', async () => {
    const lake = temporaryFolder();
    await ids(lake, { partitionBy: ['c'] });
    const where = "c = 'AB' AND ci = 'BOB' AND n < '10'";
    expect(await ids(lake, { partitionBy: ['c'], where, replaceWhere: where, verify: true })).toEqual([1, 5]);
  });

  test(`mergeOn in the dialect ${dialect} matches as the source does`, async () => {
    const lake = temporaryFolder();
    const merge = (where) => ({
      sources: [source('t', { columns: ['n', 'ci'], where })],
      targets: [
        target('t', { format, mode: 'merge', dialect, mergeOn: 'target.ci = source.ci AND source.n > target.n' }),
      ],
    });
    await runJob(db, lake, merge('id = 1'));
    expect((await runJob(db, lake, merge('id = 2'))).targets[0].tableRows).toBe(1);
  });

  test('a mirror says once which numbers it wrote as text', async () => {
    const lake = temporaryFolder();
    const warnings = async (more) => (await runJob(db, lake, { table: 'u', format, ...more })).warnings;
    expect(await warnings()).toEqual([expect.stringMatching(/numbers in n of public.u .*numericType/)]);
    expect(await warnings()).toEqual([]);
    expect(await warnings({ path: 'other', numericType: 'STRING' })).toEqual([]);
  });
});
