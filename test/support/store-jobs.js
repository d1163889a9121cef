import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { EtlError } from '../../api/failure.js';
import { isHidden, parentOf } from '../../worker/stores/paths.js';
import { readTable } from './parquet.js';
import { runAttempt, runContext, runJob } from './runs.js';
import { gate, localCopy, openTestStore, pathsIn } from './stores.js';

/**
 * Three runs into one table. The second is started by `startPaused`, which returns once it has stopped, and
 * wakes after the third. The third undoes each thing that the second does: a replacement, an addition, a removal.
 * It has the first one's rows, so in some formats its files have the same bytes, and so the same ETags.
 */
export async function expectFenceToHold(db, lake, startPaused, format = 'parquet') {
  const [spec, store] = [{ table: 't', partitionBy: ['part'], format }, await openTestStore(lake, 't')];
  const fill = (note, parts) =>
    db.query(
      `DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT unnest('{${parts}}'::text[]) AS part, '${note}' AS note`,
    );
  await fill('right', ['replaced', 'removed']);
  await runJob(db, lake, spec);
  await fill('stale', ['replaced', 'added']);
  const { wake } = await startPaused(spec);
  await fill('right', ['replaced', 'removed']);
  await runJob(db, lake, spec, { name: 'successor' });
  const outcome = await wake();
  const paths = (await pathsIn(store)).filter((path) => !isHidden(path));
  expect(paths.map(parentOf)).toEqual(['part=removed', 'part=replaced']);
  // Every format shows the one value as it is, if only in its statistics.
  for (const path of paths) expect((await store.read(path)).toString('latin1')).toContain('right');
  if (format === 'parquet') {
    expect(await readTable(await localCopy(lake, 't'), 'part, note')).toEqual([
      { part: 'removed', note: 'right' },
      { part: 'replaced', note: 'right' },
    ]);
  }
  return outcome;
}

