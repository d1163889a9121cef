// No Oracle runs here. These tests stop at the driver: a double takes the statements, and local listeners the login.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { localhostCertificate } from '../../support/certificates.js';
import { ORACLE_VALUES, oracleDouble, oracleError } from '../../support/oracle-double.js';
import { dataFiles, readColumns } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';
import { failure } from '../../support/source-contract/kit.js';

const ID = ['NUMBER', 9, 0];
const run = (source, spec, lake = temporaryFolder()) => runJob(source, lake, { table: 'ias.t', ...spec });
const selects = ({ statements }) => statements.filter((sql) => /^SELECT ("|LTRIM|JSON)/.test(sql));

describe('values', () => {
  test('every type comes out exact', async () => {
    const columns = Object.fromEntries(ORACLE_VALUES.map(([type], at) => [`C${at}`, type]));
    const rows = [ORACLE_VALUES.map(([, value]) => value), ORACLE_VALUES.map(() => null)];
    const lake = temporaryFolder();
    const { targets } = await run(oracleDouble({ columns, rows }), { verify: true }, lake);
    expect(targets[0].verifiedRows).toBe(2);
    expect(await readColumns(lake)).toEqual(
      ORACLE_VALUES.map(([, sent, type, text = String(sent)]) => ({ type, values: [text, null] })),
    );
  });

  test.each([
    [['DATE'], `LTRIM(TO_CHAR("V", 'SYYYY-MM-DD HH24:MI:SS'))`],
    [['TIMESTAMP', 0, 3], `LTRIM(TO_CHAR("V", 'SYYYY-MM-DD HH24:MI:SS.FF6'))`],
    [['TIMESTAMP_TZ', 0, 7], `LTRIM(TO_CHAR("V", 'SYYYY-MM-DD HH24:MI:SS.FF9 TZH:TZM'))`],
    [['CLOB'], `"V", CASE WHEN "V" IS NULL THEN 'N' ELSE 'Y' END`],
    [['JSON'], 'JSON_SERIALIZE("V" RETURNING CLOB)'],
  ])('%j is selected as %s', async (V, expression) => {
    const source = oracleDouble({ columns: { V } });
    await run(source);
    expect(selects(source)).toEqual([`SELECT ${expression} FROM "IAS"."T"`]);
  });

  test.each([
    [['NUMBER', 0, -127], '0.25', { numericType: 'DECIMAL(10,0)' }],
    [['DATE'], '1500-02-29 00:00:00', {}],
    [['DATE'], '2024-01-01 10:00:00', { columnTypes: { v: 'DATE' } }],
    [['TIMESTAMP', 0, 9], '2024-01-01 00:00:00.000000001', { timestampType: 'TIMESTAMP' }],
  ])('%j %s does not fit with %j, and is named', async (V, value, spec) => {
    const source = oracleDouble({ columns: { V }, rows: [[value]] });
    await expect(run(source, spec)).rejects.toThrow(`Table IAS.T, column V: the value ${value} does not fit`);
  });

  test('a BFILE is refused, unless it is left out', async () => {
    await expect(run(oracleDouble({ columns: { ID, V: ['BFILE'] } }))).rejects.toThrow('Column V has the type BFILE');
    expect((await run(oracleDouble({ columns: { ID, V: ['BFILE'] } }), { columns: ['id'] })).rows).toBe(0);
  });

  test('names in lower case find upper-case ones, in filters and folders', async () => {
    const columns = { PARID: ['VARCHAR'], TAXYR: ['NUMBER', 4, 0], CUR: ['NVARCHAR'] };
    const [lake, source] = [temporaryFolder(), oracleDouble({ columns, rows: [['01', '2020', 'Y']] })];
    await run(source, { minYear: 2020, maxYear: 2021, cur: ['Y', "é\\'"], columnCase: 'lower' }, lake);
    expect(selects(source)[0]).toContain(
      `WHERE "TAXYR" BETWEEN 2020 AND 2021 AND "CUR" IN (N'Y', UNISTR('\\00e9\\005c'''))`,
    );
    expect(await dataFiles(`${lake}/t`)).toEqual(['taxyr=2020/cur=Y/part-0.parquet']);
  });

  test('a missing table is named, with one like it', async () => {
    await expect(run(oracleDouble({ columns: { ID } }), { table: 't' })).rejects.toThrow('Did you mean IAS.T?');
  });

  test.each([
    [['DATE'], '2024-01-01 10:00:00', `TO_DATE('2024-01-01 10:00:00', 'SYYYY-MM-DD HH24:MI:SS')`],
    [
      ['TIMESTAMP_TZ', 0, 9],
      '2024-01-01 10:00:00.123456789 +05:00',
      `TO_TIMESTAMP_TZ('2024-01-01 05:00:00.123456 +00:00', 'SYYYY-MM-DD HH24:MI:SS.FF TZH:TZM')`,
    ],
    [['NUMBER', 0, -127], '-0.5', '-1'],
  ])('a %j watermark is compared in its own type', async (V, highest, bound) => {
    const source = oracleDouble({ columns: { ID, V }, answers: [[/MAX\(/, [[highest]]]] });
    const [lake, spec] = [temporaryFolder(), { incremental: { column: 'v' }, keys: ['id'] }];
    await run(source, spec, lake);
    await run(source, spec, lake);
    expect(selects(source).at(-1)).toContain(`WHERE ("V" >= ${bound} OR "V" IS NULL)`);
  });
});

test.each([
  [1555, 'snapshot too old', 'SnapshotLost', /ORA-01555: snapshot too old\. .*UNDO_RETENTION/],
  [1722, 'invalid number', 'InvalidQuery', /ORA-01722/],
  [8103, 'object no longer exists', 'SourceChanged', /ORA-08103/],
  [3113, 'end-of-file on communication channel', 'SourceUnavailable', /ORA-03113/],
])('ORA-%i after many rows fails the run', async (number, text, reason, message) => {
  const rows = Array.from({ length: 17_000 }, () => ['text']);
  const [lake, source] = [
    temporaryFolder(),
    oracleDouble({ columns: { V: ['VARCHAR'] }, rows, failure: oracleError(number, text) }),
  ];
  await expect(run(source, {}, lake)).rejects.toMatchObject(failure(reason, message));
  expect(await dataFiles(lake)).toEqual([]);
});

describe('snapshots', () => {
  const warnings = async (...job) => (await run(...job)).warnings.filter((text) => !text.includes('has no rows'));
  const sliced = (...answers) => oracleDouble({ columns: { ID }, answers: [...answers, [/NTILE/, [['5']]]] });
  const noPackage = [/DBMS_FLASHBACK/, oracleError(904, 'invalid identifier')];

  test('one slice reads in a read-only transaction', async () => {
    const source = sliced();
    expect(await warnings(source)).toEqual([]);
    expect(source.statements.indexOf('SET TRANSACTION READ ONLY')).toBeGreaterThan(0);
    expect(source.statements.join()).not.toContain('SCN');
  });

  test.each([[[]], [[noPackage]]])('several slices, and the count, read as of one SCN', async (answers) => {
    const source = sliced(...answers);
    expect(await warnings(source, { slices: 2 })).toEqual([]);
    const from = 'FROM "IAS"."T" AS OF SCN 18446744073709551';
    expect(selects(source)).toEqual([
      `SELECT "ID" ${from} WHERE ("ID" < 5 OR "ID" IS NULL)`,
      `SELECT "ID" ${from} WHERE "ID" >= 5`,
    ]);
    expect(source.statements).toContain(`SELECT COUNT(*) ${from}`);
  });

  test.each([
    [[noPackage, [/V\$DATABASE/, oracleError(942, 'table or view does not exist')]]],
    [[[/AS OF SCN/, oracleError(1031, 'insufficient privileges')]]],
  ])('without the grants, the result says which are missing', async (answers) => {
    const source = sliced(...answers);
    expect(await warnings(source, { slices: 2 })).toEqual([
      expect.stringMatching(/share no snapshot.*ORA-0.*FLASHBACK/),
    ]);
    expect(selects(source).join()).not.toContain('SCN');
  });

  test('a table that was altered a moment ago is waited for', async () => {
    const errors = [oracleError(1466, 'table definition has changed')];
    const source = sliced([/ROWNUM <= 1$/, () => errors.shift()]);
    expect(await warnings(source, { slices: 2 })).toEqual([]);
    expect(source.statements.filter((sql) => sql.includes('GET_SYSTEM_CHANGE_NUMBER'))).toHaveLength(2);
  });
});

describe('the real driver, up to the listener', () => {
  const certificates = {};
  beforeAll(async () =>
    Object.assign(certificates, { right: await localhostCertificate(), wrong: await localhostCertificate() }),
  );

  /** Gives what the driver asked a listener for, which then hangs up; or else why it did not get that far. */
  async function attempt(url, server, authority) {
    let request;
    server.on(server.setSecureContext ? 'secureConnection' : 'connection', (socket) => {
      socket
        .on('error', () => undefined)
        .once('data', (bytes) => {
          request = '';
          setTimeout(() => socket.destroy(), 50);
          socket.on('data', (more) => (request += more.toString('latin1'))).emit('data', bytes);
        });
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const secret = {
      username: 'etl',
      password: 'test-password',
      ...(authority && { 'ca.crt': certificates[authority].cert }),
    };
    const { reason } = await run({ url: url.replace('PORT#', server.address().port), secret }).catch((error) => error);
    return request ?? reason;
  }

  test.each([
    ['oracle://127.0.0.1:PORT#/ias.example.com', '(SERVICE_NAME=ias.example.com)'],
    ['jdbc:oracle:thin:@127.0.0.1:PORT#:ORCL', '(SID=ORCL)'],
    [
      'jdbc:oracle:thin:@(DESCRIPTION=(ADDRESS=(PROTOCOL=TCP)(HOST=127.0.0.1)(PORT=PORT#))(CONNECT_DATA=(SID=X)))',
      '(SID=X)',
    ],
    ['oracle://127.0.0.1:PORT#', 'InvalidSpec'],
  ])('%s: %s', async (url, expected) => expect(await attempt(url, createServer())).toContain(expected));

  test.each([
    ['oracle://localhost:PORT#/S', 'right', 'SERVICE_NAME=S'],
    ['jdbc:oracle:thin:@tcps://localhost:PORT#/S', 'wrong', 'TlsFailed'],
    ['oracle://localhost:PORT#/S?sslmode=verify-full', undefined, 'TlsFailed'],
    ['oracle://127.0.0.1:PORT#/S?sslmode=verify-full', 'right', 'TlsFailed'],
    ['oracle://127.0.0.1:PORT#/S?sslmode=verify-ca', 'right', 'SERVICE_NAME=S'],
  ])('%s with the %s authority: %s', async (url, authority, expected) => {
    expect(await attempt(url, createTlsServer(certificates.right), authority)).toContain(expected);
  });
});
