// Every statement that the connectors send, in every form that they can give it, is parsed in its dialect.
import { expect, test } from 'vitest';
import { ORACLE_VALUES, oracleDouble, oracleError } from '../../support/oracle-double.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { SQL_SERVER_VALUES, sqlServerDouble } from '../../support/sqlserver-double.js';
import { runPython } from '../support/tools.js';
import { useMariaDb } from './mariadb.js';

const ODD = ['Y', "é'\\\n); --"];
const FILTERS = {
  minYear: 2020,
  cur: ODD,
  where: 'taxyr > 0 AND CURRENT_TIMESTAMP > CURRENT_DATE -- note',
  partitionBy: [],
};
const PREDICATES = { predicates: ['taxyr < 5', 'taxyr >= 5'] };

async function runAll(source, table) {
  for (const relation of [{ table }, { query: `SELECT * FROM ${table} -- all`, path: 'q' }]) {
    for (const spec of [FILTERS, { ...FILTERS, slices: 2 }, PREDICATES, { ...PREDICATES, slices: 2 }]) {
      await runJob(source, temporaryFolder(), { ...relation, ...spec });
    }
  }
}

/** Cuts along the column `v` alone, and takes a watermark from it if it can have one. */
async function runAlong(source, table, hasWatermark) {
  const lake = temporaryFolder();
  const spec = { table, slices: 2, ...(hasWatermark && { incremental: { column: 'v' }, mode: 'append' }) };
  await runJob(source, lake, spec);
  await runJob(source, lake, spec);
}

/** `gaps` are pairs of valid SQL that sqlglot lacks and what stands in for it. Each must still be needed. */
async function expectParsed(dialect, sent, gaps) {
  const parse = (statements) => runPython(new URL('parse.py', import.meta.url), { dialect, statements });
  const refused = Object.keys(await parse([...new Set(sent), 'SELECT (1']));
  expect(refused.pop()).toBe('SELECT (1');
  expect(gaps.filter(([gap]) => !refused.some((sql) => sql.search(gap) >= 0))).toEqual([]);
  expect(await parse(refused.map((sql) => gaps.reduce((text, [gap, other]) => text.replace(gap, other), sql)))).toEqual(
    {},
  );
  expect(new Set(sent).size).toBeGreaterThan(40);
}

const isKey = (type) => /NUMBER|DATE|TIMESTAMP|CHAR|^(bigint|decimal|money|date|smalldate|n?varchar\(20)/.test(type);
const isText = (type) => /char/i.test(type);

test('Oracle', async () => {
  const columns = {
    ...Object.fromEntries(ORACLE_VALUES.map(([type], at) => [`C ${at}`, type])),
    TAXYR: ['NUMBER', 4, 0],
    CUR: ['NCHAR'],
  };
  const whole = oracleDouble({ columns, answers: [[/DBMS_FLASHBACK/, oracleError(904, 'invalid identifier')]] });
  await runAll(whole, 'ias.t');
  const sent = [...whole.statements];
  for (const [V, value] of ORACLE_VALUES.filter(([[type]]) => isKey(type))) {
    const source = oracleDouble({ columns: { V }, answers: [[/NTILE|MAX\(/, [[value.replace('1e30', '1')]]]] });
    await runAlong(source, 'ias.t', !isText(V[0]));
    sent.push(...source.statements);
  }
  await expectParsed('oracle', sent, [
    [/^ALTER SESSION SET /, 'SET '],
    [/(?<=\)) AS OF SCN \d+/g, ''],
    [/ RETURNING CLOB/g, ''],
  ]);
});

test('SQL Server', async () => {
  const columns = {
    ...Object.fromEntries(SQL_SERVER_VALUES.map(([type], at) => [`c] ${at}`, type])),
    taxyr: 'int',
    cur: 'char(1)',
  };
  const whole = await sqlServerDouble({ columns });
  await runAll(whole, 't');
  const missing = await sqlServerDouble({ columns, answers: [[/OBJECT_ID/, { rows: [[null, null]] }]] });
  await expect(runJob(missing, temporaryFolder(), { table: "o't" })).rejects.toThrow('does not exist');
  const sent = [...whole.statements, ...missing.statements];
  for (const [v, value] of [...SQL_SERVER_VALUES.filter(([type]) => isKey(type)), ['timestamp', 2001n]]) {
    const source = await sqlServerDouble({ columns: { v }, answers: [[/NTILE|MAX\(/, { rows: [[value]] }]] });
    await runAlong(source, 't', !isText(v));
    sent.push(...source.statements);
  }
  await expectParsed('tsql', sent, [[/(?<=^SET TRANSACTION ISOLATION LEVEL )SNAPSHOT$/, 'SERIALIZABLE']]);
});

// MariaDB runs these itself. The parser stands in for MySQL.
const { db } = useMariaDb(() => ({ settings: { 'log-output': 'TABLE' } }));

test('MySQL', async () => {
  await db.query(`
    CREATE TABLE t (taxyr int PRIMARY KEY, cur char(1), f float, b bit(3), v datetime);
    INSERT INTO t VALUES (2020, 'Y', 1, 1, '2020-01-01'), (2021, 'Y', 2, 2, '2021-01-01');
    SET sql_log_off = 1, GLOBAL general_log = 1`);
  await runAll(db, 't');
  await runAlong(db, 't', true);
  const log = await db.query("SELECT argument FROM mysql.general_log WHERE command_type = 'Query'");
  await expectParsed(
    'mysql',
    log.map(({ argument }) => argument),
    [[/ WITH CONSISTENT SNAPSHOT$/, '']],
  );
});