/** The guarantees of a job, on one kind of store. `newConnection` gives the `{ url, secret }` of an empty folder. */
export function describeJobsOnStore(db, newConnection) {
  let lake, store;
  const rows = async (columns = 'id, note') =>
    (await readTable(await localCopy(lake, 't'), columns)).map(Object.values);
  const litter = async () =>
    (await pathsIn(store)).filter(
      (path) => !/\.(parquet|csv|json|arrow)$/.test(path) || /^_etl\/(?!journal\/\d+\.json$)/.test(path),
    );

  /** Calls `before` ahead of each use of a method by the next store that uses it. */
  function intercept(method, before) {
    const prototype = Object.getPrototypeOf(store);
    const original = prototype[method];
    const owners = [];
    vi.spyOn(prototype, method).mockImplementation(async function (...args) {
      if (!/^_etl\/staging/.test(args[0]) && owners.push(this) && owners[0] === this) await before();
      return original.apply(this, args);
    });
  }

  describe('jobs', () => {
    beforeEach(async () => {
      lake = newConnection();
      store = await openTestStore(lake, 't');
      await db.query(`
        DROP TABLE IF EXISTS t; CREATE TABLE t (id int PRIMARY KEY, taxyr int, note text, changed int);
        INSERT INTO t VALUES (1, 2018, 'old', 1), (2, 2019, 'old', 1), (3, 2019, 'old', 1), (4, 2020, 'old', 1)`);
    });
    afterEach(() => vi.restoreAllMocks());

    test('slices make one file a partition, and a rerun replaces only what it covers', async () => {
      const predicates = ['id <= 2', 'id > 2'];
      expect(await runJob(db, lake, { table: 't', minYear: 2018, predicates, slices: 2 })).toMatchObject({
        rows: 4,
        files: 3,
      });
      await db.query("UPDATE t SET note = 'new'; DELETE FROM t WHERE taxyr = 2020");
      await runJob(db, lake, { table: 't', minYear: 2019, verify: true });
      expect(await rows()).toEqual([
        ['1', 'old'],
        ['2', 'new'],
        ['3', 'new'],
      ]);
      expect(await pathsIn(store)).toEqual([
        '_etl/journal/00000000000000000001.json',
        '_etl/journal/00000000000000000002.json',
        'taxyr=2018/part-0.parquet',
        'taxyr=2019/part-0.parquet',
      ]);
    });

    test('awkward partition keys come back after a rerun', async () => {
      const keys = [null, '', 'NULL', 'A/A', 'B B', 'a%2F', 'é', '..', 'a=b', 'a+b', 'a:b', 'a;b&c', 'a\\b'];
      await db.query('TRUNCATE t');
      await db.query('INSERT INTO t (id, note) SELECT n, key FROM unnest($1::text[]) WITH ORDINALITY AS k(key, n)', [
        keys,
      ]);
      for (let run = 0; run < 2; run++) await runJob(db, lake, { table: 't', partitionBy: ['note'] });
      expect((await rows()).map(([, note]) => note)).toEqual(keys);
    });

    test('files are read back by folder, by name and by glob', async () => {
      await runJob(db, lake, { table: 't', path: 'csv', format: 'csv', partitionBy: ['taxyr'] });
      const paths = { folder: 'csv', named: 'csv/taxyr=2019/part-0.csv', glob: 'csv/taxyr=201?/*.csv' };
      const counts = Object.keys(paths).map((name) => `(SELECT count(*) FROM "${name}") AS "${name}"`);
      await runJob(lake, lake, {
        sources: Object.entries(paths).map(([name, path]) => ({ name, connection: 'source', path, format: 'csv' })),
        transforms: [{ name: 'counts', query: `SELECT ${counts.join(', ')}` }],
        targets: [{ dataset: 'counts', connection: 'target', path: 't', mode: 'overwrite' }],
      });
      expect(await rows('*')).toEqual([['4', '2', '3']]);
    });

    test('an incremental run merges from the stored watermark', async () => {
      const spec = { table: 't', keys: ['id'], incremental: { column: 'changed' } };
      await db.query('UPDATE t SET changed = id');
      await runJob(db, lake, spec);
      await db.query("UPDATE t SET note = 'new', changed = 9 WHERE id = 2");
      expect((await runJob(db, lake, spec)).rows).toBeLessThan(4);
      expect((await rows('note')).flat()).toEqual(['new', 'old', 'old', 'old']);
    });

    test('a slice that runs twice counts once', async () => {
      await runAttempt(
        runContext(db, lake, { table: 't', predicates: ['id <= 2', 'id > 2'], slices: 2 }),
        (run, slice) => (slice === 0 ? run().then(run) : run()),
      );
      expect((await rows('id')).flat()).toEqual(['1', '2', '3', '4']);
    });

    test.each(['create', 'promote'])('an append that fails at %s adds its rows once when retried', async (method) => {
      const context = runContext(db, lake, { table: 't', mode: 'append', partitionBy: ['taxyr'] });
      intercept(method, () => Promise.reject(new EtlError('StoreUnavailable', 'The store went away.')));
      await expect(runAttempt(context)).rejects.toThrow('The store went away.');
      expect((await pathsIn(store)).filter((path) => path.endsWith('.parquet'))).toEqual([]);
      for (const attempt of [2, 3]) await runAttempt({ ...context, request: { ...context.request, attempt } });
      expect((await rows('id')).flat()).toEqual(['1', '2', '3', '4']);
      expect(await litter()).toEqual([]);
    });

    test.each([
      ['parquet', 'create', 'Superseded'],
      ['parquet', 'promote', 'published'],
      ['parquet', 'retire', 'published'],
      ['csv', 'retire', 'published'],
      ['json', 'promote', 'published'],
      ['arrow', 'create', 'Superseded'],
    ])(
      'a publisher of %s that pauses at %s and wakes after its successor changes nothing',
      async (format, method, expected) => {
        const startPaused = async (spec) => {
          const { reached, wait, open } = gate();
          intercept(method, wait);
          const running = runJob(db, lake, spec).then(
            () => 'published',
            ({ reason }) => reason,
          );
          await reached;
          return { wake: () => (open(), running) };
        };
        expect(await expectFenceToHold(db, lake, startPaused, format)).toBe(expected);
        expect(await litter()).toEqual([]);
      },
    );
  });
}
