import mysql from 'mysql2/promise';
import { afterAll, beforeAll } from 'vitest';
import { startMariaDb } from '../../support/mariadb-server.js';
import { sourceKit } from '../../support/source-contract/kit.js';

/** Gives a test file a MariaDB of its own, or what else `start` starts. `options` gives those of `start`. */
export function useMariaDb(options = () => ({}), start = startMariaDb) {
  let server, client;
  const db = { query: async (sql) => (await client.query(sql))[0] };
  beforeAll(async () => {
    server = await start(await options());
    const { host, port, user, password } = server.login;
    client = await mysql.createConnection({ ...server.login, multipleStatements: true });
    await db.query("CREATE DATABASE shop; USE shop; SET time_zone = '+00:00', sql_mode = 'ALLOW_INVALID_DATES'");
    Object.assign(db, { url: `mysql://${host}:${port}/shop`, secret: { username: user, password } });
  });
  afterAll(async () => {
    await client?.end();
    await server?.stop();
  });
  return sourceKit(db, {
    types: {
      ...{ id: 'int', anyNumber: 'decimal(65,30)', timestamp: 'datetime(6)', text: 'varchar(100)' },
      ...{ char: 'char(3)', bytes: 'blob', decimal: (precision, scale) => `decimal(${precision},${scale})` },
    },
    quoteName: (name) => mysql.escapeId(name, true),
    literal: (text, type) => (type === 'bytes' ? `X'${text}'` : mysql.escape(text)),
    jdbcUrl: (url) => `jdbc:${url}?useSSL=false&serverTimezone=UTC`,
    failsAtZero: (expression) => `~0 + (${expression} = 0) > 0`,
    hasEmptyText: true,
  });
}
