// What the embedded PostgreSQL is too new to show.
import { existsSync, readdirSync } from 'node:fs';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { readTable } from '../../support/parquet.js';
import { startPostgres } from '../../support/postgres-server.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { debianPackage } from '../support/tools.js';

const INSTALLED = '/usr/lib/postgresql';

function oldestPrograms() {
  debianPackage('postgresql', '/usr/bin/pg_createcluster');
  const folders = readdirSync(INSTALLED).map((version) => `${INSTALLED}/${version}/bin`);
  return folders.sort().find((folder) => existsSync(`${folder}/postgres`));
}

let server;
let database;

beforeAll(async () => {
  // PostgreSQL 19 no longer lets this setting be turned off.
  server = await startPostgres({ programs: oldestPrograms(), settings: { standard_conforming_strings: 'off' } });
  const { host, port, user, password } = server.login;
  database = { url: `postgres://${host}:${port}/postgres`, secret: { username: user, password } };
  const client = new pg.Client(server.login);
  await client.connect();
  await client.query(String.raw`CREATE TABLE logins AS SELECT unnest(ARRAY[E'CORP\\tom', E'CORP\tom']) AS login`);
  await client.end();
});

afterAll(() => server?.stop());

test.each([1, 2])('a backslash is plain text where the database says otherwise (slices: %i)', async (slices) => {
  const lake = temporaryFolder();
  await runJob(database, lake, {
    table: 'logins',
    slices,
    parameters: { WHO: 'CORP\\tom' },
    where: "login = '$#WHO#'",
  });
  expect(await readTable(lake)).toEqual([{ login: 'CORP\\tom' }]);
});
