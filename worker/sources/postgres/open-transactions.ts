import { type CursorUnit, type OpenTransaction, parseValue } from '../../positions/cursor.js';
import type { CursorColumn } from '../database/probes.js';
import type { Session } from '../database/session.js';
import { guarded } from './guarded.js';

/** A column may round a time down to its second. One without a zone may hold the server's time, or UTC. */
const START = "(min(a.xact_start) - interval '1 second')";
const LOCAL_START = `least(${START}::timestamp, ${START} AT TIME ZONE 'UTC')`;
const START_IN: Record<CursorUnit, string> = {
  number: 'NULL',
  instant: START,
  'local time': LOCAL_START,
  date: `${LOCAL_START}::date`,
};
const MAX_STANDBY_IDS = 1_000_000;

/** Every login sees who holds which lock. Only with pg_read_all_stats does it see when others' transactions began. */
export async function openTransactions(
  session: Session,
  tables: string[],
  { unit, lookback }: CursorColumn,
): Promise<OpenTransaction[] | undefined> {
  const [state] = await session.query('SELECT pg_is_in_recovery(), pg_stat_clear_snapshot()');
  if (state![0] === 't') return onPrimary(session);
  const oids = `'{${tables.map(Number).join(',')}}'::oid[]`;
  // A number may be drawn from a sequence long before its row is written.
  const sequences = `
    SELECT oid FROM pg_class WHERE relkind = 'S' AND NOT EXISTS (
      SELECT FROM pg_depend WHERE objid = oid AND deptype IN ('a', 'i') AND refobjid <> ALL (${oids}))`;
  const rows = await guarded(
    session,
    `
    SELECT l.virtualtransaction,
      bool_or(l.mode = 'RowExclusiveLock' AND l.database = d.oid
        AND (l.relation = ANY (${oids})${unit === 'number' ? ` OR l.relation IN (${sequences})` : ''})),
      bool_or(a.datid = d.oid AND a.usesysid IS NOT NULL
        AND (a.backend_xid IS NOT NULL OR a.application_name <> 'etl-operator')),
      ${START_IN[unit]}::text
    FROM pg_locks l LEFT JOIN pg_stat_activity a USING (pid) JOIN pg_database d ON d.datname = current_database()
    WHERE l.pid IS DISTINCT FROM pg_backend_pid()
    GROUP BY 1`,
  );
  return rows?.flatMap(([id, hasWritten, mayWrite, start]): OpenTransaction[] => {
    if (hasWritten === 't') return [{ id: id! }];
    // now() is the start of a transaction, so even one that has written nothing yet can give a row an earlier time.
    if (unit === 'number' || mayWrite !== 't') return [];
    const lowest = parseValue(unit, start ?? undefined);
    // Where the start is hidden, a session that idles in a transaction would hold the job back without end.
    return lowest === undefined && lookback > 0n ? [] : [{ id: id!, lowest }];
  });
}

/** A standby has no locks of the primary's, but knows which of its transactions have begun to write. */
async function onPrimary(session: Session): Promise<OpenTransaction[] | undefined> {
  const rows = await guarded(
    session,
    `
    SELECT id FROM txid_current_snapshot() AS s,
      generate_series(txid_snapshot_xmin(s), least(txid_snapshot_xmax(s) - 1, txid_snapshot_xmin(s) + ${MAX_STANDBY_IDS})) AS id
    WHERE txid_status(id) = 'in progress'`,
  );
  return rows?.map(([id]) => ({ id: id! }));
}
