// What the model needs to know of MariaDB.
import mysql from 'mysql2/promise';

const LOCAL_EPOCH = "TIMESTAMPDIFF(MICROSECOND, '1970-01-01', changed)";
const EPOCH = 'CAST(UNIX_TIMESTAMP(changed) * 1000000 AS SIGNED)';
const clock = (type, asNumber) => ({
  type,
  next: 'NOW(6)',
  asNumber,
  old: (n) => `'2020-01-01' + INTERVAL ${n} MINUTE`,
});
const code = (collation, fold) => ({
  type: `varchar(20) COLLATE ${collation}`,
  spellings: (n) => [`ke${n}`, `KE${n}`, `ke${n} `, `ké${n}`],
  fold,
});

const DIALECT = {
  name: 'MariaDB',
  zones: ['+00:00', '-06:00', '+09:00'],
  cursors: [
    clock('timestamp(6)', EPOCH),
    clock('datetime(6)', LOCAL_EPOCH),
    { ...clock('timestamp', EPOCH), isCoarse: true },
    { ...clock('datetime', LOCAL_EPOCH), isCoarse: true },
    { type: 'bigint', next: 'NEXTVAL(ticks)', asNumber: 'changed', old: String, isSequence: true },
    { type: 'integer', next: 'NEXTVAL(ticks)', asNumber: 'changed', old: String, isSequence: true },
  ],
  codes: [
    code('utf8mb4_nopad_bin', (text) => text),
    code('utf8mb4_bin', (text) => text.trimEnd()),
    code('utf8mb4_general_ci', (text) => text.trimEnd().toLowerCase().replace('é', 'e')),
  ],
  begin: 'START TRANSACTION',
  widen: (table, column) => `ALTER TABLE ${table} MODIFY ${column} bigint`,
};

/** The server must be the model's alone, since its time zone is changed. */
export function openMariaDb(login) {
  const connect = async (database = 'model') => {
    const client = await mysql.createConnection({ ...login, database, supportBigNumbers: true, dateStrings: true });
    // At this level a transaction locks no gaps, so it does not hold up the history's other writers.
    await client.query('SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED');
    await client.query('SET lock_wait_timeout = 20, innodb_lock_wait_timeout = 0');
    return { query: async (sql) => (await client.query(sql))[0], close: () => client.end() };
  };
  return {
    ...DIALECT,
    url: `mysql://${login.host}:${login.port}/model`,
    secret: { username: login.user, password: login.password },
    connect,
    /** Drops what the last history left, and sets the time zone of new sessions. */
    async reset(zone) {
      const session = await connect('mysql');
      await session.query('DROP DATABASE IF EXISTS model');
      await session.query('CREATE DATABASE model');
      await session.query(`SET GLOBAL time_zone = '${zone}'`);
      await session.close();
    },
  };
}
