import { EtlError } from '../../../api/failure.js';
import { unreadableColumn } from '../database/errors.js';
import { numberLiteral } from '../database/numbers.js';
import type { Dialect, SourceColumn } from '../database/session.js';
import { language } from './language.js';
import { LOBS, LOCAL, type OracleColumn, UNREADABLE, ZONED } from './types.js';

// Without the S, a year BC would print as a year AD.
const SECONDS = 'SYYYY-MM-DD HH24:MI:SS';

const baseOf = (column: SourceColumn): string => (column as OracleColumn).base;
const hasZone = (column: SourceColumn): boolean => [ZONED, LOCAL].includes(baseOf(column));

export function quoteName(name: string): string {
  if (name.includes('"'))
    throw new EtlError('InvalidSpec', `No name in Oracle can hold a double quote, as ${name} does.`);
  return `"${name}"`;
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A statement is converted to the database's character set, which may lack what an NVARCHAR2 holds. */
function nationalText(text: string): string {
  if (/^[ -~]*$/.test(text)) return `N${quoteText(text)}`;
  const escaped = text.replace(/[^ -[\]-~]/g, (unit) => `\\${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `UNISTR(${quoteText(escaped)})`;
}

/** Of the column's own type, so that an index on it still serves. */
function timeOf(text: string, column: SourceColumn): string {
  if (baseOf(column) === 'DATE') return `TO_DATE(${quoteText(text.replace(/\.\d+$/, ''))}, '${SECONDS}')`;
  if (!hasZone(column)) return `TO_TIMESTAMP(${quoteText(text)}, '${SECONDS}.FF')`;
  return `TO_TIMESTAMP_TZ(${quoteText(text)}, '${SECONDS}.FF TZH:TZM')`;
}

/** The driver would make a Date of a time: milliseconds, in the process's zone. A NUMBER it gives as exact text. */
function asText(expression: string, column: SourceColumn): string {
  if (column.family !== 'time') return expression;
  const fraction = baseOf(column) === 'DATE' ? '' : /\([789]\)/.test(column.sourceType) ? '.FF9' : '.FF6';
  const zoned =
    baseOf(column) === LOCAL ? `CAST(${expression} AS TIMESTAMP(9) WITH TIME ZONE) AT TIME ZONE '+00:00'` : expression;
  return `LTRIM(TO_CHAR(${zoned}, '${SECONDS}${fraction}${hasZone(column) ? ' TZH:TZM' : ''}'))`;
}

export const dialect: Dialect = {
  language,
  quoteName,
  literal(text, column) {
    if (column.family === 'number') return numberLiteral(text, column);
    if (column.family === 'time') return timeOf(text, column);
    return ['NCHAR', 'NVARCHAR2'].includes(baseOf(column)) ? nationalText(text) : quoteText(text);
  },
  timeLiteral: (text, column) => timeOf(hasZone(column) ? `${text} +00:00` : text, column),
  now(column) {
    if (baseOf(column) === 'DATE') return 'SYSDATE';
    return hasZone(column) ? 'SYSTIMESTAMP' : 'CAST(SYSTIMESTAMP AS TIMESTAMP)';
  },
  asText,
  select({ source }) {
    const [name, base] = [quoteName(source.name), baseOf(source)];
    if (UNREADABLE.includes(base)) throw unreadableColumn(source);
    // A LOB that is fetched with its row comes as NULL when it is empty. The second value tells the two apart.
    if (LOBS.includes(base)) return `${name}, CASE WHEN ${name} IS NULL THEN 'N' ELSE 'Y' END`;
    // The driver would parse its numbers into doubles.
    if (base === 'JSON') return `JSON_SERIALIZE(${name} RETURNING CLOB)`;
    return base.startsWith('INTERVAL') ? `TO_CHAR(${name})` : asText(name, source);
  },
  from: ({ from }, { token }) => (token === undefined ? from : `${from} AS OF SCN ${token}`),
  countAll: 'COUNT(*)',
  limit: (select, rows) => `SELECT * FROM (${select}) WHERE ROWNUM <= ${rows}`,
};
