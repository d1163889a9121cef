import { EtlError } from '../../../api/failure.js';
import type { NamePart } from '../../../api/table-name.js';
import { tableNotFound } from '../database/errors.js';
import { enclose } from '../database/select.js';
import type { Relation, RelationName, SourceColumn } from '../database/session.js';
import { quoteName, quoteText } from './dialect.js';
import { LOCAL_MARK, type TimeZones } from './time-zone.js';
import { type Field, fieldType, mapType, type MysqlColumn } from './types.js';

export interface MysqlRelation extends Relation {
  /** A table's storage engine. */
  engine?: string;
  /** The first column of a table's primary key. */
  key?: string;
}

/** Runs one statement; every value comes back as text. */
export type Run = (sql: string) => Promise<{ rows: (string | null)[][]; fields: Field[] }>;

export async function describeRelation(run: Run, name: RelationName, zones: TimeZones): Promise<MysqlRelation> {
  const database = (await run('SELECT DATABASE()')).rows[0]![0] ?? '(none in the URL)';
  const relation = await ('query' in name
    ? describeQuery(run, name.query, database)
    : describeTable(run, name.table, database));
  // Only a table has an engine.
  if (!zones.isLocal(relation.engine ? 'table' : 'view')) return relation;
  return {
    ...relation,
    timeZone: zones.local,
    from: LOCAL_MARK + relation.from,
    columns: relation.columns.map(inLocalTime),
  };
}

/** Local time does not sort as instants do, in the hour that repeats. */
function inLocalTime(described: SourceColumn): MysqlColumn {
  return described.type.kind === 'timestamptz' ? { ...described, isLocal: true, unsortable: true } : described;
}

/** SHOW COLUMNS lists only those that the login has a right on, but `*` asks for all. */
async function hidesColumns(run: Run, from: string): Promise<boolean> {
  try {
    await run(`SELECT * FROM ${from} LIMIT 0`);
    return false;
  } catch (error) {
    if (error instanceof EtlError && error.reason === 'PermissionDenied') return true;
    throw error;
  }
}

function column(name: string, sourceType: string, collation: string | null): SourceColumn {
  return { name, sourceType, ...mapType(sourceType, collation) };
}

async function describeQuery(run: Run, query: string, database: string): Promise<MysqlRelation> {
  const from = `${enclose(query)} AS etl_query`;
  const { fields } = await run(`SELECT * FROM ${from} LIMIT 0`);
  // A result names the connection's collation, not the column's. An outer join gives one row without running the query.
  const list = fields.map(({ name }) => `COLLATION(etl_empty.${quoteName(name)})`).join(', ');
  const { rows } = await run(
    `SELECT ${list} FROM (SELECT 1) AS etl_one LEFT JOIN (SELECT * FROM ${from} LIMIT 0) AS etl_empty ON TRUE`,
  );
  const columns = fields.map((field, at) => column(field.name, fieldType(field), rows[0]![at]!));
  return { from, label: 'query', identity: `a query on ${database}`, columns, warnings: [] };
}

async function describeTable(run: Run, parts: NamePart[], database: string): Promise<MysqlRelation> {
  const [schema, table, engine] = await findTable(run, parts, database);
  const from = `${quoteName(schema)}.${quoteName(table)}`;
  const { rows } = await run(`SHOW FULL COLUMNS FROM ${from}`);
  const keys = await run(
    `SELECT column_name FROM information_schema.statistics
     WHERE table_schema = ${quoteText(schema)} AND table_name = ${quoteText(table)} AND index_name = 'PRIMARY' AND seq_in_index = 1`,
  );
  const label = `${schema}.${table}`;
  return {
    ...{ from, label, identity: label, engine: engine ?? undefined, key: keys.rows[0]?.[0] ?? undefined },
    columns: rows.map(([name, type, collation]) => column(name!, type!, collation!)),
    hidesColumns: await hidesColumns(run, from),
    warnings: [],
  };
}

type Table = [schema: string, name: string, engine: string | null];

/** A name is tried as written, and then in any letter case. */
async function findTable(run: Run, parts: NamePart[], database: string): Promise<Table> {
  const wanted = parts.length === 2 ? parts : [{ text: database, quoted: true }, ...parts];
  const { rows } = await run(
    `SELECT table_schema, table_name, engine FROM information_schema.tables
     WHERE LOWER(table_name) = LOWER(${quoteText(wanted[1]!.text)})`,
  );
  const exact = rows.find((row) => wanted.every(({ text }, at) => row[at] === text));
  const alike = rows.filter((row) =>
    wanted.every(({ text, quoted }, at) => (quoted ? row[at] === text : row[at]!.toLowerCase() === text.toLowerCase())),
  );
  const found = exact ?? (alike.length === 1 ? alike[0] : undefined);
  if (!found) throw tableNotFound(parts, database, rows[0]?.slice(0, 2).join('.'));
  return found as Table;
}
