// MySQL lists transactions only for a login with PROCESS. But any login may read rows that are not yet committed.
import { type CursorRange, type OpenTransaction, parseValue } from '../../positions/cursor.js';
import { type CursorColumn, queryIfAllowed } from '../database/probes.js';
import { FilteredRows } from '../database/select.js';
import type { Session } from '../database/session.js';

/** So many of the highest values are compared one by one, and the others by their number. */
const COMPARED_ROWS = 20_000;
const UNCOMMITTED = 'uncommitted rows';
const READ_UNCOMMITTED = 'SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED';
const REPEATABLE_READ = 'SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ';

export async function openTransactions(
  { session, relation, snapshot }: FilteredRows,
  cursor: CursorColumn,
  range: CursorRange,
): Promise<OpenTransaction[] | undefined> {
  // Some proxies, and servers that only speak MySQL's protocol, have no such level.
  if (!(await queryIfAllowed(session, READ_UNCOMMITTED))) return undefined;
  await session.query(REPEATABLE_READ);
  // A statement that waits for a lock has fixed its NOW(), but may have written nothing yet.
  const running = await queryIfAllowed(
    session,
    `SELECT CONCAT(id, ' ', MD5(info)) FROM information_schema.processlist
     WHERE id <> CONNECTION_ID() AND db = DATABASE() AND info REGEXP '^[[:space:]]*(insert|update|replace|load)'`,
  );
  // Without the job's filters, a row that is about to leave them counts too.
  const uncommitted = await uncommittedRows(new FilteredRows(session, relation, snapshot, []), cursor, range);
  return [...(running ?? []).map(([id]) => ({ id: id! })), ...uncommitted];
}

async function uncommittedRows(
  rows: FilteredRows,
  cursor: CursorColumn,
  range: CursorRange,
): Promise<OpenTransaction[]> {
  const { dialect } = rows;
  const name = dialect.quoteName(cursor.column.name);
  const values = rows.select([dialect.asText(name, cursor.column)], ...cursor.within(range));
  const [committed, written] = (
    await readBothWays(rows.session, `${values} ORDER BY ${name} DESC LIMIT ${COMPARED_ROWS}`)
  ).map((found) => found.flatMap((text) => parseValue(cursor.unit, text) ?? [])) as [bigint[], bigint[]];

  const cutOff = written.length === COMPARED_ROWS ? written.at(-1)! : undefined;
  if (cutOff !== undefined) {
    const others = rows.select([dialect.countAll], ...cursor.within({ from: range.from, below: cutOff + 1n }));
    const [before, after] = await readBothWays(rows.session, others);
    if (Number(after[0]) > Number(before[0])) return [{ id: UNCOMMITTED }];
  }
  const copies = Map.groupBy(committed, (value) => value);
  // Below the last value of a list that was cut off, the two lists cannot be compared.
  const compared = committed.length === COMPARED_ROWS ? written.filter((value) => value > committed.at(-1)!) : written;
  let lowest: bigint | undefined;
  for (const value of compared) if (copies.get(value)?.pop() === undefined) lowest = value;
  return lowest === undefined ? [] : [{ id: UNCOMMITTED, lowest }];
}

/** The committed rows are read first, so that a row which leaves the range in between is not taken for a new one. */
async function readBothWays(session: Session, sql: string): Promise<[string[], string[]]> {
  const committed = await session.query(sql);
  await session.query(READ_UNCOMMITTED);
  const written = await session.query(sql);
  await session.query(REPEATABLE_READ);
  return [committed.map(([value]) => value!), written.map(([value]) => value!)];
}
