import { numberLiteral } from '../database/numbers.js';
import type { Dialect, SourceColumn } from '../database/session.js';
import { language } from './language.js';
import type { MysqlColumn } from './types.js';

/** In seconds. */
export const LONGEST_CLOCK_CHANGE = 7200;

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** What a backslash or `''` means depends on sql_mode, so such text goes in hexadecimal. */
export function quoteText(text: string): string {
  if (/^$|[\\\p{Cc}]/u.test(text)) return `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;
  return `'${text.replaceAll("'", "''")}'`;
}

function isBits({ sourceType }: SourceColumn): boolean {
  return sourceType.startsWith('bit');
}

function isLocal(column: SourceColumn): boolean {
  return (column as MysqlColumn).isLocal === true;
}

/** UNIX_TIMESTAMP takes a column's instant as it is stored. A zero date stays as it is, to be refused. */
function inUtc(expression: string): string {
  // The server would find the highest of the local times, and then take one of the instants that it may mean.
  const [, aggregate, name] = /^(MAX|MIN)\((`(?:[^`]|``)+`)\)$/.exec(expression) ?? [];
  const seconds = aggregate ? `${aggregate}(UNIX_TIMESTAMP(${name}))` : `UNIX_TIMESTAMP(${expression})`;
  const time = `TIMESTAMP '1970-01-01 00:00:00' + INTERVAL ${seconds} SECOND`;
  return `IF(${seconds} > 0, CAST(${time} AS CHAR), CAST(${expression} AS CHAR))`;
}

function compareInstant(column: SourceColumn, operator: '>=' | '<', microseconds: bigint): string | undefined {
  if (!isLocal(column)) return undefined;
  const name = quoteName(column.name);
  const seconds = `${microseconds} * 0.000001`;
  const exact = `UNIX_TIMESTAMP(${name}) ${operator} ${seconds}`;
  // An index serves only a local time. This one is early enough even if the clocks go back.
  const earliest = `FROM_UNIXTIME(GREATEST(${seconds}, 0)) - INTERVAL ${LONGEST_CLOCK_CHANGE} SECOND`;
  return operator === '<' ? exact : `${name} >= ${earliest} AND ${exact}`;
}

export const dialect: Dialect = {
  language,
  quoteName,
  literal: (text, column) =>
    column.family === 'number' || isBits(column) ? numberLiteral(text, column) : quoteText(text),
  strictlyIn({ name, family, caseless }, values) {
    if (family !== 'text') return undefined;
    const fold = (sql: string): string => (caseless ? `LOWER(${sql})` : sql);
    const list = values.map((value) => fold(quoteText(value))).join(', ');
    return `${fold(`CONVERT(${quoteName(name)} USING utf8mb4)`)} COLLATE utf8mb4_bin IN (${list})`;
  },
  timeLiteral: (text) => `TIMESTAMP '${text}'`,
  compareInstant,
  // Whatever the session's zone, a DATETIME is most likely in the server's.
  now: ({ type }) =>
    type.kind === 'timestamptz' ? 'NOW(6)' : 'CONVERT_TZ(NOW(6), @@session.time_zone, @@global.time_zone)',
  asText: (expression, column) => (isLocal(column) ? inUtc(expression) : expression),
  select({ source }) {
    const name = quoteName(source.name);
    // The server prints a FLOAT with 6 digits, and a DOUBLE(m,d) with d decimals; a plain DOUBLE, with all it needs.
    if (source.type.kind === 'float32' || source.sourceType.startsWith('double(')) return `${name} * 1e0`;
    if (isLocal(source)) return inUtc(name);
    if (isBits(source)) return `${name} + 0`;
    // A byte that is no character becomes a question mark either way, but only CONVERT warns of it.
    return (source as MysqlColumn).hasGaps ? `CONVERT(${name} USING utf8mb4)` : name;
  },
  from: ({ from }) => from,
  countAll: 'COUNT(*)',
  limit: (select, rows) => `${select} LIMIT ${rows}`,
};
