// Finds the tables and functions that a piece of SQL names.
import type { NamePart } from '../../../api/table-name.js';
import { isName, type Token } from './sql-tokens.js';

export interface References {
  tables: NamePart[][];
  /** The names that WITH gives, in lower case. A table may have such a name too. */
  subqueries: Set<string>;
  /** Every name before a parenthesis, so some keywords too. */
  calls: NamePart[][];
}

/** What is being read inside one pair of parentheses. */
interface Level {
  clause?: 'with' | 'select' | 'from' | 'rest';
  /** Whether the next name is that of a table, or in WITH that of a subquery. */
  expectsName: boolean;
}

const AFTER_FROM = new Set('where group having order window limit union intersect except minus connect ;'.split(' '));
const BEFORE_NAME = new Set(['only', 'lateral', 'recursive']);
const BEFORE_TABLE = new Set(['join', 'straight_join', 'apply']);

export function referencesOf(tokens: Token[]): References {
  const tables: NamePart[][] = [];
  const calls: NamePart[][] = [];
  const subqueries = new Set<string>();
  const levels: Level[] = [{ expectsName: false }];
  for (let at = 0; at < tokens.length; at++) {
    const level = levels.at(-1)!;
    const { key } = tokens[at]!;
    if (BEFORE_NAME.has(key)) continue;
    const { expectsName } = level;
    level.expectsName = false;
    if (key === '(') {
      levels.push(expectsName && level.clause === 'from' ? { clause: 'from', expectsName } : { expectsName: false });
    } else if (key === ')') {
      if (levels.length > 1) levels.pop();
    } else if (!followKeyword(level, tokens, at) && isName(tokens[at])) {
      const { parts, last } = nameAt(tokens, at);
      at = last;
      if (expectsName && level.clause === 'with') subqueries.add(parts[0]!.text.toLowerCase());
      else if (tokens[at + 1]?.key === '(' && !isTableHint(tokens[at + 2])) calls.push(parts);
      else if (expectsName) tables.push(parts);
    }
  }
  return { tables, subqueries, calls };
}

/** Moves `level` on if the token starts a clause or an item of one. */
function followKeyword(level: Level, tokens: Token[], at: number): boolean {
  const { key } = tokens[at]!;
  const before = tokens[at - 1]?.key;
  // Neither EXTRACT(year FROM day) nor IS DISTINCT FROM names a table.
  const startsFrom = key === 'from' && level.clause === 'select' && !isDistinctFrom(tokens, at);
  if (key === 'select' || key === 'perform') level.clause = 'select';
  else if (key === 'values' || AFTER_FROM.has(key)) level.clause = 'rest';
  else if (key === 'with' && (before === undefined || ['(', ';', 'as', 'query', 'begin'].includes(before))) {
    level.clause = 'with';
    level.expectsName = true;
  } else if (startsFrom || key === 'table' || (BEFORE_TABLE.has(key) && level.clause === 'from')) {
    level.clause = 'from';
    level.expectsName = true;
  } else if (key === ',') level.expectsName = level.clause === 'from' || level.clause === 'with';
  else return false;
  return true;
}

function isDistinctFrom(tokens: Token[], at: number): boolean {
  return tokens[at - 1]?.key === 'distinct' && tokens[at - 2]?.key !== 'select';
}

/** SQL Server takes `FROM orders (NOLOCK)`. */
function isTableHint(token: Token | undefined): boolean {
  return token?.key === 'nolock';
}

function nameAt(tokens: Token[], first: number): { parts: NamePart[]; last: number } {
  const parts: NamePart[] = [];
  for (let at = first; ; at += 2) {
    const { text, kind } = tokens[at]!;
    parts.push({ text, quoted: kind === 'quotedName' });
    if (tokens[at + 1]?.key !== '.' || !isName(tokens[at + 2])) return { parts, last: at };
  }
}
