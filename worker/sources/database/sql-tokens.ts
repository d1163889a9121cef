import { splitSql, type SqlDialect } from '../../../api/sql-parameters.js';

export interface Token {
  kind: 'word' | 'quotedName' | 'string' | 'symbol';
  /** Without quotes. */
  text: string;
  /** A word in lower case, or a symbol. It is empty for quoted text, which is never a keyword. */
  key: string;
  start: number;
  end: number;
}

/** The tokens of SQL, without blank space and comments. */
export function tokensOf(sql: string, dialect: SqlDialect): Token[] {
  const tokens: Token[] = [];
  let end = 0;
  for (const piece of splitSql(sql, dialect)) {
    const start = end;
    end += piece.length;
    if (isBlank(piece, dialect)) continue;
    const kind = kindOf(piece);
    const isQuoted = kind === 'string' || kind === 'quotedName';
    const text = isQuoted ? unquote(piece) : piece;
    const last = tokens.at(-1);
    // A doubled quote ends one piece and starts the next.
    if (isQuoted && last?.kind === kind && last.end === start && sql[start - 1] === piece[0]) {
      last.text += piece[0]! + text;
      last.end = end;
    } else {
      tokens.push({ kind, text, key: isQuoted ? '' : piece.toLowerCase(), start, end });
    }
  }
  return tokens;
}

export function isName(token: Token | undefined): token is Token {
  return token?.kind === 'word' || token?.kind === 'quotedName';
}

function isBlank(piece: string, dialect: SqlDialect): boolean {
  return /^(\s|--|\/\*)/.test(piece) || (dialect === 'mysql' && piece.startsWith('#'));
}

function kindOf(piece: string): Token['kind'] {
  if (/^(["`[].|[uU]&")/s.test(piece)) return 'quotedName';
  if (/^([\w&]*'|\$[^$]*\$)/.test(piece)) return 'string';
  return /^[\w\u0080-\uffff]/.test(piece) ? 'word' : 'symbol';
}

function unquote(piece: string): string {
  if (piece.startsWith('[')) return piece.slice(1, -1).replaceAll(']]', ']');
  return piece.slice(piece.search(/['"`$]/) + 1, -1);
}
