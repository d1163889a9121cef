import { trimSql } from '../../../api/sql-condition.js';
import type { SourceSurvey } from '../increment.js';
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
      variation: await variationOf(session, relation, source.where),
    },
  };
}

async function variationOf(session: Session, { from }: Relation, where?: string): Promise<string | undefined> {
  const tokens = tokensOf(where ?? '', session.dialect.language.name);
  if (tokens.some(({ key }) => key === 'select')) return 'has a subquery in where';
  const sql = `SELECT * FROM ${from}${where ? ` WHERE ${enclose(trimSql(where))}` : ''}`;
  const { own, inherited } = await inspectSql(session.dialect.language, session.definitions, sql);
  return [...own, ...inherited].find(({ kind }) => kind !== 'plan')?.cause;
}
