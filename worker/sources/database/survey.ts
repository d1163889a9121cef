import { trimSql } from '../../../api/sql-condition.js';
import type { SourceSurvey, TableSurvey } from '../increment.js';
import type { ReadRequest } from '../reader.js';
import { cursorColumn, openCursor } from './cursor.js';
import { inspectSql } from './definitions.js';
import { planFilters } from './filters.js';
import { readColumns } from './read-columns.js';
import { enclose, FilteredRows } from './select.js';
import type { Relation, Session } from './session.js';
import { tokensOf } from './sql-tokens.js';

/** Looks at an incremental source as it is now, outside any snapshot. */
export async function surveyRelation(
  session: Session,
  relation: Relation,
  { source, required, startedAt }: ReadRequest,
): Promise<SourceSurvey> {
  const columns = readColumns(relation, source, required);
  const { conditions, covers } = planFilters(session.dialect, relation, source, columns, startedAt);
  const rows = new FilteredRows(session, relation, { consistent: false }, conditions);
  const cursor = cursorColumn(session.dialect, relation, source.incremental!);
  const history = await session.probes.history(rows, cursor);
  const copied = columns.find((each) => each.source === cursor.column && each.type.kind === each.source.type.kind);
  const uniqueKeys = history.uniqueKeys.map((key) =>
    key.map((name) => columns.find((each) => each.source.name === name)),
  );
  return {
    label: relation.label,
    meaning: {
      server: history.server,
      relation: [relation.identity, source.query, cursor.column.name],
      definition: [history.definition, cursor.column.sourceType],
      filters: relation.timeZone ? [conditions, relation.timeZone] : [conditions],
      columns,
    },
    table: {
      cursor: openCursor(rows, cursor, columns, history),
      cursorColumn: copied && { name: copied.name, type: copied.type },
      uniqueKeys: uniqueKeys.filter((key) => key.every(Boolean)).map((key) => key.map((column) => column!.name)),
      hasFilters: conditions.length > 0,
      covers,
      ...(await inspectRelation(session, relation, source.where)),
    },
  };
}

async function inspectRelation(
  { dialect, definitions }: Session,
  { from }: Relation,
  where = '',
): Promise<Pick<TableSurvey, 'variation' | 'isDerived'>> {
  const hasWord = (text: string, words: string[]): boolean =>
    tokensOf(text, dialect.language.name).some(({ key }) => words.includes(key));
  const sql = `SELECT * FROM ${from}${where ? ` WHERE ${enclose(trimSql(where))}` : ''}`;
  const { own, inherited, texts } = await inspectSql(dialect.language, definitions, sql);
  const variation = [...own, ...inherited].find(({ kind }) => kind !== 'plan')?.cause;
  return {
    variation: hasWord(where, ['select']) ? 'has a subquery in where' : variation,
    isDerived: [from, ...texts].some((text) => hasWord(text, ['where', 'join', 'group'])),
  };
}
