// Follows a piece of SQL through the views, functions and policies that it names.
import type { NamePart } from '../../../api/table-name.js';
import { type Language, type Variation, variationsIn } from './language.js';
import { referencesOf } from './references.js';
import { tokensOf } from './sql-tokens.js';

/** What the catalog knows of a table, a view or a function. */
export interface Definition {
  /** Names it in messages. */
  label: string;
  /** The SQL that runs when it is used. */
  sql?: string;
  /** What the names in `sql` are looked up with, such as its owner. */
  scope?: string;
  /** What `sql` does not show. */
  variation?: Variation;
  /** Whether its owner declares that it does not vary. Only what `sql` plainly shows then counts against that. */
  isDeclaredStable?: boolean;
  /** Says what this login is not shown. */
  warning?: string;
}

export interface Definitions {
  /** Undefined if this login can see no table or view of that name. */
  ofTable(name: NamePart[], scope?: string): Promise<Definition | undefined>;
  /** `words` are all the names in the SQL, for a database that can call a function without parentheses. */
  ofFunctions(calls: NamePart[][], words: string[], scope?: string): Promise<Definition[]>;
}

export interface Findings {
  /** Those of the text itself. */
  own: Variation[];
  /** Those of what it names. */
  inherited: Variation[];
  warnings: string[];
  /** The SQL of all that it names. */
  texts: string[];
}

export function hidden(label: string, remedy = ''): Variation {
  return { kind: 'chance', cause: `may vary, for this login cannot see how ${label} is defined${remedy}` };
}

export function opaqueFunction(label: string): Definition {
  return { label, variation: { kind: 'chance', cause: `calls the function ${label}` } };
}

export async function inspectSql(language: Language, definitions: Definitions, sql: string): Promise<Findings> {
  const findings: Findings = { own: [], inherited: [], warnings: [], texts: [] };
  const pending: Definition[] = [{ label: '', sql }];
  const seen = new Set<string>();
  const isNew = (...key: unknown[]): boolean => seen.size < seen.add(JSON.stringify(key)).size;
  for (const [at, definition] of pending.entries()) {
    if (definition.variation) findings.inherited.push(definition.variation);
    if (definition.warning) findings.warnings.push(definition.warning);
    const { sql: text, scope } = definition;
    if (!text || !isNew(text, scope)) continue;
    if (at > 0) findings.texts.push(text);
    const tokens = tokensOf(text, language.name);
    findings[at === 0 ? 'own' : 'inherited'].push(...variationsIn(language, tokens));
    const { tables, subqueries, calls } = referencesOf(tokens);
    for (const name of tables.filter((each) => isNew(each, scope))) {
      const label = name.map((part) => part.text).join('.');
      const found = await definitions.ofTable(name, scope);
      if (found) pending.push(found);
      else if (!subqueries.has(label.toLowerCase()) && !/^dual$/i.test(label)) findings.inherited.push(hidden(label));
    }
    const words = tokens.filter(({ kind }) => kind === 'word' || kind === 'quotedName').map((token) => token.text);
    const called = await definitions.ofFunctions(calls, [...new Set(words)], scope);
    pending.push(...called.filter(({ variation }) => !(definition.isDeclaredStable && variation?.isGuess)));
  }
  return findings;
}
