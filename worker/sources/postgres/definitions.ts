// A definition's scope is the role whose rights apply inside it. Without one, they are the login's.
import type { NamePart } from '../../../api/table-name.js';
import { type Definition, type Definitions, opaqueFunction } from '../database/definitions.js';
import type { Run } from './catalog.js';
import { language } from './language.js';

const TABLE = `
  SELECT n.nspname || '.' || c.relname,
    CASE WHEN c.relkind = 'v' THEN pg_get_viewdef(c.oid) END,
    CASE WHEN NOT EXISTS (SELECT FROM pg_options_to_table(c.reloptions)
      WHERE CASE WHEN option_name = 'security_invoker' THEN option_value::boolean END) THEN c.relowner END,
    c.relrowsecurity AND NOT r.rolsuper AND NOT r.rolbypassrls
      AND (c.relforcerowsecurity OR NOT pg_has_role(r.oid, c.relowner, 'USAGE')),
    (SELECT string_agg(pg_get_expr(polqual, polrelid), ' AND ') FROM pg_policy WHERE polrelid = c.oid),
    EXISTS (WITH RECURSIVE family(id) AS (SELECT c.oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id)
      SELECT FROM family JOIN pg_class member ON member.oid = id WHERE member.relkind IN ('f', 'S'))
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace, pg_roles r
  WHERE c.relname = $2 AND coalesce(n.nspname = $1, pg_table_is_visible(c.oid))
    AND coalesce(r.oid = $3::oid, r.rolname = current_user)`;

// An aggregate counts as immutable, though its result may depend on the order of its rows.
const FUNCTIONS = `
  SELECT DISTINCT n.nspname, p.proname, p.provolatile, EXISTS (SELECT FROM pg_aggregate WHERE aggfnoid = p.oid),
    CASE WHEN l.lanname IN ('sql', 'plpgsql') THEN p.prosrc END, l.lanname IN ('c', 'internal'),
    CASE WHEN p.prosecdef THEN p.proowner END, p.prorettype = 'void'::regtype
  FROM unnest($1::text[], $2::text[]) AS called(schema_name, function_name)
    JOIN pg_proc p ON p.proname = function_name::name JOIN pg_namespace n ON n.oid = p.pronamespace
    JOIN pg_language l ON l.oid = p.prolang
  WHERE coalesce(n.nspname = schema_name, true)`;

const ORDERLESS_AGGREGATES = ['count', 'min', 'max', 'bool_and', 'bool_or', 'every', 'bit_and', 'bit_or'];

export function catalogDefinitions(run: Run): Definitions {
  return {
    async ofTable(name, scope) {
      const [row] = (await run(TABLE, [...schemaAndName(name), scope])).rows;
      if (!row) return undefined;
      const [label = '', view, owner, hidesRows, policies, isOutside] = row;
      if (view) return { label, sql: view, scope: owner ?? undefined };
      if (isOutside === 't')
        return { label, variation: { kind: 'plan', cause: `reads ${label}, which no snapshot holds` } };
      if (hidesRows !== 't') return { label };
      const viewer = scope ? 'the owner of the view or function that reads it' : 'this login';
      const warning = `Row security applies to ${label}, so only the rows that ${viewer} may see were copied.`;
      return { label, sql: policies, scope, warning };
    },
    async ofFunctions(calls) {
      if (calls.length === 0) return [];
      const names = calls.map(schemaAndName);
      const { rows } = await run(FUNCTIONS, [names.map(([schema]) => schema), names.map(([, name]) => name)]);
      return rows.flatMap((row) => functionDefinition(row) ?? []);
    },
  };
}

function schemaAndName(parts: NamePart[]): [schema: string | undefined, name: string] {
  const [name, schema] = parts.map(({ text, quoted }) => (quoted ? text : text.toLowerCase())).toReversed();
  return [schema, name!];
}

function functionDefinition(row: string[]): Definition | undefined {
  const [schema, name = '', volatility, isAggregate, body, isCompiled, owner, isVoid] = row;
  const isBuiltIn = schema === 'pg_catalog';
  const label = isBuiltIn ? name : `${schema}.${name}`;
  if (isAggregate === 't') {
    if (ORDERLESS_AGGREGATES.includes(name)) return undefined;
    return { label, variation: { kind: 'plan', cause: `uses ${label.toUpperCase()}` } };
  }
  if (isBuiltIn) {
    // The stable functions that start with pg_ tell of the session, or of statistics that no snapshot holds.
    const varies = volatility === 'v' || (volatility === 's' && name.startsWith('pg_'));
    // One that gives nothing, such as pg_sleep, cannot give another value.
    if (!varies || isVoid === 't' || Object.hasOwn(language.clocks, `${name}(`)) return undefined;
    return { label, variation: { ...opaqueFunction(label).variation!, isGuess: true } };
  }
  // Most functions are volatile only because that is the default, so the body is the better witness.
  if (body) return { label, sql: body, scope: owner ?? undefined, isDeclaredStable: volatility !== 'v' };
  return volatility === 'i' || (volatility === 's' && isCompiled === 't') ? undefined : opaqueFunction(label);
}
