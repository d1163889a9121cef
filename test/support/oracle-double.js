// Stands in for a logged-in connection of oracledb. Column descriptions, fetch types and numbers still go through
// the installed driver's own code, so a driver that changes them fails the tests.
import { createRequire } from 'node:module';
import oracledb from 'oracledb';
import { onTestFinished, vi } from 'vitest';

const driver = (path) => createRequire(import.meta.url)(`oracledb/lib/${path}`);
const { GrowableBuffer } = driver('impl/datahandlers/buffer.js');
const ResultSet = driver('impl/resultset.js');
const Message = driver('thin/protocol/messages/base.js');

/** For each type, as `[driver's name, precision, scale]`: what our SELECT of it gives, then the Parquet type and value. */
export const ORACLE_VALUES = [
  [['NUMBER', 19, 0], '24586655153356484', 'DECIMAL(19,0)'],
  [['NUMBER', 19, 2], '457444.47', 'DECIMAL(19,2)'],
  [['NUMBER', 5, 2], '-0.5', 'DECIMAL(5,2)', '-0.50'],
  [['NUMBER', 3, -2], '99900', 'DECIMAL(5,0)'],
  [['NUMBER', 0, -127], '0.0000123456789123456', 'VARCHAR'],
  [['NUMBER', 0, 0], '1e30', 'VARCHAR', `1${'0'.repeat(30)}`],
  [['NUMBER', 126, -127], `0.${'3'.repeat(38)}`, 'VARCHAR'],
  [['BINARY_DOUBLE'], 0.30000000000000004, 'DOUBLE'],
  [['BINARY_FLOAT'], NaN, 'FLOAT', 'nan'],
  [['BOOLEAN'], false, 'BOOLEAN'],
  [['DATE'], '0050-06-15 13:14:15', 'TIMESTAMP'],
  [['DATE'], '-0044-03-15 11:00:00', 'TIMESTAMP', '0044-03-15 (BC) 11:00:00'],
  [['TIMESTAMP', 0, 6], '2024-03-10 02:30:00.000001', 'TIMESTAMP'],
  [['TIMESTAMP', 0, 9], '9999-12-31 23:59:59.999999999', 'VARCHAR'],
  [['TIMESTAMP_TZ', 0, 6], '2014-02-14 22:59:59.999999 +05:00', 'VARCHAR'],
  [['TIMESTAMP_LTZ', 0, 6], '2024-01-01 10:00:00.000000 +00:00', 'TIMESTAMP WITH TIME ZONE', '2024-01-01 10:00:00+00'],
  [['INTERVAL_DS'], '+01 02:03:04.000005', 'VARCHAR'],
  [['VARCHAR'], '.5 "😀"\r\n', 'VARCHAR'],
  [['NCHAR'], 'é  ', 'VARCHAR'],
  [['CLOB'], 'x'.repeat(100_000), 'VARCHAR'],
  [['NCLOB'], '', 'VARCHAR'],
  [['BLOB'], Buffer.alloc(0), 'BLOB', ''],
  [['RAW'], Buffer.of(0, 0xff), 'BLOB', '\\x00\\xFF'],
  [['JSON'], '{"a":24586655153356484}', 'VARCHAR'],
];

const isLob = ([type]) => type.endsWith('LOB');

/** The driver reads a column's description from a stand-in for its bytes. */
function describeColumn(name, [type, precision = 0, scale = 0]) {
  const { _oraTypeNum: number, _csfrm: form } = oracledb[`DB_TYPE_${type}`];
  const next = (values) => () => values.shift() ?? 0;
  const reads = {
    readUInt8: next([number, form]),
    readInt8: next([precision, scale]),
    readUB4: next([100, 0, 100, 1]),
  };
  const bytes = new Proxy(
    { caps: {}, readStr: () => name, ...reads },
    { get: (known, key) => known[key] ?? (() => 0) },
  );
  return Message.prototype.processColumnInfo.call({}, bytes, 1).fetchInfo;
}

