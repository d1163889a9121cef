// Asks a database which values of its text columns a condition leaves out, since only it knows their collations.
import type { SqlDialect } from '../../../api/sql-parameters.js';
import type { Column } from '../../columns.js';
import { type Conjunct, conjunctsOf } from '../../replace-where/conjuncts.js';
import { queryIfAllowed } from './probes.js';
import { enclose, type FilteredRows } from './select.js';
import type { ReadColumn, Session } from './session.js';
import { isName } from './sql-tokens.js';

const MAX_VALUES = 200_000;

/** What keeps two spellings in groups of their own. Oracle compares bytes, as DuckDB does. */
const EXACTLY: Partial<Record<SqlDialect, (name: string) => string>> = {
  postgres: (name) => `${name}::text COLLATE "C"`,
  mysql: (name) => `SHA2(${name}, 256)`,
  sqlserver: (name) => `CONVERT(varbinary(max), ${name})`,
};

export interface Unselected {
  /** The part of `replaceWhere` that compares text, and that `where` has too. */
  condition: string;
  columns: Column[];
  /** The values of `columns` for which it does not hold in the source. Absent if they could not be listed. */
  values?: (string | null)[][];
}

/** `rows` are all those of the relation. Undefined if the two conditions share no comparison of text. */
export async function unselectedValues(
  rows: FilteredRows,
  all: ReadColumn[],
  where: string,
  replaceWhere: string,
): Promise<Unselected | undefined> {
  const { dialect, session } = rows;
  const exactly = EXACTLY[dialect.language.name];
  const written = conjunctsOf(replaceWhere, 'duckdb');
  const twinOf = ({ spelling }: Conjunct): Conjunct | undefined => written.find((each) => each.spelling === spelling);
  const shared = conjunctsOf(where, dialect.language.name).filter(twinOf);
  const namedIn = (parts: Conjunct[]): ReadColumn[] => {
    const names = parts.flatMap(({ tokens }) => tokens.filter(isName).map(({ text }) => text.toLowerCase()));
    return all.filter(({ name }) => names.includes(name.toLowerCase()));
  };
  const onText = shared.filter((part) => namedIn([part]).some(isText));
  if (!exactly || onText.length === 0) return undefined;

  const columns = namedIn(onText);
  const nameOf = ({ source }: ReadColumn): string => dialect.quoteName(source.name);
  const select = rows.select(
    columns.map((column) => (isText(column) ? nameOf(column) : dialect.asText(nameOf(column), column.source))),
    ...shared.filter((part) => !onText.includes(part)).map(({ sql }) => enclose(sql)),
    `CASE WHEN ${onText.map(({ sql }) => enclose(sql)).join(' AND ')} THEN 1 ELSE 0 END = 0`,
  );
  const groups = [...columns.map(nameOf), ...columns.filter(isText).map(nameOf).map(exactly)];
  const values = await ask(session, dialect.limit(`${select} GROUP BY ${groups.join(', ')}`, MAX_VALUES + 1));
  return {
    condition: onText.map((part) => twinOf(part)!.sql).join(' AND '),
    columns,
    values: values && values.length <= MAX_VALUES ? values : undefined,
  };
}

function isText({ type, source }: ReadColumn): boolean {
  return type.kind === 'string' && source.family === 'text';
}

/** In PostgreSQL, a refused statement would otherwise end the transaction. */
async function ask(session: Session, sql: string): Promise<Unselected['values']> {
  if (session.dialect.language.name !== 'postgres') return queryIfAllowed(session, sql);
  await session.query('SAVEPOINT etl_unselected');
  const ping = async (): Promise<void> => void (await session.query('ROLLBACK TO etl_unselected'));
  const values = await queryIfAllowed({ query: (text) => session.query(text), ping }, sql);
  await session.query('RELEASE etl_unselected');
  return values;
}
