import { numberLiteral } from '../database/numbers.js';
import type { Dialect, SourceColumn } from '../database/session.js';
import { language } from './language.js';
import type { MysqlColumn } from './types.js';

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
  // The session's zone is UTC, but a DATETIME is most likely in the server's.
  now: ({ type }) => (type.kind === 'timestamptz' ? 'NOW(6)' : "CONVERT_TZ(NOW(6), '+00:00', @@global.time_zone)"),
  asText: (expression) => expression,
  select({ source }) {
    const name = quoteName(source.name);
    // The server prints a FLOAT with 6 digits, and a DOUBLE(m,d) with d decimals; a plain DOUBLE, with all it needs.
    if (source.type.kind === 'float32' || source.sourceType.startsWith('double(')) return `${name} * 1e0`;
    if (isBits(source)) return `${name} + 0`;
    // A byte that is no character becomes a question mark either way, but only CONVERT warns of it.
    return (source as MysqlColumn).hasGaps ? `CONVERT(${name} USING utf8mb4)` : name;
  },
  from: ({ from }) => from,
  countAll: 'COUNT(*)',
  limit: (select, rows) => `${select} LIMIT ${rows}`,
};
