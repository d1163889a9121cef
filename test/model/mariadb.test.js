import { beforeAll } from 'vitest';
import { startMariaDb } from '../support/mariadb-server.js';
import { openMariaDb } from '../support/model/mariadb.js';
import { firstSeeds, testHistories } from '../support/model/suite.js';

let database;

beforeAll(async () => {
  const server = await startMariaDb();
  database = openMariaDb(server.login);
  return () => server.stop();
});

testHistories(() => database, firstSeeds(120));
