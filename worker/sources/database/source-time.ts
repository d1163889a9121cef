import type { Source } from '../../../api/pipeline.js';
import type { SqlDialect } from '../../../api/sql-parameters.js';
import type { Moment } from './clock.js';
import type { Inspected } from './repeatability.js';
import type { ReadColumn, Session } from './session.js';
import { tokensOf } from './sql-tokens.js';
import { identifyZone, type Zone } from './time-zone.js';
import { boundsIn } from './view-bounds.js';

/** How a source read the times in its filter, so that a `replaceWhere` can read them in the same way. */
export interface SourceTime {
  dialect: SqlDialect;
  /** The job's `where` and `query`, and the SQL of the views behind them if those read the clock. */
  sql: string[];
  /** The times without an offset that the views behind the source compare instants with, in its zone. */
  viewBounds: string[];
  /** What the database calls its zone. */
  zoneName: string;
  /** Absent if the zone could not be identified. */
  zone?: Zone;
  readsClock: boolean;
  /** Absent unless every clock in `sql` showed this moment. */
  moment?: Moment;
  /** Whether a filter names a column that holds instants. */
  namesInstants: boolean;
  /** The output columns that the job has turned from instants into something else, and those turned into instants. */
  wereInstants: string[];
  wereLocal: string[];
}

/** Undefined for a source whose rows depend on no filter. */
export async function sourceTime(
  { dialect, clock }: Session,
  { relation, findings }: Inspected,
  { where, query }: Source,
  columns: ReadColumn[],
): Promise<SourceTime | undefined> {
  const readsClock = [...findings.own, ...findings.inherited].some(({ kind }) => kind === 'clock');
  const views = findings.inherited.some(({ kind }) => kind === 'clock') ? findings.texts : [];
  const sql = [where, query, ...views].filter((text) => text !== undefined);
  const { name } = dialect.language;
  const instants = relation.columns.filter(({ type }) => type.kind === 'timestamptz');
  const viewBounds = findings.texts.flatMap((text) => boundsIn(tokensOf(text, name), instants, name));
  if (sql.length === 0 && viewBounds.length === 0) return undefined;
  const inQuery = tokensOf(query ?? '', name);
  const firstFilter = inQuery.findIndex(({ key }) => ['where', 'on', 'having'].includes(key));
  const filters = [...tokensOf(where ?? '', name), ...(firstFilter < 0 ? [] : inQuery.slice(firstFilter))];
  const words = new Set(filters.map(({ text }) => text.toLowerCase()));
  const zone = await clock.zoneOf(relation);
  const recast = (from: string, ...to: string[]): string[] =>
    columns
      .filter(({ type, source }) => source.type.kind === from && to.includes(type.kind))
      .map((column) => column.name);
  return {
    dialect: name,
    sql,
    viewBounds,
    zoneName: zone.name,
    zone: await identifyZone(zone),
    readsClock,
    moment: relation.moment,
    namesInstants: instants.some((column) => words.has(column.name.toLowerCase())),
    wereInstants: recast('timestamptz', 'timestamp', 'string'),
    wereLocal: recast('timestamp', 'timestamptz'),
  };
}
