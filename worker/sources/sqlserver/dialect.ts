import { unreadableColumn } from '../database/errors.js';
import { numberLiteral } from '../database/numbers.js';
import type { Dialect, SourceColumn } from '../database/session.js';
import { language } from './language.js';
import type { SqlServerColumn } from './types.js';

const LONGEST_NVARCHAR = 4000;
const OLD_TIMES = ['datetime', 'smalldatetime'];

const baseOf = (column: SourceColumn): string => (column as SqlServerColumn).base;

export function quoteName(name: string): string {
  return `[${name.replaceAll(']', ']]')}]`;
}

export function quoteText(text: string): string {
  // A backslash before a line break would continue the line, so it is doubled along with the break.
  return `N'${text.replaceAll("'", "''").replace(/\\(\r?\n)/g, '\\\\$1$1')}'`;
}

/** Compared with Unicode, a varchar sorts by other rules than its own, and loses its index. */
function textLiteral(text: string, { base, collation }: SqlServerColumn): string {
  if (base !== 'char' && base !== 'varchar') return quoteText(text);
  if (/^[ -~]*$/.test(text)) return quoteText(text).slice(1);
  return `CONVERT(varchar(8000), ${quoteText(text)} COLLATE ${collation}) COLLATE ${collation}`;
}

/** Of the column's own type: as a datetime2, the datetime that prints as .997 is .9966667, and would miss its tie. */
function timeOf(text: string, column: SourceColumn): string {
  const base = baseOf(column);
  if (OLD_TIMES.includes(base)) return `CONVERT(datetime, ${quoteText(text.slice(0, 23))}, 121)`;
  return `CAST(${quoteText(base === 'date' ? text.slice(0, 10) : text)} AS ${base})`;
}

/** The driver would make doubles of decimals and money, and Dates of times. A bigint it gives as exact text. */
function asText(expression: string, column: SourceColumn): string {
  const base = baseOf(column);
  if (column.family === 'time' || base === 'time') return `CONVERT(varchar(40), ${expression}, 121)`;
  // Money would print with two of its four decimals.
  if (base.endsWith('money')) return `CONVERT(varchar(50), CONVERT(decimal(19, 4), ${expression}))`;
  if (column.type.kind === 'decimal' || base === 'uniqueidentifier') return `CONVERT(varchar(50), ${expression})`;
  if (base === 'rowversion') return `CONVERT(bigint, ${expression})`;
  if (column.type.kind !== 'string' || base === 'nchar' || base === 'nvarchar') return expression;
  // The server knows its code pages better than the driver, which replaces the bytes that it does not.
  const { size = Infinity } = column as SqlServerColumn;
  return `CONVERT(nvarchar(${column.family === 'text' && size <= LONGEST_NVARCHAR ? size : 'max'}), ${expression})`;
}

export const dialect: Dialect = {
  language,
  quoteName,
  literal(text, column) {
    if (column.family === 'time') return timeOf(text, column);
    if (column.family !== 'number') return textLiteral(text, column as SqlServerColumn);
    const number = numberLiteral(text, column);
    if (baseOf(column) !== 'rowversion') return number;
    return `0x${(number.startsWith('-') ? 0n : BigInt(number)).toString(16).padStart(16, '0')}`;
  },
  strictlyIn({ name, family, caseless }, values) {
    if (family !== 'text') return undefined;
    const fold = (sql: string): string => (caseless ? `LOWER(${sql})` : sql);
    const list = values.map((value) => fold(quoteText(value))).join(', ');
    return `${fold(`CONVERT(nvarchar(4000), ${quoteName(name)})`)} COLLATE Latin1_General_BIN2 IN (${list})`;
  },
  timeLiteral: (text, column) => timeOf(baseOf(column) === 'datetimeoffset' ? `${text} +00:00` : text, column),
  now: (column) => (baseOf(column) === 'datetimeoffset' ? 'SYSDATETIMEOFFSET()' : 'SYSDATETIME()'),
  asText,
  select({ type, source }) {
    const [name, base] = [quoteName(source.name), baseOf(source)];
    // As text, a float or a time inside one would be rounded.
    if (base === 'sql_variant') throw unreadableColumn(source);
    if (base === 'rowversion') return type.kind === 'binary' ? name : asText(name, source);
    if (base === 'binary' || base === 'varbinary') return name;
    const wantsBytes = source.type.kind === 'binary' || (type.kind === 'binary' && source.family === 'text');
    return wantsBytes ? `CONVERT(varbinary(max), ${name})` : asText(name, source);
  },
  from: ({ from }) => from,
  countAll: 'COUNT_BIG(*)',
  limit: (select, rows) => `SELECT TOP (${rows}) ${select.slice('SELECT '.length)}`,
};
