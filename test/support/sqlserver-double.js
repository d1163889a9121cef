import { startTdsServer } from './tds-server.js';

const COLLATION = 'SQL_Latin1_General_CP1_CI_AS';

/** For each type: what a server sends for our SELECT of it, then the Parquet type and value, if that is other text. */
export const SQL_SERVER_VALUES = [
  ['bigint', 24586655153356484n, 'BIGINT'],
  ['tinyint', 255, 'SMALLINT'],
  ['bit', true, 'BOOLEAN'],
  ['float', 0.30000000000000004, 'DOUBLE'],
  ['real', Math.fround(0.1), 'FLOAT', '0.1'],
  ['decimal(38,20)', '500.00000000000000000000', 'DECIMAL(38,20)'],
  ['numeric(19,2)', '457444.47', 'DECIMAL(19,2)'],
  ['money', '922337203685477.5807', 'DECIMAL(19,4)'],
  ['smallmoney', '-214748.3648', 'DECIMAL(10,4)'],
  ['date', '0050-06-15', 'DATE'],
  ['time(7)', '23:59:59.9999999', 'VARCHAR'],
  ['smalldatetime', '2079-06-06 23:59:00.000', 'TIMESTAMP', '2079-06-06 23:59:00'],
  ['datetime', '1753-01-01 00:00:00.997', 'TIMESTAMP'],
  ['datetime2(6)', '2024-03-10 02:30:00.000001', 'TIMESTAMP'],
  ['datetime2(7)', '9999-12-31 23:59:59.9999999', 'VARCHAR'],
  ['datetimeoffset(7)', '2014-02-14 22:59:59.9999999 +05:00', 'VARCHAR'],
  ['uniqueidentifier', '6F9619FF-8B86-D011-B42D-00C04FC964FF', 'VARCHAR'],
  ['varchar(20)', '', 'VARCHAR'],
  ['varchar(max)', 'é', 'VARCHAR'],
  ['nvarchar(20)', '"😀"\r\n', 'VARCHAR'],
  ['xml', '<a/>', 'VARCHAR'],
  ['hierarchyid', '/1/2/', 'VARCHAR'],
  ['image', Buffer.of(0, 0xff), 'BLOB', '\\x00\\xFF'],
  ['timestamp', Buffer.from('00000000000007d1', 'hex'), 'BLOB', `${'\\x00'.repeat(6)}\\x07\\xD1`],
];

/**
 * A source with one table, dbo.t, of `columns` (names and types) and `rows`. `answers` are pairs of a pattern and an
 * answer, which come before the usual ones. `statements` records what was sent.
 */
export async function sqlServerDouble({ columns, rows = [], answers = [], ...options }) {
  const described = Object.entries(columns).map(([name, type]) => [
    name,
    type,
    /char/.test(type) ? COLLATION : null,
    null,
  ]);
  const usual = [
    [/^SELECT DB_NAME/, { rows: [['erp']] }],
    [/^SELECT OBJECT_SCHEMA_NAME/, { rows: [['dbo', 't']] }],
    [/OBJECT_DEFINITION/, { rows: [['dbo', 't', 'U', null, null, null, null, 1]] }],
    [/SYSDATETIMEOFFSET\(\), 121/, { rows: [['2024-06-30 21:00:00.1234567 -05:00']] }],
    [/describe_first_result_set/, { rows: described }],
    [/sys\.databases/, { rows: [[1, false]] }],
    [/MIN_ACTIVE_ROWVERSION/, { rows: [[2n ** 62n]] }],
    [/COUNT_BIG/, { rows: [[BigInt(rows.length)]] }],
    [/COUNT\(DISTINCT/, { rows: [[1]] }],
    [/^SELECT TOP|MAX\(|NTILE/, {}],
    [/^SELECT/, { rows }],
  ];
  const statements = [];
  const { port, sockets } = await startTdsServer((sql) => {
    // The driver's own settings are in lower case.
    if (!sql.startsWith('set ')) statements.push(sql);
    return [...answers, ...usual].find(([pattern]) => pattern.test(sql))?.[1];
  }, options);
  const secret = { username: 'etl', password: 'test-password' };
  return { url: `sqlserver://127.0.0.1:${port}/erp?encrypt=false`, secret, port, sockets, statements };
}
