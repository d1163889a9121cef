import type { SqlDialect } from '../../api/sql-parameters.js';
import { type Token, tokensOf } from '../sources/database/sql-tokens.js';

/** One of the conditions that AND joins. */
export interface Conjunct {
  sql: string;
  tokens: Token[];
  /** The same for two texts that differ only in blank space, comments, quotes and the case of names. */
  spelling: string;
}

export function conjunctsOf(sql: string, dialect: SqlDialect): Conjunct[] {
  const all = tokensOf(sql, dialect);
  const parts: Token[][] = [[]];
  let depth = 0;
  let isInBetween = false;
  let hasOr = false;
  for (const token of all) {
    const key = depth === 0 ? token.key : '';
    if (['(', '[', 'case'].includes(token.key)) depth++;
    if ([')', ']', 'end'].includes(token.key)) depth--;
    if (key === 'and' && !isInBetween) parts.push([]);
    else parts.at(-1)!.push(token);
    if (key === 'between' || key === 'and') isInBetween = key === 'between';
    if (key === 'or' || key === 'xor') hasOr = true;
  }
  return (hasOr ? [all] : parts)
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => ({
      sql: sql.slice(tokens[0]!.start, tokens.at(-1)!.end),
      tokens,
      spelling: tokens.map(({ kind, text }) => (kind === 'string' ? `'${text}` : text.toLowerCase())).join('\0'),
    }));
}
