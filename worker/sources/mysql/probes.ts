import { compareSpellings } from '../database/key-equality.js';
import { type Probes, queryIfAllowed } from '../database/probes.js';
import type { FilteredRows } from '../database/select.js';
import type { MysqlRelation } from './catalog.js';
import { quoteText } from './dialect.js';
import { openTransactions } from './open-transactions.js';

export const probes: Probes = {
  async history(rows, cursor) {
    const { session } = rows;
    const { from, label, engine } = rows.relation as MysqlRelation;
    const ask = (sql: string): ReturnType<typeof queryIfAllowed> => queryIfAllowed(session, sql);
    const isNamed = `CONCAT(table_schema, '.', table_name) = ${quoteText(label)}`;
    // TRUNCATE gives a table a new id. MySQL and MariaDB name that list differently, and both ask for PROCESS.
    const idIn = (list: string): string =>
      `SELECT table_id FROM information_schema.${list} WHERE REPLACE(name, '/', '.') = ${quoteText(label)}`;
    return {
      server: (await ask('SELECT @@server_uuid')) ?? (await ask('SELECT @@server_id')),
      incarnation: [
        await ask(`SELECT UNIX_TIMESTAMP(create_time) FROM information_schema.tables WHERE ${isNamed}`),
        engine && ((await ask(idIn('innodb_tables'))) ?? (await ask(idIn('innodb_sys_tables')))),
        cursor.unit === 'local time' && (await ask('SELECT @@global.time_zone')),
      ],
      definition: engine
        ? undefined
        : await ask(`SELECT view_definition FROM information_schema.views WHERE ${isNamed}`),
      uniqueKeys: engine ? await uniqueKeys(rows, from) : [],
      openTransactions: (range) => openTransactions(rows, cursor, range),
    };
  },

  equality: (rows, column) => compareSpellings(rows, column, (sql) => queryIfAllowed(rows.session, sql)),
};

async function uniqueKeys({ session }: FilteredRows, table: string): Promise<string[][]> {
  const parts = ((await queryIfAllowed(session, `SHOW INDEX FROM ${table}`)) ?? []).map(
    ([, isRepeatable, index, , column, , , , , isNullable]) => ({
      index,
      column,
      identifies: isRepeatable === '0' && isNullable !== 'YES' && !!column,
    }),
  );
  return [...Map.groupBy(parts, ({ index }) => index).values()]
    .filter((key) => key.every(({ identifies }) => identifies))
    .map((key) => key.map(({ column }) => column!));
}
