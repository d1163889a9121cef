import pg from 'pg';
import type { Dialect } from '../database/session.js';
import { language } from './language.js';
import { ENUM_DOMAIN, type PostgresColumn, transferOf } from './types.js';

export const quoteName = pg.escapeIdentifier;

export function quoteText(text: string): string {
  return pg.escapeLiteral(text).trimStart();
}

export const dialect: Dialect = {
  language,
  quoteName,
  literal: quoteText,
  operand: (column) => quoteName(column.name) + ((column as PostgresColumn).base === ENUM_DOMAIN ? '::text' : ''),
  timeLiteral: (text, { type }) => (type.kind === 'timestamptz' ? `TIMESTAMPTZ '${text}+00'` : `TIMESTAMP '${text}'`),
  now: () => 'now()',
  asText: (expression) => `${expression}::text`,
  select(column) {
    const name = quoteName(column.source.name);
    // A cast would add "/32" to a host's address.
    return (column.source as PostgresColumn).base === 'inet' ? `abbrev(${name})` : name + transferOf(column).cast;
  },
  from: ({ from }) => from,
  countAll: 'count(*)',
  limit: (select, rows) => `${select} LIMIT ${rows}`,
};
