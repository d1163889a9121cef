import type { NamePart } from '../../../api/table-name.js';
import { type Definition, type Definitions, hidden, opaqueFunction } from '../database/definitions.js';
import type { Run } from './catalog.js';
import { quoteText } from './dialect.js';

/** The server keeps a view's SQL with the database of every table spelt out, so a scope only says that SQL is a view's. */
export function catalogDefinitions(run: Run): Definitions {
  return {
    ofTable: (name) => tableDefinition(run, name),
    async ofFunctions(calls, _words, scope) {
      if (calls.length === 0) return [];
      // A view's SQL quotes the stored functions that it calls, which this login may be unable to see.
      const stored = calls.find((parts) => parts.length > 1 || (scope !== undefined && parts[0]!.quoted));
      if (stored) return [opaqueFunction(stored.at(-1)!.text)];
      const names = new Set(calls.map(([name]) => quoteText(name!.text.toLowerCase())));
      const { rows } = await run(
        `SELECT routine_name FROM information_schema.routines
         WHERE routine_schema = DATABASE() AND routine_type = 'FUNCTION' AND LOWER(routine_name) IN (${[...names].join(', ')})`,
      );
      return rows.map(([name]) => opaqueFunction(name!));
    },
  };
}

async function tableDefinition(run: Run, parts: NamePart[]): Promise<Definition | undefined> {
  const [name, schema = 'DATABASE()'] = parts.map(({ text }) => quoteText(text)).toReversed();
  const where = `WHERE table_schema = ${schema} AND table_name = ${name}`;
  const [table] = (await run(`SELECT table_schema, table_name, table_type FROM information_schema.tables ${where}`))
    .rows;
  if (!table) return undefined;
  const label = `${table[0]}.${table[1]}`;
  if (table[2] === 'VIEW') {
    const sql = (await run(`SELECT view_definition FROM information_schema.views ${where}`)).rows[0]?.[0];
    return sql ? { label, sql, scope: 'view' } : { label, variation: hidden(label, ' (grant it SHOW VIEW)') };
  }
  // MariaDB lets a virtual column read the clock.
  const { rows } = await run(
    `SELECT generation_expression FROM information_schema.columns ${where} AND extra LIKE '%VIRTUAL%'`,
  );
  return { label, sql: rows.map(([expression]) => expression).join(', ') };
}
