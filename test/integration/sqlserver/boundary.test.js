// No SQL Server runs here. These tests drive the real driver against a server that only speaks the protocol.
import { setTimeout } from 'node:timers/promises';
import { Connection } from 'tedious';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { fetchAll } from '../../../worker/sources/sqlserver/requests.js';
import { localhostCertificate } from '../../support/certificates.js';
import { dataFiles, readColumns } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { failure, sourceKit } from '../../support/source-contract/kit.js';
import { SQL_SERVER_VALUES, sqlServerDouble } from '../../support/sqlserver-double.js';
import { watermarkKeys } from '../../support/stores.js';

const run = (source, spec, lake = temporaryFolder()) => runJob(source, lake, { table: 't', ...spec });
const selects = ({ statements }) => statements.filter((sql) => /^SELECT (\[|CONVERT)/.test(sql));
const manyRows = (count, text = 'text') => Array.from({ length: count }, () => [text]);

describe('values', () => {
  test('the driver would change decimals, money and times, which is why they are selected as text', async () => {
    const row = [
      {
        declaration: '6a112614',
        value: `1101${Buffer.from((500n * 10n ** 20n).toString(16).padStart(32, '0'), 'hex')
          .reverse()
          .toString('hex')}`,
      },
      { declaration: '6e08', value: '08ffffff7fffffffff' },
      { declaration: '2a07', value: '08ffbf692ac9000000' },
    ];
    const { port } = await sqlServerDouble({ columns: {}, rows: [row] });
    const authentication = { type: 'default', options: { userName: 'etl', password: 'test-password' } };
    const client = new Connection({ server: '127.0.0.1', authentication, options: { port, encrypt: false } });
    onTestFinished(() => client.close());
    await new Promise((resolve) => client.connect(resolve));
    const [[decimal, money, time]] = await fetchAll(client, 'SELECT 1');
    expect([typeof decimal, String(money), time.toISOString()]).toEqual([
      'number',
      '922337203685477.6',
      '0001-01-01T23:59:59.999Z',
    ]);
  });

  test('every type comes out exact', async () => {
    const columns = Object.fromEntries(SQL_SERVER_VALUES.map(([type], at) => [`c${at}`, type]));
    const rows = [SQL_SERVER_VALUES.map(([, value]) => value), SQL_SERVER_VALUES.map(() => null)];
    const lake = temporaryFolder();
    const { targets } = await run(await sqlServerDouble({ columns, rows }), { verify: true }, lake);
    expect(targets[0].verifiedRows).toBe(2);
    expect(await readColumns(lake)).toEqual(
      SQL_SERVER_VALUES.map(([, sent, type, text = String(sent)]) => ({ type, values: [text, null] })),
    );
  });

  test.each([
    ['decimal(38,20)', 'CONVERT(varchar(50), [v])'],
    ['money', 'CONVERT(varchar(50), CONVERT(decimal(19, 4), [v]))'],
    ['datetimeoffset(7)', 'CONVERT(varchar(40), [v], 121)'],
    ['time(7)', 'CONVERT(varchar(40), [v], 121)'],
    ['uniqueidentifier', 'CONVERT(varchar(50), [v])'],
    ['varchar(4000)', 'CONVERT(nvarchar(4000), [v])'],
    ['varchar(4001)', 'CONVERT(nvarchar(max), [v])'],
    ['geography', 'CONVERT(varbinary(max), [v])'],
    ['timestamp', '[v]'],
    ['float', '[v]'],
  ])('%s is selected as %s', async (v, expression) => {
    const source = await sqlServerDouble({ columns: { v } });
    await run(source);
    expect(selects(source)).toEqual([`SELECT ${expression} FROM [dbo].[t]`]);
  });

  test.each([
    ['datetime2(7)', '2024-01-01 00:00:00.0000001', { timestampType: 'TIMESTAMP' }, '2024-01-01 00:00:00.0000001'],
    ['nvarchar(9)', 'half \ud83d', {}, '"half \\ud83d"'],
  ])('a %s that does not fit is named', async (v, value, spec, shown) => {
    const source = await sqlServerDouble({ columns: { v }, rows: [[value]] });
    await expect(run(source, spec)).rejects.toThrow(`Table dbo.t, column v: the value ${shown} does not fit`);
  });

  test('a datetimeoffset becomes an instant on request', async () => {
    const rows = [['2014-02-14 22:59:59.1234560 +05:00']];
    const [lake, source] = [temporaryFolder(), await sqlServerDouble({ columns: { v: 'datetimeoffset(7)' }, rows })];
    await run(source, { columnTypes: { v: 'TIMESTAMPTZ' } }, lake);
    expect((await readColumns(lake))[0].values).toEqual(['2014-02-14 17:59:59.123456+00']);
  });

  test('a sql_variant is refused, unless it is left out', async () => {
    const source = await sqlServerDouble({ columns: { id: 'int', v: 'sql_variant' } });
    await expect(run(source)).rejects.toThrow('Column v has the type sql_variant');
    expect((await run(source, { columns: ['id'] })).rows).toBe(0);
  });

  test.each([
    ['datetime', '2024-01-01 10:00:00.997', "CONVERT(datetime, N'2024-01-01 10:00:00.997', 121)"],
    ['datetime2(7)', '2024-01-01 10:00:00.1234567', "CAST(N'2024-01-01 10:00:00.123456' AS datetime2)"],
    ['datetimeoffset(0)', '2024-01-01 10:00:00 +05:00', "CAST(N'2024-01-01 05:00:00.000000 +00:00' AS datetimeoffset)"],
    ['timestamp', 2001n, '0x00000000000007d1'],
  ])('a %s watermark is compared in its own type', async (v, highest, bound) => {
    const source = await sqlServerDouble({ columns: { id: 'int', v }, answers: [[/MAX\(/, { rows: [[highest]] }]] });
    const [lake, spec] = [temporaryFolder(), { incremental: { column: 'v' }, keys: ['id'] }];
    await run(source, spec, lake);
    await run(source, spec, lake);
    expect(selects(source).at(-1)).toContain(`WHERE ([v] >= ${bound} OR [v] IS NULL)`);
  });

  test('a rowversion watermark stays at a transaction that was open before the snapshot', async () => {
    const answers = [
      [/MAX\(/, { rows: [[0x30n]] }],
      [/MIN_ACTIVE_ROWVERSION/, { rows: [[0x20n]] }],
    ];
    const source = await sqlServerDouble({ columns: { id: 'int', v: 'timestamp' }, answers });
    const [lake, spec] = [temporaryFolder(), { incremental: { column: 'v' }, keys: ['id'] }];
    await run(source, spec, lake);
    // Earlier releases stored this key, and another would make their jobs read everything again.
    expect(await watermarkKeys(`${lake}/t`)).toEqual(['cbc1a0772c5d2eb4']);
    expect(source.statements.join('\n')).toMatch(/MIN_ACTIVE_ROWVERSION.*BEGIN TRANSACTION/s);
    await run(source, spec, lake);
    expect(selects(source).at(-1)).toContain('[v] >= 0x0000000000000020');
  });
});

describe('reads', () => {
  const reading = (answer) => sqlServerDouble({ columns: { v: 'nvarchar(9)' }, answers: [[/^SELECT \[v\]/, answer]] });

  test.each([
    [
      {
        errors: [
          { number: 8134, message: 'Divide by zero.' },
          { number: 3621, message: 'Ended.' },
        ],
      },
      'InvalidQuery',
      /zero/,
    ],
    [{ errors: [{ number: 1205, severity: 13, message: 'Deadlock victim.' }] }, 'SourceUnavailable', /victim/],
    [{ errors: [{ number: 3958, message: 'No version.' }] }, 'SnapshotLost', /No version/],
    [{ hangUp: true }, 'SourceUnavailable', /Connection "source" to SQL Server at .* failed/],
  ])('%j after many rows fails the run', async (ending, reason, message) => {
    const [lake, source] = [temporaryFolder(), await reading({ rows: manyRows(17_000), ...ending })];
    await expect(run(source, {}, lake)).rejects.toMatchObject(failure(reason, message));
    expect(await dataFiles(lake)).toEqual([]);
  });

  test('the server waits while a batch does, and goes on afterwards', async () => {
    const source = await reading({ rows: manyRows(12_000, 'x'.repeat(2000)) });
    const kit = sourceKit(source, {});
    const reader = await kit.openReader();
    const dataset = await kit.plan(reader, { table: 't' });
    const batches = reader.read(dataset, dataset.chunks[0])[Symbol.asyncIterator]();
    let { numRows } = (await batches.next()).value;
    await setTimeout(500);
    expect(source.sockets[0].writableLength).toBeGreaterThan(0);
    for (let next; !(next = await batches.next()).done;) numRows += next.value.numRows;
    expect(numRows).toBe(12_000);
    reader.close();
    await vi.waitFor(() => expect(source.sockets[0].destroyed).toBe(true));
  });
});

describe('snapshots', () => {
  const warnings = async (...job) => (await run(...job)).warnings.filter((text) => !text.includes('has no rows'));
  const withOptions = (...flags) =>
    sqlServerDouble({
      columns: { id: 'int' },
      answers: [
        [/sys\.databases/, { rows: [flags] }],
        [/NTILE/, { rows: [[5]] }],
      ],
    });
  const control = ({ statements }) => statements.filter((sql) => !sql.startsWith('SELECT'));
  const SNAPSHOT = ['SET TRANSACTION ISOLATION LEVEL SNAPSHOT', 'BEGIN TRANSACTION'];

  test('one slice reads in a snapshot, and commits nothing', async () => {
    const source = await withOptions(1, false);
    expect(await warnings(source)).toEqual([]);
    expect(control(source)).toEqual(SNAPSHOT);
  });

  test('several slices take one each, and the result says so', async () => {
    const source = await withOptions(1, false);
    expect(await warnings(source, { slices: 2 })).toEqual([expect.stringMatching(/share no snapshot.*slices: 1/)]);
    expect(control(source)).toEqual(['BEGIN TRANSACTION', ...SNAPSHOT, ...SNAPSHOT]);
  });

  test('even one statement has none in a database that keeps no row versions', async () => {
    expect(await warnings(await withOptions(0, true))).toEqual([]);
    expect(await warnings(await withOptions(0, false))).toEqual([
      expect.stringMatching(/^There is no snapshot of dbo.t.*ALLOW_SNAPSHOT_ISOLATION/),
    ]);
  });
});

describe('logging in', () => {
  const LOGIN_FAILED = { number: 18456, severity: 14, message: "Login failed for user 'etl'." };
  const certificates = {};
  beforeAll(async () =>
    Object.assign(certificates, { right: await localhostCertificate(), wrong: await localhostCertificate() }),
  );

  test.each([
    [[LOGIN_FAILED], 'AuthenticationFailed', /Login failed.*Check its Secret/],
    [[{ number: 4060, severity: 11, message: 'Cannot open database.' }, LOGIN_FAILED], 'SourceNotFound', /Cannot open/],
  ])('a refusal names its first cause', async (refusals, reason, message) => {
    await expect(run(await sqlServerDouble({ columns: {}, refusals }))).rejects.toMatchObject(failure(reason, message));
  });

  test.each([
    ['localhost', '', 'right', 'connected'],
    ['localhost', '', 'wrong', 'TlsFailed'],
    ['localhost', '', undefined, 'TlsFailed'],
    ['localhost', ';trustServerCertificate=true', undefined, 'connected'],
    ['localhost', ';hostNameInCertificate=other', 'right', 'TlsFailed'],
    ['127.0.0.1', '', 'right', 'TlsFailed'],
    ['127.0.0.1', ';TrustServerCertificate=True', undefined, 'connected'],
    ['127.0.0.1', ';hostNameInCertificate=localhost', 'right', 'connected'],
    ['localhost', ';encrypt=false', undefined, 'TlsFailed'],
    ['localhost', ';encrypt=maybe', undefined, 'InvalidSpec'],
  ])('%s%s with the %s authority: %s', async (host, properties, authority, expected) => {
    const { port, secret } = await sqlServerDouble({ columns: { id: 'int' }, certificate: certificates.right });
    const source = {
      url: `jdbc:sqlserver://${host}:${port};databaseName=erp${properties}`,
      secret: { ...secret, ...(authority && { 'ca.crt': certificates[authority].cert }) },
    };
    expect(
      await run(source).then(
        () => 'connected',
        ({ reason }) => reason,
      ),
    ).toBe(expected);
  });

  test.each([
    ['*.database.test', undefined],
    ['*.other.test', '*.other.test'],
  ])('hostNameInCertificate=%s holds the driver to the name %s, wherever it is redirected', async (name, expected) => {
    const connect = vi.spyOn(Connection.prototype, 'connect').mockImplementation((done) => done(new Error('unsent')));
    onTestFinished(() => connect.mockRestore());
    const url = `jdbc:sqlserver://ERP.database.test:1433;database=erp;hostNameInCertificate=${name};`;
    await expect(run({ url, secret: { username: 'etl', password: 'test-password' } })).rejects.toThrow('unsent');
    expect(connect.mock.contexts[0].config.options.serverName).toBe(expected);
  });

  test('a server without TLS gets no password, unless encrypt is false', async () => {
    const source = await sqlServerDouble({ columns: { id: 'int' } });
    const url = source.url.split('?')[0];
    await expect(run({ ...source, url })).rejects.toMatchObject(failure('TlsFailed', /did not negotiate encryption/));
    expect(source.statements).toEqual([]);
  });
});
