// Puts parameters into SQL. Inside quotes a value stays text, whatever it holds, or else it is refused.
// Outside them it is SQL. Comments are left alone.
import { EtlError } from './failure.js';
import { CONTINUATION, DOLLAR_TAG, SPARK_QUOTED_OR_COMMENT } from './sql-condition.js';

export type Lookup = (name: string) => string;

/** A kind of token. `read` gives the one that starts at `at`, if one does. */
interface Form {
  read(sql: string, at: number): string | undefined;
  fill(token: string, lookup: Lookup): string;
}

/** A pattern for the name of a parameter, which needs the flag `u`. */
export const PARAMETER_NAME = String.raw`[\p{L}\p{M}\p{N}_.\-]+`;
export const PLACEHOLDER = new RegExp(String.raw`\$#(${PARAMETER_NAME})#`, 'gu');

export function fillText(text: string, lookup: Lookup): string {
  return text.replace(PLACEHOLDER, (_, name: string) => lookup(name));
}

function form(pattern: RegExp | string, fill: Form['fill'] = (token) => token): Form {
  const sticky = new RegExp(pattern, pattern instanceof RegExp && pattern.unicode ? 'suy' : 'sy');
  return { read: (sql, at) => Object.assign(sticky, { lastIndex: at }).exec(sql)?.[0], fill };
}

function doubling(quote: string): Form['fill'] {
  return (token, lookup) => fillText(token, (name) => lookup(name).replaceAll(quote, quote + quote));
}

/** For values that the quotes have no sure way to spell. */
function refusing(unsafe: RegExp, problem: string, fill: Form['fill'] = fillText): Form['fill'] {
  return (token, lookup) =>
    fill(token, (name) => {
      const value = lookup(name);
      if (unsafe.test(value)) throw new EtlError('InvalidSpec', `The parameter ${name} ${problem}.`);
      return value;
    });
}

/** A backslash right before a placeholder is dropped, or it would take the value's first character. */
function escaping(escape: (text: string) => string, ...kept: string[]): Form['fill'] {
  const parts = new RegExp([String.raw`\\?${PLACEHOLDER.source}|\\.`, ...kept].join('|'), 'gsu');
  return (token, lookup) => token.replace(parts, (part, name?: string) => (name ? escape(lookup(name)) : part));
}

