// In local time, two instants look alike in the hour that repeats. MySQL passes the TIMESTAMP of a view through its local
// form, and may then give the wrong one. So where a view has such values, they are checked against a reading in UTC.
import { EtlError } from '../../../api/failure.js';
import { FilteredRows } from '../database/select.js';
import type { Relation, SourceColumn } from '../database/session.js';
import type { MysqlRelation } from './catalog.js';
import { LONGEST_CLOCK_CHANGE, quoteName, quoteText } from './dialect.js';
import { LOCAL_MARK, STORED_MARK } from './time-zone.js';
import type { MysqlColumn } from './types.js';

/** How many values there are of each column and second. */
type Tally = Map<string, number>;

/** The relation in a form that gives every instant of `columns` exactly. `zone` is the local one. */
export async function withExactInstants(rows: FilteredRows, columns: SourceColumn[], zone: string): Promise<Relation> {
  const { session, relation, snapshot, filters } = rows;
  const instants = columns.filter((column) => (column as MysqlColumn).isLocal);
  // A fixed offset has no hour that repeats, and a table gives its instants as they are stored.
  if (instants.length === 0 || /^[+-]/.test(zone) || (relation as MysqlRelation).engine) return relation;
  const readFrom = (from: string, conditions = filters): FilteredRows =>
    new FilteredRows(session, { ...relation, from }, snapshot, conditions);
  const tallyOf = (reading: FilteredRows): Promise<Tally> => tallyNearChanges(reading, instants, zone);

  const local = await tallyOf(rows);
  if (local.size === 0) return relation;
  const name = relation.from.slice(LOCAL_MARK.length);
  const inUtc = readFrom(name);
  if (!firstUnmatched(local, await tallyOf(inUtc))) return relation;
  // Rows that are the same in both zones can as well be read in UTC.
  if ((await checksum(rows, columns, zone)) === (await checksum(inUtc, columns, zone))) return inUtc.relation;
  // A temporary table keeps the instants that the view only hands on. A limit makes the server use one.
  const alias = /(`([^`]|``)+`|\w+)$/.exec(name)![0];
  const stored = readFrom(`${LOCAL_MARK}${STORED_MARK}(SELECT * FROM ${name} LIMIT 18446744073709551615) AS ${alias}`);
  const unmatched = firstUnmatched(await tallyOf(stored), await tallyOf(readFrom(name, [])));
  if (!unmatched) return stored.relation;
  const column = instants[parseInt(unmatched)]!.name;
  throw new EtlError(
    'ValueDoesNotFit',
    `Table ${relation.label}, column ${column}: MySQL computes it in local time, and cannot tell which instant it means in the hour that repeats. Copy the local time with CAST(${quoteName(column)} AS DATETIME(6)) in a query, or read everything in UTC with timezone=UTC in the connection's URL.`,
  );
}

/** Counts the values that lie close to a moment when the clocks go back. */
async function tallyNearChanges(rows: FilteredRows, columns: SourceColumn[], zone: string): Promise<Tally> {
  const tally: Tally = new Map();
  for (const [at, { name }] of columns.entries()) {
    const second = `FLOOR(UNIX_TIMESTAMP(${quoteName(name)}))`;
    const [before, after] = ['-', '+'].map((sign) => {
      const time = `TIMESTAMP '1970-01-01 00:00:00' + INTERVAL (${second} ${sign} ${LONGEST_CLOCK_CHANGE}) SECOND`;
      return `CONVERT_TZ(${time}, '+00:00', ${quoteText(zone)})`;
    });
    const isNear = `TIMESTAMPDIFF(SECOND, ${before}, ${after}) < ${2 * LONGEST_CLOCK_CHANGE}`;
    const counts = await rows.session.query(
      `${rows.select([second, 'COUNT(*)'], `${second} > 86400`, isNear)} GROUP BY 1`,
    );
    for (const [value, count] of counts) tally.set(`${at} ${Number(value)}`, Number(count));
  }
  return tally;
}

function firstUnmatched(found: Tally, exact: Tally): string | undefined {
  return [...found].find(([key, count]) => count > (exact.get(key) ?? 0))?.[0];
}

/** Covers every value, with instants as their local times. */
async function checksum(rows: FilteredRows, columns: SourceColumn[], zone: string): Promise<string> {
  const digests = columns.map((column) => {
    const name = quoteName(column.name);
    const value = (column as MysqlColumn).isLocal
      ? `CONVERT_TZ(${name}, @@session.time_zone, ${quoteText(zone)})`
      : name;
    return `COALESCE(MD5(${value}), '-')`;
  });
  const sum = `SUM(CAST(CONV(LEFT(MD5(CONCAT(${digests.join(', ')})), 15), 16, 10) AS UNSIGNED))`;
  return (await rows.session.query(rows.select(['COUNT(*)', sum]))).join();
}
