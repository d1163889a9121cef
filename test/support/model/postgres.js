// What the model needs to know of PostgreSQL.
import { randomBytes } from 'node:crypto';
import pg from 'pg';

const EPOCH = '(extract(epoch FROM changed) * 1000000)::bigint';
const clock = (type, next) => ({
  type,
  next,
  asNumber: EPOCH,
  old: (n) => `'2020-01-01'::${type} + interval '${n} min'`,
});

const DIALECT = {
  name: 'PostgreSQL',
  zones: ['UTC', 'America/Chicago', 'Asia/Tokyo'],
  cursors: [
    clock('timestamptz', 'now()'),
    clock('timestamp', 'now()'),
    clock('timestamptz', 'clock_timestamp()'),
    { ...clock('timestamp(0)', "date_trunc('second', now())"), isCoarse: true },
    { type: 'bigint', next: "nextval('ticks')", asNumber: 'changed', old: String, isSequence: true },
    { type: 'integer', next: "nextval('ticks')", asNumber: 'changed', old: String, isSequence: true },
  ],
  codes: [
    { type: 'text', spellings: (n) => [`k${n}`, `K${n}`], fold: (code) => code },
    { type: 'citext', spellings: (n) => [`k${n}`, `K${n}`], fold: (code) => code.toLowerCase() },
    { type: 'text COLLATE case_blind', spellings: (n) => [`k${n}`, `K${n}`], fold: (code) => code.toLowerCase() },
    { type: 'bpchar', spellings: (n) => [`k${n}`, `k${n} `, `k${n}  `], fold: (code) => code.trimEnd() },
    { type: 'numeric', spellings: (n) => [`${n}`, `${n}.0`, `${n}.00`], fold: Number },
  ],
  begin: 'BEGIN',
  widen: (table, column) => `ALTER TABLE ${table} ALTER ${column} TYPE bigint`,
};

/** Makes a database of its own on the server that `login` names. */
export async function openPostgres(login) {
  const name = `model_${randomBytes(6).toString('hex')}`;
  const connect = async (database = name) => {
    const client = new pg.Client({ ...login, database, lock_timeout: 20_000 });
    await client.connect();
    return { query: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
  };
  const once = async (sql, database) => {
    const session = await connect(database);
    await session.query(sql).finally(session.close);
  };
  await once(`CREATE DATABASE ${name}`, 'postgres');
  await once(`CREATE EXTENSION citext;
    CREATE COLLATION case_blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`);
  return {
    ...DIALECT,
    url: `postgres://${login.host}:${login.port}/${name}`,
    secret: { username: login.user, password: login.password },
    connect,
    /** Drops what the last history left, and sets the time zone of new sessions. */
    reset: (zone) =>
      once(`DROP TABLE IF EXISTS items, others, zones, items_backup, others_backup; DROP SEQUENCE IF EXISTS ticks;
        ALTER DATABASE ${name} SET timezone = '${zone}'`),
  };
}
