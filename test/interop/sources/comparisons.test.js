import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { withSourceTables } from '../../support/comparisons.js';
import { startMariaDb } from '../../support/mariadb-server.js';
import { startMysql } from '../../support/mysql-server.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

const SETUP = `
  CREATE DATABASE shop CHARACTER SET utf8mb4; USE shop;
  CREATE TABLE t (id int, n decimal(65,2), e enum('sad', 'it''s ok', 'happy'), d time,
    ci varchar(9) COLLATE utf8mb4_general_ci, bin varchar(9) COLLATE utf8mb4_bin, s set('b', 'a'));
  INSERT INTO t VALUES (1, 9, 'happy', '-10:00:00', 'Bob', 'Bob', 'a'), (2, 100.5, 'sad', '100:00:00', 'bob ', 'bob ', 'b'),
    (3, -20, 'it''s ok', '20:00:00', 'al', 'al', 'a,b'), (4, 9, 'sad', '-09:00:00', 'Cy', 'Cy', '')`;

const QUERIES = [
  'SELECT min(n) AS a, max(n) AS b, min(d) AS c, max(d) AS d, min(e) AS e, max(ci) AS f FROM t',
  'SELECT id, rank() OVER (ORDER BY e) AS a, rank() OVER (ORDER BY d) AS b, rank() OVER (ORDER BY ci) AS c FROM t',
  "SELECT id FROM t WHERE ci = 'BOB'",
  "SELECT id FROM t WHERE bin = 'bob' OR n = 9.0 AND e = 'HAPPY'",
  "SELECT id FROM t WHERE ci LIKE 'b%' AND d > '9:00:00' OR e < 'i'",
  'SELECT min(id) AS id, count(*) AS c FROM t GROUP BY ci',
  'SELECT a.id AS a, b.id AS b FROM t a JOIN t b ON a.ci = b.bin',
  'SELECT a.id AS a, b.id AS b FROM t a JOIN t b USING (ci)',
];

test.each([
  ['MariaDB', startMariaDb],
  ['MySQL', startMysql],
])('SQL over a copy gives what it gives in %s', async (_, start) => {
  const server = await start();
  onTestFinished(() => server.stop());
  const { host, port, user, password } = server.login;
  const client = await mysql.createConnection({ ...server.login, multipleStatements: true });
  onTestFinished(() => client.end());
  await client.query(SETUP);
  const db = { url: `mysql://${host}:${port}/shop`, secret: { username: user, password } };

  await withSourceTables(db, [{ name: 't', connection: 'source', table: 't' }], async (transform) => {
    for (const sql of QUERIES) {
      const [rows] = await client.query({ sql, rowsAsArray: true, typeCast: (field) => field.string() });
      for (const dialect of ['duckdb', 'spark'])
        expect.soft((await transform(sql, dialect)).rows, `${dialect}: ${sql}`).toEqual(rows.sort());
    }
    await expect(transform('FROM t ORDER BY s')).rejects.toThrow('would order t.s (set) as text');
  });

  const lake = temporaryFolder();
  await runJob(db, lake, { table: 't' });
  const { targets } = await runJob(db, lake, { table: 't', where: "ci = 'BOB'", replaceWhere: "ci = 'BOB'" });
  expect(targets).toMatchObject([{ rows: 2, tableRows: 4 }]);

  await client.query(`CREATE TABLE place (city varchar(9)); INSERT INTO place VALUES ('Zurich'), ('Zürich'), ('Bern')`);
  const [places, where] = [temporaryFolder(), "city <> 'Zurich'"];
  await runJob(db, places, { table: 'place' });
  const backfill = await runJob(db, places, { table: 'place', where, replaceWhere: where });
  expect(backfill.targets).toMatchObject([{ rows: 1, tableRows: 3 }]);
});
