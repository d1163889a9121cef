import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { sourcesOf } from '../../../api/datasets.js';
import { Engine } from '../../../worker/duckdb/engine.js';
import { quoteText } from '../../../worker/duckdb/sql.js';
import { parseQuery } from '../../../worker/transform/spark/parse.js';
import { tablesOf } from '../../../worker/transform/spark/tables.js';

const NAMES = ['a', 'b', 'c'];

function found(query, dialect) {
  const flow = { sources: NAMES.map((name) => ({ name })), transforms: [{ name: 'out', query, dialect }] };
  return sourcesOf(flow, 'out').map(({ name }) => name);
}

/** Gives `work` a function that asks DuckDB which tables a query needs: those without which it cannot be bound. */
function withDuckdb(work) {
  return Engine.use(async (engine) => {
    const create = (name) => engine.query(`CREATE TABLE ${name} AS SELECT 1 AS x`);
    const fails = (query) =>
      engine.query(query).then(
        () => false,
        () => true,
      );
    for (const name of NAMES) await create(name);
    await work(async (query) => {
      await engine.query(query);
      const needed = [];
      for (const name of NAMES) {
        await engine.query(`DROP TABLE ${name}`);
        if (await fails(query)) needed.push(name);
        await create(name);
      }
      return needed;
    }, engine);
  });
}

const EXACT = [
  "SELECT x AS b, 'FROM c' AS c FROM a -- JOIN b",
  'SELECT 1 /* /* */ FROM b */ FROM "A" AS b, main.c ORDER BY 1, b',
  'FROM a SELECT x AS b, b AS c',
  'FROM b: a, c',
  "FROM 'a' JOIN $q$b$q$ USING (x), c",
  String.raw`SELECT E'\' FROM b', $$'$$ FROM a`,
  'SELECT 1FROM\u00a0a',
  'SELECT 1 AS from FROM a',
  'WITH a AS (FROM b) FROM a',
  'WITH a AS (FROM a), c(y) AS MATERIALIZED (FROM a) FROM c',
  'WITH a AS (FROM b) FROM a, memory.main.a AS other',
  'FROM (WITH a AS (FROM b) FROM a) AS s, a',
  'WITH RECURSIVE a AS (FROM a UNION SELECT 2) FROM a',
  'FROM (a JOIN (b CROSS JOIN c) ON true)',
  'FROM a, LATERAL (FROM b), range(2) WITH ORDINALITY AS r(c)',
  "SELECT [(FROM a)], {'k': (TABLE b)} LIMIT (SELECT x FROM c)",
  "SELECT extract(year FROM b), b IS DISTINCT FROM c, trim(FROM (SELECT 'x' FROM a)) FROM (SELECT now() b, now() c)",
  'FROM (PIVOT a ON x IN (1) USING count(*)), (UNPIVOT b ON x), c PIVOT (count(*) FOR x IN (1))',
  'WITH w AS (FROM b) PIVOT a JOIN w USING (x) ON x USING count(*)',
  'FROM (SUMMARIZE a), (DESCRIBE TABLE b), (SHOW c)',
  "FROM query_table('main.a'), query('FROM b')",
  'TABLE a UNION ALL TABLE b',
  'SELECT * FROM (VALUES (1), ((FROM b))) AS c(a)',
];
const HIDDEN = [
  "FROM query('FROM ' || chr(97))",
  "FROM query_table(['a', 'b'])",
  'FROM query_table(a)',
  'FROM histogram(a, x)',
  "FROM json_execute_serialized_sql(json_serialize_sql('FROM a'))",
  String.raw`FROM E'\x61'`,
  "FROM ''\n'a'",
];

test('a query reads the datasets that DuckDB needs for it', () =>
  withDuckdb(async (needed) => {
    for (const query of EXACT) expect(found(query), query).toEqual(await needed(query));
    for (const query of HIDDEN) {
      expect(await needed(query), query).toContain('a');
      expect(found(query), query).toEqual(NAMES);
    }
  }));

/** Random queries that both dialects parse. `quote` is that of names. */
function queries(quote, shapes = []) {
  const name = fc.constantFrom('a', 'B', `${quote}c${quote}`);
  const gap = fc.constantFrom(' ', '\n', " /* ' FROM c */ ", ' -- JOIN b "\n');
  const shaped = (tie, ...forms) =>
    fc.oneof(
      { maxDepth: 4 },
      ...forms.map((form) => {
        const parts = form.split(/(<\w+>| )/).map((part) => {
          if (part === ' ') return gap;
          return part === '<name>' ? name : part.startsWith('<') ? tie(part.slice(1, -1)) : fc.constant(part);
        });
        return fc.tuple(...parts).map((texts) => texts.join(''));
      }),
    );
  return fc.letrec((tie) => ({
    value: shaped(tie, '<name>', "'a'", '(<query>)', 'coalesce(<value>, <value>)', 'EXISTS (<query>)'),
    table: shaped(
      tie,
      '<name>',
      '<name> AS <name>',
      '(<query>) <name>',
      '<name> JOIN <name> ON <value>',
      '<name>, <table>',
    ),
    select: shaped(
      tie,
      'SELECT <name> FROM <table>',
      'SELECT <value>, <name> FROM <table> GROUP BY <name>, <value>',
      ...shapes,
    ),
    query: shaped(tie, '<select>', '<select> UNION ALL <select>', 'WITH <name> AS (<query>) <select>'),
  })).query;
}

/** The tables in a tree from DuckDB's parser, but for those that a WITH around them defines. */
function tablesIn(node, defined = []) {
  if (typeof node !== 'object' || node === null) return [];
  const { cte_map: { map = [] } = {}, ...rest } = node;
  const visible = [...defined, ...map.map(({ key }) => key.toLowerCase())];
  const own = node.type === 'BASE_TABLE' ? [node.table_name.toLowerCase()] : [];
  return [
    ...own.filter((name) => !defined.includes(name)),
    ...map.flatMap(({ value }) => tablesIn(value, defined)),
    ...Object.values(rest).flatMap((child) => tablesIn(child, visible)),
  ];
}

test("random queries read what DuckDB's parser finds", () =>
  withDuckdb(async (_, engine) => {
    const shapes = [
      'FROM <table> SELECT <value>, <name>',
      'FROM <table> WHERE <value> IS DISTINCT FROM <name>',
      '((<query>) EXCEPT <select>)',
    ];
    for (const query of await fc.sample(queries('"', shapes), { numRuns: 150, seed: 1 })) {
      const tree = JSON.parse((await engine.query(`SELECT json_serialize_sql(${quoteText(query)})`))[0][0]);
      expect(tree.error, query).toBe(false);
      expect(found(query), query).toEqual([...new Set(tablesIn(tree))].sort());
    }
  }));

test("random queries read what the parser of Spark's SQL finds", async () => {
  for (const query of await fc.sample(queries('`', [String.raw`SELECT "\"FROM(a)", r'\' FROM <table>`]), {
    numRuns: 150,
    seed: 1,
  })) {
    const names = tablesOf(parseQuery(query)).map(({ path }) => path[0].toLowerCase());
    expect(found(query, 'spark'), query).toEqual([...new Set(names)].sort());
  }
});
