// A definition's scope is its owner, in whose schema the names in it are looked up.
import type { NamePart } from '../../../api/table-name.js';
import { type Definition, type Definitions, hidden, opaqueFunction } from '../database/definitions.js';
import { tokensOf } from '../database/sql-tokens.js';
import type { Run } from './catalog.js';
import { quoteName, quoteText } from './dialect.js';

/** The most items that Oracle takes in one list. */
const LONGEST_LIST = 1000;
const SESSION_TIMES = ['current_date', 'current_timestamp', 'localtimestamp', 'sessiontimezone'];
/** Where a TIMESTAMP WITH LOCAL TIME ZONE may become a local time. */
const CONVERSIONS = ['trunc', 'extract', 'to_char', 'cast', 'where'];

export function catalogDefinitions(run: Run, chosenZone: () => string | undefined): Definitions {
  return {
    async ofTable(name, scope) {
      const found = await tableDefinition(run, name, scope);
      if (!found?.sql || chosenZone() !== undefined || !(await needsZone(run, found))) return found;
      const warning = `View ${found.label} may depend on the session's time zone, and was read in UTC. Name the zone of its other clients in the connection's URL, as in timezone=America/Chicago or timezone=UTC.`;
      return { ...found, warning: [found.warning, warning].filter(Boolean).join(' ') };
    },
    async ofFunctions(_calls, words, scope) {
      // The catalog has told which functions a view calls.
      if (scope !== undefined || words.length === 0) return [];
      const names = [...new Set(words.flatMap((word) => [word, word.toUpperCase()]))].map(quoteText);
      const lists: string[] = [];
      while (names.length > 0) lists.push(`object_name IN (${names.splice(0, LONGEST_LIST).join(', ')})`);
      const { rows } = await run(
        `SELECT DISTINCT object_name FROM all_procedures
         WHERE object_type IN ('FUNCTION', 'PACKAGE') AND (${lists.join(' OR ')})`,
      );
      return rows.map(([name]) => opaqueFunction(name!));
    },
  };
}

/** Oracle has no zone for new sessions, since each client brings its own. So only the job's owner knows which is meant. */
async function needsZone(run: Run, { label, sql, scope }: Definition): Promise<boolean> {
  const tokens = tokensOf(sql!, 'oracle');
  if (tokens.some(({ key }, at) => SESSION_TIMES.includes(key) || (key === 'local' && tokens[at - 1]?.key === 'at')))
    return true;
  if (!tokens.some(({ key }) => CONVERSIONS.includes(key))) return false;
  const { rows } = await run(
    `SELECT c.column_name FROM all_dependencies d
       JOIN all_tab_columns c ON c.owner = d.referenced_owner AND c.table_name = d.referenced_name
     WHERE d.owner = ${quoteText(scope!)} AND d.name = ${quoteText(label.slice(scope!.length + 1))}
       AND c.data_type LIKE '%LOCAL TIME ZONE'`,
  );
  return rows.some(([column]) => tokens.some(({ text }) => text.toUpperCase() === column!.toUpperCase()));
}

async function tableDefinition(run: Run, parts: NamePart[], scope?: string): Promise<Definition | undefined> {
  const [name, schema] = parts.map(({ text, quoted }) => (quoted ? text : text.toUpperCase())).toReversed();
  const ownSchema = scope === undefined ? "SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA')" : quoteText(scope);
  const owners = schema === undefined ? `${ownSchema}, 'PUBLIC'` : quoteText(schema);
  const { rows } = await run(
    `SELECT owner, object_name, object_type FROM all_objects
     WHERE owner IN (${owners}) AND object_name = ${quoteText(name!)} AND object_type IN ('TABLE', 'VIEW', 'SYNONYM')`,
  );
  const found = rows.find(([owner]) => owner !== 'PUBLIC') ?? rows[0];
  if (!found) return undefined;
  const [owner, object, type] = found as [string, string, string];
  const label = `${owner}.${object}`;
  const named = (column: string): string => `owner = ${quoteText(owner)} AND ${column} = ${quoteText(object)}`;
  if (type === 'SYNONYM') {
    const sql = `SELECT table_owner, table_name FROM all_synonyms WHERE ${named('synonym_name')} AND db_link IS NULL`;
    const [target] = (await run(sql)).rows;
    if (!target) return { label, variation: hidden(label) };
    return { label, scope: owner, sql: `SELECT * FROM ${target.map((part) => quoteName(part!)).join('.')}` };
  }
  const policies = await run(
    `SELECT policy_name FROM all_policies WHERE object_${named('object_name')} AND sel = 'YES' AND enable = 'YES'`,
  );
  const warning =
    policies.rows.length > 0
      ? `Row security applies to ${label}, so only the rows and values that this login may see were copied.`
      : undefined;
  if (type === 'TABLE') return { label, warning };
  const sql = (await run(`SELECT text FROM all_views WHERE ${named('view_name')}`)).rows[0]?.[0];
  if (!sql) return { label, warning, variation: hidden(label) };
  const called = await run(
    `SELECT referenced_name FROM all_dependencies
     WHERE ${named('name')} AND referenced_type IN ('FUNCTION', 'PACKAGE') AND referenced_name <> 'STANDARD'`,
  );
  const variation = called.rows[0] && opaqueFunction(called.rows[0][0]!).variation;
  return { label, warning, sql, scope: owner, variation };
}
