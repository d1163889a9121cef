import { beforeAll } from 'vitest';
import { openPostgres } from '../support/model/postgres.js';
import { firstSeeds, testHistories } from '../support/model/suite.js';
import { startPostgres } from '../support/postgres-server.js';

let database;

beforeAll(async () => {
  const server = await startPostgres();
  database = await openPostgres(server.login);
  return () => server.stop();
});

testHistories(() => database, firstSeeds(120));
