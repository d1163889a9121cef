import type pg from 'pg';
import { EtlError } from '../../../api/failure.js';
import type { NamePart } from '../../../api/table-name.js';
import { enclose } from '../database/select.js';
import type { Relation, RelationName } from '../database/session.js';
import { markCaseBlind } from './collations.js';
import { quoteName } from './dialect.js';
import { type BaseType, ENUM_DOMAIN, mapType } from './types.js';

export interface PostgresRelation extends Relation {
  /** pg_class's relkind, or 'query'. */
  kind: string;
  oid?: string;
  isLockable?: boolean;
}

/** Runs one statement; every value comes back as text. */
export type Run = (sql: string, values?: unknown[]) => Promise<pg.QueryArrayResult<string[]>>;

interface Attribute {
  name: string;
  typeId: string;
  modifier: number;
  dimensions: number;
  isDenied?: boolean;
}

export async function describeRelation(run: Run, name: RelationName): Promise<PostgresRelation> {
  const [database, moneyScale] = (await run('SELECT current_database(), scale(0::money::numeric)')).rows[0]!;
  const { attributes, ...relation } =
    'query' in name ? await describeQuery(run, name.query, database!) : await describeTable(run, name.table, database!);
  const types = await typeCatalog(run, attributes);
  const columns = attributes.map(({ name: column, typeId, modifier, dimensions, isDenied }, at) => ({
    name: column,
    ...(isDenied && { isDenied }),
    sourceType: types.names[at]!,
    // A list has one dimension; PostgreSQL's text keeps any number.
    ...mapType(dimensions > 1 ? { name: 'other', modifier } : types.resolve(typeId, modifier), Number(moneyScale)),
  }));
  await markCaseBlind(run, relation, columns);
  return { ...relation, columns };
}

type Described = Omit<PostgresRelation, 'columns'> & { attributes: Attribute[] };

async function describeQuery(run: Run, query: string, database: string): Promise<Described> {
  const from = `${enclose(query)} AS query`;
  const { fields } = await run(`SELECT * FROM ${from} LIMIT 0`);
  const attributes = fields.map(({ name, dataTypeID, dataTypeModifier }) => ({
    name,
    typeId: String(dataTypeID),
    modifier: dataTypeModifier,
    dimensions: 0,
  }));
  return { from, kind: 'query', label: 'query', identity: `a query on ${database}`, warnings: [], attributes };
}

async function describeTable(run: Run, parts: NamePart[], database: string): Promise<Described> {
  // A name is tried as written, and then as PostgreSQL would fold it.
  const spellings = [
    (part: NamePart): string => part.text,
    ({ text, quoted }: NamePart): string => (quoted ? text : text.toLowerCase()),
  ];
  const { rows } = await run(
    `SELECT c.oid, n.nspname, c.relname, c.relkind, has_table_privilege(c.oid, 'SELECT')
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
     WHERE c.oid = coalesce(to_regclass($1), to_regclass($2)) AND c.relkind IN ('r', 'p', 'v', 'm', 'f')`,
    spellings.map((spell) => parts.map((part) => quoteName(spell(part))).join('.')),
  );
  if (!rows[0]) throw await notFound(run, parts, database);
  const [oid, schema, table, kind, mayReadAll] = rows[0] as [string, string, string, string, string];
  const columns = await run(
    `SELECT attname, atttypid, atttypmod, attndims,
       has_any_column_privilege(attrelid, 'SELECT') AND NOT has_column_privilege(attrelid, attnum, 'SELECT')
     FROM pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
    [oid],
  );
  const label = `${schema}.${table}`;
  return {
    ...{ oid, kind, label, from: `${quoteName(schema)}.${quoteName(table)}`, identity: `${database}.${label}` },
    isLockable: mayReadAll === 't' && ['r', 'p', 'v'].includes(kind),
    warnings: [],
    attributes: columns.rows.map(([name, typeId, modifier, dimensions, isDenied]) => ({
      name: name!,
      typeId: typeId!,
      modifier: Number(modifier),
      dimensions: Number(dimensions),
      isDenied: isDenied === 't',
    })),
  };
}

async function notFound(run: Run, parts: NamePart[], database: string): Promise<EtlError> {
  const { rows } = await run(
    `SELECT format('%I.%I', nspname, relname) FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
     WHERE lower(relname) = lower($1) AND relkind IN ('r', 'p', 'v', 'm', 'f') LIMIT 1`,
    [parts.at(-1)!.text],
  );
  const name = parts.map(({ text }) => text).join('.');
  return new EtlError(
    'SourceNotFound',
    `Table ${name} does not exist in database ${database}.${rows[0] ? ` Did you mean ${rows[0][0]}?` : ''}`,
  );
}

async function typeCatalog(
  run: Run,
  attributes: Attribute[],
): Promise<{ names: string[]; resolve: (id: string, modifier: number) => BaseType }> {
  const ids = attributes.map(({ typeId }) => typeId);
  const names = await run('SELECT format_type(id, modifier) FROM unnest($1::oid[], $2::int[]) AS t(id, modifier)', [
    ids,
    attributes.map(({ modifier }) => modifier),
  ]);
  const { rows } = await run(
    `WITH RECURSIVE used(id) AS (
       SELECT unnest($1::oid[]) UNION SELECT unnest(ARRAY[typbasetype, typelem]) FROM pg_type JOIN used ON oid = id)
     SELECT t.oid,
       CASE WHEN t.typtype = 'e' THEN 'enum'
            WHEN t.typnamespace = 'pg_catalog'::regnamespace OR t.typname = 'citext' THEN t.typname::text ELSE 'other' END,
       nullif(t.typbasetype, 0), t.typtypmod, (SELECT e.oid FROM pg_type e WHERE e.oid = t.typelem AND e.typarray = t.oid),
       (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)
     FROM pg_type t JOIN used ON t.oid = id`,
    [ids],
  );
  const byId = new Map(rows.map(([id, ...rest]) => [id!, rest]));
  const resolve = (id: string, modifier: number): BaseType => {
    const [name, domainBase, domainModifier, elementId, labels] = byId.get(id)!;
    if (domainBase) {
      const base = resolve(domainBase, Number(domainModifier));
      return base.name === 'enum' ? { ...base, name: ENUM_DOMAIN } : base;
    }
    if (labels) return { name: name!, modifier, labels: JSON.parse(labels) as string[] };
    return { name: name!, modifier, ...(elementId && { element: resolve(elementId, modifier) }) };
  };
  return { names: names.rows.map(([name]) => name!), resolve };
}
