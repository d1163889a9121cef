// Finds the tables that a query reads. The operator needs that too, and cannot load DuckDB's parser. So this parses
// only the clauses that can name a table, and where it is unsure it finds too many.
import type { Transform } from './sql-fields.js';
import { keywordOf, type Token, tokenize } from './sql-tokens.js';

/** Stands for a table whose name shows only when the query runs. */
export const ANY_TABLE = '*';

/** Statements that name a table with no FROM. */
const OPENERS = ['pivot', 'pivot_wider', 'unpivot', 'pivot_longer', 'describe', 'desc', 'show', 'summarize'];
const PREFIXES = ['lateral', 'only', 'table'];
const SET_WORDS = ['union', 'except', 'minus', 'intersect', 'all', 'distinct'];
/** Between the parentheses of these, FROM only separates arguments. */
const FUNCTIONS_WITH_FROM = ['extract', 'substring', 'trim', 'overlay'];
/** Functions that take the name of a table, or SQL, as an argument. */
const READING_FUNCTIONS = /^(query|query_table|histogram(_values)?|json_execute_serialized_sql|pragma_\w+)$/;

/** The names in lower case, once for each time that they are read. Those that a WITH defines are left out. */
export function tablesRead({ query, dialect }: Pick<Transform, 'query' | 'dialect'>): string[] {
  const isSpark = dialect === 'spark';
  const tokens = tokenize(query, isSpark);
  if (!tokens) return [ANY_TABLE];
  const finder = new TableFinder(isSpark);
  finder.search(tokens, () => false, 'query');
  // The run's own views lead to its datasets.
  return finder.found.map((name) => (name.startsWith('_etl_') ? ANY_TABLE : name));
}

type IsDefined = (name: string) => boolean;

class TableFinder {
  readonly found: string[] = [];

  constructor(private readonly isSpark: boolean) {}

  /** `place` says what the tokens may be: a query or an expression, also a join, or only arguments. */
  search(tokens: Token[], around: IsDefined, place: 'query' | 'table' | 'arguments'): void {
    const defined = new Set<string>();
    const isDefined: IsDefined = (name) => defined.has(name) || around(name);
    const start = this.searchWith(tokens, defined, isDefined);
    let isInFrom = place === 'table' && start === 0 && !['select', 'values'].includes(keywordOf(tokens[0]));
    let expectsTable = isInFrom;
    let isOpening = true;
    for (let at = start; at < tokens.length; at++) {
      const { inside } = tokens[at]!;
      const before = keywordOf(tokens[at - 1]);
      const word = before === '.' ? '' : keywordOf(tokens[at]);
      if (inside) {
        const isArguments = FUNCTIONS_WITH_FROM.includes(before) && !startsQuery(inside);
        this.search(inside, isDefined, expectsTable ? 'table' : isArguments ? 'arguments' : 'query');
      } else if (expectsTable) this.readTable(tokens, at, isDefined);

      const startsFrom = word === 'from' && place !== 'arguments' && !endsComparison(tokens, at);
      const opens: boolean = isOpening && OPENERS.includes(word);
      isOpening = opens;
      if (startsFrom || opens) isInFrom = true;
      else if (this.endsFrom(before, word)) isInFrom = false;
      // DuckDB lets an alias come first, as in `FROM o: orders`.
      const goesOn: boolean = expectsTable && (PREFIXES.includes(word) || keywordOf(tokens[at + 1]) === ':');
      const separates = isInFrom && (word === ',' || word === ':');
      expectsTable = startsFrom || opens || goesOn || separates || word === 'join' || word === 'table';
    }
  }

  /** Searches the queries of a leading WITH, each of which sees those before it. Returns where the rest starts. */
  private searchWith(tokens: Token[], defined: Set<string>, isDefined: IsDefined): number {
    if (keywordOf(tokens[0]) !== 'with') return 0;
    let at = keywordOf(tokens[1]) === 'recursive' && keywordOf(tokens[2]) !== 'as' ? 2 : 1;
    for (;;) {
      const name = tokens[at];
      let body = at + 1;
      while (body < tokens.length && !this.isBody(tokens, body)) body++;
      if (!name || body >= tokens.length) return at;
      this.search(tokens[body]!.inside!, isDefined, 'query');
      // Only the case of ASCII letters is sure to be ignored.
      defined.add(name.text.replace(/[A-Z]+/g, (upper) => upper.toLowerCase()));
      if (keywordOf(tokens[body + 1]) !== ',') return body + 1;
      at = body + 2;
    }
  }

  private isBody(tokens: Token[], at: number): boolean {
    const { inside } = tokens[at]!;
    if (!inside) return false;
    // Spark does not need the AS.
    return ['as', 'materialized'].includes(keywordOf(tokens[at - 1])) || (this.isSpark && startsQuery(inside));
  }

  /** The other clauses that follow FROM have no commas outside brackets, so they need not end it. */
  private endsFrom(before: string, word: string): boolean {
    if (word === 'by') return before === 'group' || before === 'order';
    return word === 'select' && (!this.isSpark || SET_WORDS.includes(before));
  }

  private readTable(tokens: Token[], start: number, isDefined: IsDefined): void {
    let at = start;
    while (keywordOf(tokens[at + 1]) === '.' && tokens[at + 2]) at += 2;
    const { kind, text } = tokens[at]!;
    const next = tokens[at + 1];
    const name = text.toLowerCase();
    if (kind === 'symbol' || keywordOf(next) === ':') return;
    if (kind === 'escaped') this.found.push(ANY_TABLE);
    else if (next?.inside && READING_FUNCTIONS.test(name)) this.readArguments(name, next.inside);
    else if (kind === 'string') this.found.push(lastPart(text));
    else if (at > start || !isDefined(name)) this.found.push(name);
  }

  private readArguments(callee: string, [first, ...others]: Token[]): void {
    const isPlain = first?.kind === 'string' && others.length === 0;
    if (isPlain && callee === 'query') this.found.push(...tablesRead({ query: first.text }));
    else if (isPlain && callee === 'query_table' && /^[\w."]+$/.test(first.text)) this.found.push(lastPart(first.text));
    else this.found.push(ANY_TABLE);
  }
}

function lastPart(qualifiedName: string): string {
  return qualifiedName.replaceAll('"', '').split('.').at(-1)!.toLowerCase();
}

function startsQuery(tokens: Token[]): boolean {
  return ['select', 'with', 'values'].includes(keywordOf(tokens[0])) || tokens.some(isSetOperator);
}

function isSetOperator(token: Token): boolean {
  return ['union', 'except', 'intersect'].includes(keywordOf(token));
}

/** Whether a FROM is that of IS DISTINCT FROM. */
function endsComparison(tokens: Token[], at: number): boolean {
  return keywordOf(tokens[at - 1]) === 'distinct' && ['is', 'not'].includes(keywordOf(tokens[at - 2]));
}
