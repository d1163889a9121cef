import pg from 'pg';
import type { Dialect } from '../database/session.js';
import { language } from './language.js';
import { ENUM_DOMAIN, isTextAsBytes, type PostgresColumn, transferOf } from './types.js';

/** Text keeps its stored bytes, since some may have no place in UTF-8. Those of LATIN1 all have one. */
const ENCODING_OF_BYTES = "CASE getdatabaseencoding() WHEN 'LATIN1' THEN 'UTF8' ELSE getdatabaseencoding() END";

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
    const value =
      (column.source as PostgresColumn).base === 'inet' ? `abbrev(${name})` : name + transferOf(column).cast;
    return isTextAsBytes(column) ? `convert_to(${value}, ${ENCODING_OF_BYTES})` : value;
  },
  from: ({ from }) => from,
  countAll: 'count(*)',
  limit: (select, rows) => `${select} LIMIT ${rows}`,
};
