import { expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { peopleJob, useLineageServer } from '../../support/lineage-server.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { pythonBin, runPython } from '../support/tools.js';

const db = useDatabase();

test("OpenLineage's own client writes the same events, with the same schema URLs", async () => {
  const bin = pythonBin('openlineage-python==1.56.0\n');
  const { events } = await useLineageServer();
  await db.query('CREATE TABLE people (id int, name text)');
  await runJob(db, temporaryFolder(), peopleJob());
  await expect(runJob(db, temporaryFolder(), peopleJob('SELECT nope FROM people'))).rejects.toThrow('nope');
  expect(events().map(({ eventType }) => eventType)).toEqual(['START', 'COMPLETE', 'START', 'FAIL']);
  expect(await runPython(new URL('rebuild.py', import.meta.url), events(), { bin })).toMatchObject(events());
});
