// Incremental copies on MariaDB and on MySQL 8, by a login that may only SELECT.
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { startMariaDb } from '../../support/mariadb-server.js';
import { startMysql } from '../../support/mysql-server.js';
import { readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

describe.each([
  ['MariaDB', startMariaDb],
  ['MySQL', startMysql],
])('%s', (_, startServer) => {
  let server, client, source, lake;
  const connect = (options) => mysql.createConnection({ ...server.login, multipleStatements: true, ...options });
  const run = (spec) => runJob(source, lake, { table: 't', ...spec });
  const rows = async (columns) => (await readTable(`${lake}/t`, columns)).map((row) => Object.values(row).join('|'));

  beforeAll(async () => {
    server = await startServer();
    client = await connect({ ssl: startServer === startMysql ? { rejectUnauthorized: false } : undefined });
    await client.query(`CREATE DATABASE shop; USE shop;
      CREATE USER reader@'%' IDENTIFIED BY 'test-password'; GRANT SELECT ON shop.* TO reader@'%'`);
    const { host, port } = server.login;
    source = { url: `mysql://${host}:${port}/shop`, secret: { username: 'reader', password: 'test-password' } };
  });
  afterAll(async () => {
    await client?.end();
    await server?.stop();
  });
  beforeEach(async () => {
    lake = temporaryFolder();
    await client.query('DROP TABLE IF EXISTS t');
  });

  test('a transaction that commits late arrives, although an update hides it from the count', async () => {
    await client.query(`CREATE TABLE t (id int PRIMARY KEY, changed timestamp(6) DEFAULT NOW(6));
      INSERT INTO t (id) VALUES (1)`);
    const job = { incremental: { column: 'changed' }, keys: ['id'] };
    const late = await connect({ database: 'shop' });
    onTestFinished(() => late.end());
    await late.query('BEGIN; INSERT INTO t (id) VALUES (2)');
    await client.query('INSERT INTO t (id) VALUES (3)');
    await run(job);
    await run(job);
    await late.query('COMMIT');
    await client.query('UPDATE t SET changed = NOW(6) WHERE id = 3');
    expect(await run(job)).toMatchObject({ rows: 2, warnings: [] });
    expect(await rows('id')).toEqual(['1', '2', '3']);
  });

  test.each([
    ['utf8mb4_general_ci', 'Renée', 'RENEE ', 'Rene'],
    ['utf8mb4_unicode_ci', 'Straße', 'strasse', 'Strase'],
    ['latin1_swedish_ci', 'Réa', 'rea', 'Reä'],
    ['utf8mb4_bin', 'Ann', 'Ann ', 'ann'],
  ])('under %s, the key %j is %j and not %j', async (collation, first, respelled, other) => {
    await client.query(`CREATE TABLE t (name varchar(20) COLLATE ${collation} PRIMARY KEY, version int)`);
    await client.query('INSERT INTO t VALUES (?, 1), (?, 2), (?, 3)', [first, other, 'last']);
    const job = { incremental: { column: 'version' }, keys: ['name'] };
    await run(job);
    await client.query('REPLACE INTO t VALUES (?, 4)', [respelled]);
    await run(job);
    expect(await rows('version, name')).toEqual([`2|${other}`, '3|last', `4|${respelled}`]);
  });

  test('a table that is truncated and filled past its watermark is read again', async () => {
    await client.query(`CREATE TABLE t (id int AUTO_INCREMENT PRIMARY KEY, note text);
      INSERT INTO t (note) VALUES ('old'), ('old')`);
    const job = { incremental: { column: 'id' }, mode: 'append' };
    await run(job);
    await client.query("TRUNCATE t; INSERT INTO t (note) VALUES ('new'), ('new'), ('new')");
    await run(job);
    expect(await rows('note, id')).toEqual(['new|1', 'new|2', 'new|3', 'old|1', 'old|2']);
  });

  test('a new row with a zero date is not passed over in silence', async () => {
    await client.query(`CREATE TABLE t (id int PRIMARY KEY, changed datetime); INSERT INTO t VALUES (1, '2024-01-01')`);
    const job = { incremental: { column: 'changed' }, keys: ['id'], columns: ['id'] };
    await run(job);
    await client.query("SET sql_mode = ''; INSERT INTO t VALUES (2, '0000-00-00')");
    await run(job);
    expect(await rows('id')).toEqual(['1', '2']);
  });
});
