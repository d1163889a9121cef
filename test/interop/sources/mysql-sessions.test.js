// What depends on a session's clock, zone and rights, against both servers. Each keeps Chicago's time.
import { beforeAll, describe, expect, test } from 'vitest';
import { startMariaDb } from '../../support/mariadb-server.js';
import { startMysql } from '../../support/mysql-server.js';
import { readTable } from '../../support/parquet.js';
import { selectBothWays } from '../../support/replace-where.js';
import { temporaryFolder } from '../../support/runs.js';
import { failure } from '../../support/source-contract/kit.js';
import { momentsContract } from '../../support/source-contract/moments.js';
import { useMariaDb } from './mariadb.js';

const IN_CHICAGO = { env: { TZ: 'America/Chicago' } };
/** In UTC. The third and the fourth are both 01:30 in Chicago. */
const PAID = ['2024-02-01 02:00:00', '2024-02-01 15:00:00.000001', '2024-11-03 06:30:00.25', '2024-11-03 07:30:00.25'];

describe.each([
  ['MariaDB', startMariaDb],
  ['MySQL 8', startMysql],
])('%s', (product, start) => {
  const kit = useMariaDb(() => IN_CHICAGO, start);
  const { db, run } = kit;
  const copy = async (spec, source) => {
    const lake = temporaryFolder();
    await run(lake, spec, source);
    return readTable(lake);
  };
  async function login(name, grant, plugin = '') {
    await db.query(`CREATE USER ${name} IDENTIFIED ${plugin} BY 'test-password'; GRANT ${grant} TO ${name}`);
    return { url: db.url, secret: { username: name, password: 'test-password' } };
  }

  beforeAll(() =>
    db.query(`
      CREATE TABLE payment (id int PRIMARY KEY, paid timestamp(6) NULL, amount int);
      INSERT INTO payment VALUES ${PAID.map((paid, at) => `(${at + 1}, '${paid}', ${10 ** at})`).join(', ')};
      CREATE VIEW monthly AS SELECT month(paid) AS month, sum(amount) AS total FROM payment GROUP BY 1;
      CREATE VIEW with_day AS SELECT id, paid, date(paid) AS day FROM payment;
      CREATE VIEW merged AS SELECT * FROM payment;
      CREATE VIEW stored_first AS SELECT * FROM payment UNION ALL SELECT * FROM payment WHERE id < 0`),
  );

  momentsContract(kit, { random: 'rand()', milliseconds: 'MICROSECOND(NOW(3)) DIV 1000' });

  test('a view or a query gives what any other client gets, unless the URL names a zone', async () => {
    const totals = async (...how) => (await copy(...how)).map(({ month, total }) => `${month}: ${total}`);
    expect(await totals({ table: 'monthly' })).toEqual(['1: 1', '2: 10', '11: 1100']);
    expect(await totals({ query: 'SELECT * FROM monthly', slices: 2 })).toEqual(['1: 1', '2: 10', '11: 1100']);
    expect(await totals({ table: 'monthly' }, { ...db, url: `${db.url}?timezone=UTC` })).toEqual(['2: 11', '11: 1100']);
    const unknown = copy({ table: 'monthly' }, { ...db, url: `${db.url}?timezone=Nowhere` });
    await expect(unknown).rejects.toMatchObject(failure('InvalidQuery', /time zone: 'Nowhere'/));
  });

  test("a table's filter is read in UTC, unless the URL names a zone", async () => {
    const spec = { table: 'payment', where: "paid < '2024-02-01'" };
    expect(await copy(spec)).toHaveLength(0);
    expect(await copy(spec, { ...db, url: `${db.url}?timezone=SYSTEM` })).toHaveLength(1);
  });

  test.each([
    { table: 'payment' },
    { table: 'merged', slices: 2 },
    { table: 'stored_first' },
    { table: 'with_day', where: 'with_day.id > 0', slices: 2 },
    { query: 'SELECT id, max(paid) AS paid FROM payment GROUP BY id' },
    { query: 'SELECT id, coalesce(paid, paid) AS paid FROM payment' },
  ])('a TIMESTAMP is the same instant, also in the hour that repeats: %j', async (spec) => {
    expect((await copy(spec)).map(({ paid }) => paid)).toEqual(PAID.map((paid) => `${paid}+00`));
  });

  test('an instant that the server loses on its way through local time is refused', async () => {
    const select = (paid) => ({ query: `SELECT id, ${paid} AS paid, date(paid) AS day FROM payment` });
    const copying = copy(select('coalesce(paid, paid)'));
    if (product === 'MariaDB')
      expect((await copying).map(({ paid }) => paid)).toEqual(PAID.map((paid) => `${paid}+00`));
    else await expect(copying).rejects.toMatchObject(failure('ValueDoesNotFit', /column paid: .*hour that repeats/));
    expect((await copy(select('CAST(paid AS DATETIME(6))'))).at(-1).paid).toBe('2024-11-03 01:30:00.25');
  });

  test('a TIMESTAMP of a view keeps its decimals as text, and a zero date is not hidden', async () => {
    const { name } = await kit.createTable({ id: 'id', v: 'timestamp(3) NULL' }, [
      [1, '2024-11-03 07:30:00.25'],
      [2, '0000-00-00'],
      [3, null],
    ]);
    const rows = await copy({ query: `SELECT * FROM ${name}`, timestampType: 'STRING' });
    expect(rows.map(({ v }) => v)).toEqual(['2024-11-03 07:30:00.250', '0000-00-00 00:00:00.000', null]);
  });

  test.each([{ keys: ['id'] }, { mode: 'append' }])(
    'an incremental copy of a view gets each row once as the clocks go back: %j',
    async (write) => {
      const { name, insert } = await kit.createTable({ id: 'id', v: 'timestamp NULL' }, [[1, '2024-11-03 06:45:00']]);
      const lake = temporaryFolder();
      const spec = { query: `SELECT id, v, hour(v) AS hour FROM ${name}`, ...write, incremental: { column: 'v' } };
      await run(lake, spec);
      for (const row of [
        [2, '2024-11-03 07:10:00'],
        [3, '2024-11-03 07:50:00'],
      ]) {
        await insert(row);
        await run(lake, spec);
      }
      expect((await readTable(lake)).map(({ id }) => id)).toEqual(['1', '2', '3']);
    },
  );

  test.each([
    ['payment', "paid >= '2024-02-01 03:00'"],
    ['merged', "paid >= '2024-02-01'"],
    ['merged', "month(paid) = 2 OR paid < '2024-11-03 01:45' AND cast(paid AS date) = '2024-11-03'"],
    ['merged', "paid + interval 1 hour > '2024-11-03 02:00' AND paid < now() - interval 7 day AND paid < current_date"],
  ])('where and replaceWhere select the same rows of %s: %s', async (table, where) => {
    const lake = temporaryFolder();
    await run(lake, { table });
    const { inSource, inLake } = await selectBothWays(kit, lake, { table, where });
    expect(inSource.length).toBeGreaterThan(0);
    expect(inLake).toEqual(inSource);
  });

  test('columns that the login is not shown are named as missing, unless the job lists its own', async () => {
    const narrow = await login('narrow', 'SELECT (id, paid) ON payment');
    const warnings = async (spec) => (await run(temporaryFolder(), { table: 'payment', ...spec }, narrow)).warnings;
    expect(await warnings({})).toEqual([expect.stringMatching(/^shop.payment has columns that .* copied: id, paid\./)]);
    expect(await warnings({ columns: ['id', 'paid'] })).toEqual([]);
  });

  test('a view whose SQL the login cannot see is read by one statement', async () => {
    const { warnings } = await run(
      temporaryFolder(),
      { table: 'merged', slices: 2 },
      await login('blind', 'SELECT ON merged'),
    );
    expect(warnings).toEqual([expect.stringMatching(/^One statement read all of shop.merged.*SHOW VIEW/)]);
  });

  test('a stored function may do anything, so one statement reads its view', async () => {
    await db.query(`
      CREATE FUNCTION drawn() RETURNS int NO SQL RETURN rand() * 100;
      CREATE VIEW lottery AS SELECT drawn() AS place, id FROM payment`);
    for (const spec of [{ table: 'lottery' }, { query: 'SELECT DRAWN() AS place FROM payment' }])
      expect((await kit.preview({ ...spec, slices: 2 })).chunks).toHaveLength(1);
  });

  test.runIf(product === 'MySQL 8')('a first login without TLS needs allowPublicKeyRetrieval', async () => {
    const { url, secret } = await login('fresh', 'SELECT ON payment', 'WITH caching_sha2_password');
    const copyWith = (parameters) => copy({ table: 'payment' }, { url: `${url}?useSSL=false${parameters}`, secret });
    await expect(copyWith('')).rejects.toMatchObject(
      failure('AuthenticationFailed', /sslmode=require.*allowPublicKeyRetrieval=true/),
    );
    expect(await copyWith('&allowPublicKeyRetrieval=true')).toHaveLength(PAID.length);
  });
});