const escapeForPostgres = (text: string): string => text.replace(/['\\]/g, '$&$&');
const escapeForSpark = (text: string): string => text.replace(/['"\\]/g, '\\$&');

// Dollar quotes, Oracle's q'...' and Spark's r'...' cannot hold their own ends, so they become strings that can.
function fillDollarQuoted(token: string, lookup: Lookup): string {
  const tag = token.indexOf('$', 1) + 1;
  return `E'${escapeForPostgres(fillText(token.slice(tag, -tag), lookup))}'`;
}

function fillOracleQuoted(token: string, lookup: Lookup): string {
  const quote = token.indexOf("'");
  return `${token.slice(0, quote - 1)}'${fillText(token.slice(quote + 2, -2), lookup).replaceAll("'", "''")}'`;
}

function fillSparkToken(token: string, lookup: Lookup): string {
  if (/^(--|\/\*)/.test(token)) return token;
  if (token.startsWith('`')) return doubling('`')(token, lookup);
  if (/^r/i.test(token)) return `'${escapeForSpark(fillText(token.slice(2, -1), lookup))}'`;
  return escaping(escapeForSpark)(token, lookup);
}

const NESTED_COMMENT: Form = {
  read(sql, at) {
    if (!sql.startsWith('/*', at)) return undefined;
    let depth = 0;
    for (const { 0: mark, index } of sql.slice(at).matchAll(/\/\*|\*\//g)) {
      if ((depth += mark === '/*' ? 1 : -1) === 0) return sql.slice(at, at + index + 2);
    }
    return undefined;
  },
  fill: (token) => token,
};

const STRING = /'[^']*'/;
const NAME = /"[^"]*"/;
const BACK_QUOTED = form(/`[^`]*`/, doubling('`'));

/** What a backslash means in MySQL's strings depends on the server's sql_mode. */
const MYSQL_STRING = form(
  /'[^']*'|"[^"]*"/,
  refusing(
    /\\/,
    "has a backslash, which MySQL may take for an escape inside quotes. Give it in hexadecimal, and use UNHEX('...')",
    (token, lookup) => doubling(token[0]!)(token, lookup),
  ),
);

function readMysqlString(sql: string, at: number): string | undefined {
  const token = MYSQL_STRING.read(sql, at);
  if (!token || !/\\(\$#|['"]$)/.test(token.replaceAll('\\\\', ''))) return token;
  throw new EtlError(
    'InvalidSpec',
    "In SQL with parameters, MySQL may read a backslash before a quote or a parameter in two ways. Write '' for a quote.",
  );
}

const POSTGRES = [
  form(String.raw`[eE]'(?:[^'\\]|\\.?|${CONTINUATION})*'?`, escaping(escapeForPostgres, "^[eE]'", CONTINUATION)),
  form(
    String.raw`[uU]&(?:'(?:[^']|${CONTINUATION})*'?|(?:"[^"]*")+)`,
    refusing(/^/, 'is inside U& quotes, which have escapes of their own. Use plain quotes'),
  ),
  form(String.raw`(${DOLLAR_TAG}).*?\1`, fillDollarQuoted),
  form(`${DOLLAR_TAG}.*`),
  form(STRING, doubling("'")),
  form(NAME, doubling('"')),
  form(/--[^\r\n]*/),
  NESTED_COMMENT,
];

const FORMS = {
  postgres: POSTGRES,
  // It also stands in for a source's dialect where the connection is not known.
  duckdb: [...POSTGRES, BACK_QUOTED],
  mysql: [{ ...MYSQL_STRING, read: readMysqlString }, BACK_QUOTED, form(/(?:#|--(?!\S))[^\n]*|\/\*.*?\*\//)],
  sqlserver: [
    form(STRING, refusing(/\\\r?\n/, 'has a backslash before a line break, and SQL Server drops both', doubling("'"))),
    form(NAME, doubling('"')),
    form(/\[(?:[^\]]|\]\])*\]?/, doubling(']')),
    NESTED_COMMENT,
    form(/--[^\n]*/),
  ],
  oracle: [
    form(/[nN]?[qQ]'(?:\[.*?\]|\{.*?\}|\(.*?\)|<.*?>|([^\s[{(<]).*?\1)'/, fillOracleQuoted),
    form(/[nN]?[qQ]'.*/),
    form(STRING, doubling("'")),
    form(NAME, refusing(/"/, 'has a double quote, which no name in Oracle can hold')),
    form(/--[^\n]*|\/\*.*?\*\//),
  ],
  spark: [form(SPARK_QUOTED_OR_COMMENT, fillSparkToken)],
  connectwise: [
    form(/"(?:[^"\\]|\\.)*"/, refusing(/["\\]/, 'has a quote or a backslash, which would end its "..." in conditions')),
    form(STRING, refusing(/['\\]/, `has a quote or a backslash, which would end its '...' in conditions`)),
  ],
} satisfies Record<string, Form[]>;

const BARE_PLACEHOLDER = form(PLACEHOLDER, fillText);

/** The same in every dialect: a placeholder, all that follows a quote that is not closed, a word, any character. */
const OTHER_FORMS = [BARE_PLACEHOLDER, form(/(?:['"]|\/\*).*|[\w\u0080-\uffff](?:[\w\u0080-\uffff]|\$(?!#))*|./)];

/** Two characters that together would open a comment, or make a sign part of the operator before it. */
const FUSING = /^(?:\/\*|[-+*/<>=~!@%^&|][-+])$/;

export type SqlDialect = keyof typeof FORMS;

export function isSqlDialect(name: string): name is SqlDialect {
  return Object.hasOwn(FORMS, name);
}

export function fillSql(sql: string, dialect: SqlDialect, lookup: Lookup): string {
  if (!sql.includes('$#')) return sql;
  const pieces: string[] = [];
  let followsValue = false;
  for (const { token, kind } of tokensOf(sql, dialect)) {
    const isValue = kind === BARE_PLACEHOLDER;
    const piece = token.includes('$#') ? kind.fill(token, lookup) : token;
    const seam = (pieces.at(-1)?.at(-1) ?? '') + piece.charAt(0);
    if ((isValue || followsValue) && FUSING.test(seam)) pieces.push(' ');
    if (piece !== '') pieces.push(piece);
    if (isValue && endsInComment(piece, dialect)) pieces.push('\n');
    followsValue = isValue;
  }
  return pieces.join('');
}

/** Such a value would take the rest of its line with it. A value that is only `--` is meant to. */
function endsInComment(value: string, dialect: SqlDialect): boolean {
  if (dialect === 'connectwise' || !/--|#/.test(value) || /^\s*(--|#)\s*$/.test(value)) return false;
  const last = [...tokensOf(value.replaceAll('\\', '_'), dialect)].at(-1)!.token;
  return last.startsWith('--') || (dialect === 'mysql' && last.startsWith('#'));
}

function* tokensOf(sql: string, dialect: SqlDialect): Generator<{ token: string; kind: Form }> {
  const forms = [...FORMS[dialect], ...OTHER_FORMS];
  for (let at = 0; at < sql.length;) {
    for (const kind of forms) {
      const token = kind.read(sql, at);
      if (!token) continue;
      yield { token, kind };
      at += token.length;
      break;
    }
  }
}

/** MySQL's strings as the default sql_mode reads them. */
const MYSQL_ESCAPED_STRING = form(/'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/);

/** Cuts SQL into quoted text, comments, words and single characters. Joined, they are the SQL again. */
export function splitSql(sql: string, dialect: SqlDialect): string[] {
  const forms = [...(dialect === 'mysql' ? FORMS.mysql.with(0, MYSQL_ESCAPED_STRING) : FORMS[dialect]), ...OTHER_FORMS];
  const tokens: string[] = [];
  for (let at = 0; at < sql.length; at += tokens.at(-1)!.length) {
    tokens.push(forms.find((each) => each.read(sql, at))!.read(sql, at)!);
  }
  return tokens;
}
