// A definition's scope is its schema, which is tried first for the names in it.
import type { NamePart } from '../../../api/table-name.js';
import { type Definition, type Definitions, hidden, opaqueFunction } from '../database/definitions.js';
import type { Session } from '../database/session.js';
import { quoteName, quoteText } from './dialect.js';

type Query = Session['query'];

export function catalogDefinitions(query: Query): Definitions {
  return {
    ofTable: (name, scope) => tableDefinition(query, name, scope),
    async ofFunctions(calls) {
      // A function that gives a value is always called with its schema. One that gives rows may be called without.
      const qualified = calls.find((parts) => parts.length > 1);
      if (qualified) return [opaqueFunction(qualified.map(({ text }) => text).join('.'))];
      if (calls.length === 0) return [];
      const names = [...new Set(calls.map(([name]) => quoteText(name!.text)))].join(', ');
      const rows = await query(
        `SELECT TOP (1) name FROM sys.objects WHERE type IN ('IF', 'TF', 'FT') AND name IN (${names})`,
      );
      return rows.map(([name]) => opaqueFunction(name!));
    },
  };
}

async function tableDefinition(query: Query, parts: NamePart[], scope?: string): Promise<Definition | undefined> {
  // The catalog of this database knows nothing of another.
  if (parts.length > 2) return undefined;
  const name = parts.map(({ text }) => quoteName(text)).join('.');
  const inScope = scope !== undefined && parts.length === 1 ? `${quoteName(scope)}.${name}` : name;
  const [row] = await query(
    `SELECT TOP (1) SCHEMA_NAME(o.schema_id), o.name, RTRIM(o.type), OBJECT_DEFINITION(o.object_id),
       (SELECT base_object_name FROM sys.synonyms s WHERE s.object_id = o.object_id),
       (SELECT MIN(c.name) FROM sys.computed_columns c
        WHERE c.object_id = o.object_id AND COLUMNPROPERTY(c.object_id, c.name, 'IsDeterministic') = 0),
       OBJECT_ID('sys.security_predicates'), o.object_id
     FROM sys.objects o WHERE o.object_id = COALESCE(OBJECT_ID(${quoteText(inScope)}), OBJECT_ID(${quoteText(name)}))`,
  );
  if (!row) return undefined;
  const [schema, object, type, view, synonymOf, computed, hasPolicies, id] = row;
  const label = `${schema}.${object}`;
  if (synonymOf) return { label, sql: `SELECT * FROM ${synonymOf}` };
  const warning = hasPolicies ? await hiddenData(query, label, Number(id)) : undefined;
  if (type === 'V') {
    if (!view) return { label, warning, variation: hidden(label, ' (grant it VIEW DEFINITION)') };
    // What comes before AS would pass for the call of a function, if it lists the columns.
    return { label, warning, sql: view.replace(/\bVIEW\s+(\[[^\]]*\]|[\w.])+\s*(?=\()/i, ''), scope: schema! };
  }
  if (!computed) return { label, warning };
  return {
    label,
    warning,
    variation: { kind: 'chance', cause: `has the column ${computed}, which is computed anew each time` },
  };
}

/** SQL Server 2016 brought both policies and masks. A policy shows only to a login that may see its definition. */
async function hiddenData(query: Query, label: string, id: number): Promise<string | undefined> {
  const [[policy, masked] = []] = await query(
    `SELECT TOP (1)
       (SELECT MIN(p.name) FROM sys.security_policies p JOIN sys.security_predicates f ON f.object_id = p.object_id
        WHERE f.target_object_id = ${id} AND f.predicate_type = 0 AND p.is_enabled = 1),
       (SELECT MIN(name) FROM sys.masked_columns
        WHERE object_id = ${id} AND is_masked = 1 AND HAS_PERMS_BY_NAME(NULL, 'DATABASE', 'UNMASK') = 0)`,
  );
  const sentences = [
    policy && `Row security applies to ${label}, so only the rows that this login may see were copied.`,
    masked &&
      `Column ${masked} of ${label} has a mask, and this login lacks UNMASK on the database, so its values may be stand-ins.`,
  ];
  return sentences.filter(Boolean).join(' ') || undefined;
}