/** What the driver makes of values of these types, given the statement's options. */
function fetched(columns, rows, options) {
  const result = new ResultSet();
  result._setup(
    { ...options, connection: {} },
    columns.map(([name, type]) => describeColumn(name, type)),
  );
  const decode = (value, { dbType, fetchType, converter = (same) => same }) => {
    if ([oracledb.DB_TYPE_CLOB, oracledb.DB_TYPE_NCLOB, oracledb.DB_TYPE_BLOB].includes(fetchType))
      return { lob: value };
    // The driver reads a length of 0 as NULL.
    if (value === null || value.length === 0) return null;
    if (dbType !== oracledb.DB_TYPE_NUMBER) return converter(value);
    const bytes = new GrowableBuffer();
    bytes.writeOracleNumber(value);
    bytes.pos = 0;
    return converter(bytes.readOracleNumber());
  };
  return {
    metaData: result.metaData,
    rows: rows.map((row) => row.map((value, at) => decode(value, result.metaData[at]))),
  };
}

/** A result set for `dialect.select` of each column: times and JSON are text by then, and a LOB has its mark. */
function cursor(columns, rows, options, failure) {
  const selected = columns.flatMap(([name, type]) => {
    if (isLob(type))
      return [
        [name, type],
        [`${name}_MARK`, ['CHAR']],
      ];
    return [[name, /DATE|TIME|INTERVAL|JSON/.test(type[0]) ? ['VARCHAR'] : type]];
  });
  const marked = (row) =>
    row.flatMap((value, at) => (isLob(columns[at][1]) ? [value, value === null ? 'N' : 'Y'] : [value]));
  const left = fetched(selected, rows.map(marked), options).rows;
  const getRows = async (count) => (left.length === 0 && failure ? Promise.reject(failure) : left.splice(0, count));
  return { resultSet: { getRows, close: async () => undefined } };
}

/** An error as the driver reports the server's. */
export function oracleError(errorNum, text) {
  const error = Object.assign(new Error(`ORA-${String(errorNum).padStart(5, '0')}: ${text}`), { errorNum });
  return driver('errors.js').transformErr(error, oracleError);
}

/**
 * A source with one table, IAS.T, of `columns` (names and types) and `rows`, which `failure` follows if it is given.
 * `answers` are pairs of a pattern and rows of text, an error or a function. `statements` records what was sent.
 */
export function oracleDouble({ columns, rows = [], answers = [], failure }) {
  const [types, statements] = [Object.entries(columns), []];
  const usual = [
    [/all_objects/, [['IAS', 'T', 'TABLE']]],
    [/SYS_CONTEXT/, [['ORCL', 'ETL']]],
    [/^SELECT TO_CHAR\(SYSTIMESTAMP/, [['2024-06-30 21:00:00.123456 -05:00']]],
    [/GET_SYSTEM_CHANGE_NUMBER|CURRENT_SCN/, [['18446744073709551']]],
    [/COUNT\(\*\)/, [[String(rows.length)]]],
    [/COUNT\(DISTINCT/, [['1']]],
  ];
  const execute = async (sql, _binds, options) => {
    statements.push(sql);
    const given = [...answers, ...usual].find(([pattern]) => pattern.test(sql))?.[1];
    const answer = (typeof given === 'function' ? given() : given) ?? [];
    if (answer instanceof Error) throw answer;
    if (options.resultSet) return cursor(types, given ? answer : rows, options, failure);
    if (/^SELECT \* .* WHERE 1 = 0$/s.test(sql)) return fetched(types, [], options);
    const kinds = (answer[0] ?? []).map((text, at) => [`C${at}`, [/^-?[\d.]+$/.test(text) ? 'NUMBER' : 'VARCHAR']]);
    return fetched(kinds, answer, options);
  };
  const nothing = async () => undefined;
  const spy = vi.spyOn(oracledb, 'getConnection').mockResolvedValue({ execute, ping: nothing, close: nothing });
  onTestFinished(() => spy.mockRestore());
  return { url: 'oracle://127.0.0.1:1521/ORCL', secret: { username: 'etl', password: 'test-password' }, statements };
}
