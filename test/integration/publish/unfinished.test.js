import { readFile, rm, utimes, writeFile } from 'node:fs/promises';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { EtlError } from '../../../api/failure.js';
import { useDatabase } from '../../support/database.js';
import { listFiles, readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { intercepting } from '../../support/store-faults.js';

vi.mock('../../../worker/stores/registry.js', async (original) =>
  (await import('../../support/store-faults.js')).withFaults(await original()),
);

const db = useDatabase();
let lake;
beforeEach(() => void (lake = temporaryFolder()));

const refusing = (isRefused, work) =>
  intercepting(async (operation) => {
    if (isRefused(operation)) throw new EtlError('PermissionDenied', 'Access is denied.');
    return operation.perform();
  }, work);
const staged = async () => (await listFiles(lake)).filter((path) => path.includes('_etl/staging'));

describe('a run that reached only its first target', () => {
  const run = (id, paths, { name, ...spec } = {}) =>
    runJob(
      db,
      lake,
      {
        sources: [{ name: 's', connection: 'source', query: `SELECT ${id} AS id` }],
        targets: paths.map((path) => ({ dataset: 's', connection: 'target', path, mode: 'append' })),
        ...spec,
      },
      { name },
    );
  const blocked = (work, operation = 'create') =>
    refusing(({ name, store }) => name === operation && store.location.endsWith('/b'), work).catch((error) => error);
  const ids = async (path) => (await readTable(`${lake}/${path}`)).map(({ id }) => id).join();
  const completed = () => expect.stringContaining(`first published that run's rows in file://${lake}/b.`);

  test('says so, and so do the runs that fail and succeed in finishing it', async () => {
    expect(await blocked(() => run(1, ['a', 'b']))).toMatchObject({
      reason: 'PermissionDenied',
      published: [`file://${lake}/a`],
      message: expect.stringContaining(
        `published in file://${lake}/a, but not in file://${lake}/b. The job's next run`,
      ),
    });
    expect((await blocked(() => run(2, ['a', 'b']))).message).toContain('could not be finished');
    for (const path of await staged()) await utimes(`${lake}/${path}`, 0, 0);
    await run(9, ['x', 'y'], { name: 'other' });
    expect((await run(3, ['b', 'a'])).warnings).toEqual([completed()]);
    expect([await ids('a'), await ids('b'), await staged()]).toEqual(['1,3', '1,3', []]);
  });

  test.each([
    ['the first target is removed', ['b'], {}, '1,2'],
    ['a parameter moves both', ['c', 'd'], {}, '1'],
    ['its staging is another', ['a', 'b'], { staging: { connection: 'target', path: 'tmp' } }, '1,2'],
  ])('is finished though %s', async (_, paths, spec, expected) => {
    await blocked(() => run(1, ['a', 'b'], spec));
    expect((await run(2, paths)).warnings).toEqual([completed()]);
    expect(await ids('b')).toBe(expected);
  });

  test('is not finished in a target that the job has dropped, or in a table that was deleted', async () => {
    await run(0, ['a', 'b', 'c']);
    await blocked(() => run(1, ['a', 'b', 'c']));
    await rm(`${lake}/c`, { recursive: true });
    expect((await run(2, ['a', 'c'])).warnings).toEqual([
      expect.stringContaining('/b is no longer a target'),
      expect.stringContaining('has been deleted since'),
    ]);
    expect([await ids('a'), await ids('b'), await ids('c')]).toEqual(['0,1,2', '0', '2']);
  });

  test('is finished from a document without locations, after an edit', async () => {
    await blocked(() => run(1, ['a', 'b'], { staging: { connection: 'target', path: 'a' } }));
    for (const path of await staged()) {
      if (/(committed-0|pointer.json)$/.test(path)) await rm(`${lake}/${path}`);
      if (!path.endsWith('ready.json')) continue;
      const ready = JSON.parse(await readFile(`${lake}/${path}`));
      await writeFile(`${lake}/${path}`, JSON.stringify({ ...ready, targets: undefined }));
    }
    expect((await run(2, ['new', 'b', 'a'])).warnings).toEqual([completed()]);
    expect([await ids('a'), await ids('b'), await ids('new')]).toEqual(['1,2', '1,2', '2']);
  });

  test('and one that stopped after the commit point of its only target says that too', async () => {
    expect((await blocked(() => run(1, ['b']), 'promote')).message).toContain('rows are committed');
    expect((await run(2, ['b'])).warnings).toEqual([expect.stringContaining("put that run's files in place")]);
    expect(await ids('b')).toBe('1,2');
  });
});

describe('rows that the first table is not to show', () => {
  const sources = [{ name: 's', connection: 'source', query: "SELECT 'secret' AS email" }];
  const transforms = [{ name: 'masked', query: 'SELECT md5(email) AS email FROM s' }];
  const target = (dataset, path) => ({ dataset, connection: 'target', path, mode: 'overwrite' });
  const masking = { sources, transforms, targets: [target('masked', 'open')] };

  async function stagedIn(spec, isRefused = () => false) {
    const places = new Set();
    const note = (operation) => {
      if (isRefused(operation)) return true;
      if (operation.name === 'write' && operation.args[0].endsWith('.fragments')) places.add(operation.store.location);
    };
    const { warnings } = await refusing(note, () => runJob(db, lake, spec));
    expect(await staged()).toEqual([]);
    return { places: [...places].map((place) => place.replace(`file://${lake}`, 'lake')), warnings };
  }

  test.each([
    ['a transform', masking, /^file:.*\/etl-\w+$/],
    ['a transform of several slices', { ...masking, slices: 2 }, /^lake$/],
    ['a check', { sources, checks: [{ dataset: 's', notNull: ['email'] }], targets: [target('s', 'open')] }, /^file:/],
    ['another target', { ...masking, targets: [target('masked', 'open'), target('s', 'closed')] }, /^lake$/],
  ])('are staged elsewhere for %s', async (_, spec, place) => {
    expect(await stagedIn(spec)).toEqual({ places: [expect.stringMatching(place)], warnings: [] });
  });

  test('are staged in the table, with a warning, by a login that may use nothing else', async () => {
    const isOutside = ({ store }) => !store.location.endsWith('/open');
    expect(await stagedIn({ ...masking, slices: 2 }, isOutside)).toEqual({
      places: ['lake/open'],
      warnings: [expect.stringContaining('Set staging')],
    });
  });
});
