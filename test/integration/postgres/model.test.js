import { beforeAll, inject } from 'vitest';
import { openPostgres } from '../../support/model/postgres.js';
import { testHistories } from '../../support/model/suite.js';

let database;

beforeAll(async () => {
  database = await openPostgres(inject('postgres'));
});

// These merge into and append to each format, with late commits, edits and kills. `npm run test:model` plays many more.
testHistories(() => database, [10, 12, 14, 27]);
