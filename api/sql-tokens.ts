// Cuts a transform's query into tokens, as DuckDB or Spark does, and nests them by their brackets.
import { CONTINUATION, DOLLAR_TAG, SPARK_QUOTED_OR_COMMENT } from './sql-condition.js';

export interface Token {
  /** A `name` is in quotes. An `escaped` token is a name or a string whose text is not spelt out plainly. */
  kind: 'word' | 'name' | 'string' | 'escaped' | 'symbol' | 'group';
  /** Without its quotes. For a group it is the opening bracket. */
  text: string;
  /** What a group holds. */
  inside?: Token[];
}

/** DuckDB takes these for blank space, and every other character beyond ASCII for a letter. */
const SPACES = String.raw`\u00a0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff`;
const WIDE_LETTER = String.raw`[^\0-\x7f${SPACES}]`;

const DUCKDB_TOKEN = new RegExp(
  [
    String.raw`(?<skipped>[ \t\r\n\f\v${SPACES}]+|--[^\r\n]*)`,
    String.raw`(?<escaped>[eE]'(?:[^'\\]|\\.|${CONTINUATION})*'|[uU]&(?:'[^']*'|"[^"]*"))`,
    String.raw`'(?<string>(?:[^']|${CONTINUATION})*)'`,
    String.raw`(?<tag>${DOLLAR_TAG})(?<dollars>.*?)\k<tag>`,
    String.raw`"(?<name>(?:[^"]|"")*)"`,
    String.raw`(?<word>(?:[A-Za-z_]|${WIDE_LETTER})(?:[\w$]|${WIDE_LETTER})*)`,
    String.raw`\d[\d_]*\.?[\d_]*(?:[eE][+-]?\d+)?|::|:=|.`,
  ].join('|'),
  'sy',
);

const SPARK_TOKEN = new RegExp(
  [
    String.raw`(?<skipped>\s+|(?=--|/\*)(?:${SPARK_QUOTED_OR_COMMENT.source}))`,
    String.raw`\x60(?<name>(?:[^\x60]|\x60\x60)*)\x60`,
    `(?<escaped>${SPARK_QUOTED_OR_COMMENT.source})`,
    String.raw`\d+\.\d*|(?<word>[\p{L}\d_]+)|::|.`,
  ].join('|'),
  'suy',
);

const MAX_DEPTH = 1000;
const UNCLOSED = /^['"$]$/;

/** Undefined for text that cannot be read for sure, such as a quote that is not closed. */
export function tokenize(sql: string, isSpark: boolean): Token[] | undefined {
  const pattern = isSpark ? SPARK_TOKEN : DUCKDB_TOKEN;
  const open: Token[][] = [[]];
  let at = 0;
  while (at < sql.length) {
    if (!isSpark && sql.startsWith('/*', at)) {
      at = endOfComment(sql, at);
      continue;
    }
    pattern.lastIndex = at;
    const match = pattern.exec(sql)!;
    at = pattern.lastIndex;
    if (match.groups!.skipped !== undefined) continue;
    const token = tokenOf(match);
    if (token.kind === 'symbol' && UNCLOSED.test(token.text)) return undefined;
    if (token.kind === 'symbol' && ')]}'.includes(token.text)) open.pop();
    else open.at(-1)!.push(token);
    if (token.inside) open.push(token.inside);
    if (open.length === 0 || open.length > MAX_DEPTH) return undefined;
  }
  return open[0];
}

function tokenOf({ 0: text, groups }: RegExpExecArray): Token {
  const { escaped, string, dollars, name, word } = groups!;
  if (escaped !== undefined || string?.includes("'")) return { kind: 'escaped', text };
  if (word !== undefined) return { kind: 'word', text };
  if (name !== undefined) return { kind: 'name', text: name };
  const content = string ?? dollars;
  if (content !== undefined) return { kind: 'string', text: content };
  return '([{'.includes(text) ? { kind: 'group', text, inside: [] } : { kind: 'symbol', text };
}

/** DuckDB's comments nest. */
function endOfComment(sql: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (const { 0: mark, index } of sql.matchAll(marks)) {
    depth += mark === '/*' ? 1 : -1;
    if (depth === 0) return index + mark.length;
  }
  return sql.length;
}

/** A keyword or a symbol in lower case. It is empty for anything in quotes, and past the end. */
export function keywordOf(token: Token | undefined): string {
  return token && ['word', 'symbol', 'group'].includes(token.kind) ? token.text.toLowerCase() : '';
}
