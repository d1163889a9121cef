// The words of a database's SQL that can make two statements over the same data give different rows.
import type { SqlDialect } from '../../../api/sql-parameters.js';
import type { Moment } from './clock.js';
import type { Token } from './sql-tokens.js';

/** Why a statement's rows may differ from one time to the next. */
export interface Variation {
  /** With `plan`, a value depends only on how the database goes about it, such as the order in which it adds. */
  kind: 'clock' | 'chance' | 'plan';
  /** Ends the sentence "The view ...". */
  cause: string;
  /** Whether all that is known is that the catalog calls one of the database's own functions volatile. */
  isGuess?: boolean;
}

/** Entries are in lower case: a `word`, `two words`, a `call(`, a `call()` without arguments, or a `'string'`. */
export interface Language {
  name: SqlDialect;
  /** Each clock, with the SQL that stands for it at a given moment, if there is any. */
  clocks: Record<string, ((moment: Moment, precision?: string) => string) | undefined>;
  chance: string[];
  plan: string[];
}

/** The same in every database. A window or a limit may take rows that tie in any order. */
const CHANCE = ['over(', ') over', 'limit', 'fetch first', 'fetch next', 'tablesample'];
const PLAN = [
  'sum(',
  'avg(',
  'stddev(',
  'stddev_pop(',
  'stddev_samp(',
  'variance(',
  'var_pop(',
  'var_samp(',
  'any_value(',
];

/** The forms in which `Language` may list the token. */
export function spellingsAt(tokens: Token[], at: number): string[] {
  const { key, kind, text } = tokens[at]!;
  if (kind === 'string') return [`'${/^\s*([a-z]+)(\s+[\d:.]+)?\s*$/i.exec(text)?.[1]?.toLowerCase()}'`];
  const next = tokens[at + 1]?.key;
  const call = next === '(' ? [`${text.toLowerCase()}(`] : [];
  if (next === '(' && tokens[at + 2]?.key === ')') call.push(`${text.toLowerCase()}()`);
  // After a dot or AS, a keyword is the name of a column.
  return ['.', 'as'].includes(tokens[at - 1]?.key ?? '') ? call : [...call, `${key} ${next}`, key];
}

/** What the text itself shows. The views and functions that it names may hide more. */
export function variationsIn({ clocks, chance, plan }: Language, tokens: Token[]): Variation[] {
  const kindOf = (spelling: string): Variation['kind'] | undefined => {
    if (Object.hasOwn(clocks, spelling)) return 'clock';
    if (CHANCE.includes(spelling) || chance.includes(spelling)) return 'chance';
    return PLAN.includes(spelling) || plan.includes(spelling) ? 'plan' : undefined;
  };
  const spellings = new Set(tokens.flatMap((_, at) => spellingsAt(tokens, at)));
  return [...spellings].flatMap((spelling) => {
    const kind = kindOf(spelling);
    return kind ? [{ kind, cause: `uses ${spelling.replace(/^\) |\($/, '').toUpperCase()}` }] : [];
  });
}
