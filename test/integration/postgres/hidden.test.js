// What the server keeps from a login, and what it will not send.
import { beforeAll, describe, expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { duckdb, scan } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { failure, sourceKit } from '../../support/source-contract/kit.js';

const db = useDatabase();

describe('row security', () => {
  const [reader, owner] = [`${db.name}_reader`, `${db.name}_owner`];
  const kit = sourceKit({ url: db.url, secret: { username: reader, password: 'test-password' } }, {});
  beforeAll(() =>
    db.query(`
      CREATE ROLE ${reader} LOGIN PASSWORD 'test-password';
      CREATE ROLE ${owner};
      CREATE TABLE ledger AS SELECT n AS id FROM generate_series(1, 4) n;
      ALTER TABLE ledger ENABLE ROW LEVEL SECURITY;
      CREATE POLICY even ON ledger USING (id % 2 = 0);
      CREATE VIEW as_caller WITH (security_invoker) AS SELECT * FROM ledger;
      CREATE VIEW as_superuser AS SELECT * FROM ledger;
      CREATE VIEW as_owner AS SELECT * FROM ledger;
      ALTER VIEW as_owner OWNER TO ${owner};
      CREATE VIEW nested AS SELECT * FROM as_caller;
      CREATE FUNCTION listed() RETURNS SETOF ledger LANGUAGE plpgsql AS 'BEGIN RETURN QUERY SELECT * FROM ledger; END';
      GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${reader}, ${owner}`),
  );

  test.each([
    [{ table: 'ledger' }, 2],
    [{ table: 'as_caller' }, 2],
    [{ table: 'as_owner' }, 2],
    [{ table: 'nested' }, 2],
    [{ query: 'WITH ledger AS (SELECT * FROM ledger) SELECT * FROM ledger' }, 2],
    [{ query: 'SELECT * FROM listed()' }, 2],
    [{ table: 'as_superuser', where: 'id IN (SELECT id FROM ledger)' }, 2],
    [{ table: 'as_superuser' }, 4],
  ])('is named exactly where it hides rows: %j', async (spec, rows) => {
    const session = await kit.openReader();
    const dataset = await kit.plan(session, spec);
    expect(await session.count(dataset)).toBe(rows);
    expect(dataset.warnings).toEqual(
      rows < 4 ? [expect.stringMatching(/^Row security applies to public.ledger,/)] : [],
    );
  });
});

test.each([
  ['SQL_ASCII', '4dfc'],
  ['WIN1252', '4d81'],
])('a byte of %s that has no form in UTF-8 fails by name, and can be kept', async (encoding, bytes) => {
  const name = `${db.name}_${bytes}`;
  await db.query(`CREATE DATABASE ${name} ENCODING '${encoding}' LOCALE 'C' TEMPLATE template0`);
  const client = await db.connect(name);
  await client.query(
    `CREATE TABLE guest AS SELECT 1 AS id, 'A' AS a, convert_from('\\x${bytes}', '${encoding}') AS b, 'C' AS c`,
  );
  const [lake, source] = [temporaryFolder(), { ...db, url: db.url.replace(db.name, name) }];
  await expect(runJob(source, lake, { table: 'guest' })).rejects.toMatchObject(
    failure('ValueDoesNotFit', /^Table public.guest, column b: .*{b: BINARY}/),
  );
  await runJob(source, lake, { table: 'guest', columnTypes: { b: 'BINARY' }, verify: true });
  expect(await duckdb(`SELECT lower(hex(b)) AS b FROM ${scan(lake)}`)).toEqual([{ b: bytes }]);
});

test('an address in an array has no more of a mask than a plain one', async () => {
  const lake = temporaryFolder();
  await runJob(db, lake, { query: "SELECT '{192.0.2.1,NULL,2001:db8::1,192.0.2.1/24}'::inet[] AS v", path: 't' });
  const rows = await duckdb(`SELECT unnest(v) AS v FROM ${scan(lake)}`);
  expect(rows.map(({ v }) => v)).toEqual(['192.0.2.1', null, '2001:db8::1', '192.0.2.1/24']);
});
