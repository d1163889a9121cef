import { compareSpellings } from '../database/key-equality.js';
import type { Probes } from '../database/probes.js';
import type { Session } from '../database/session.js';
import type { PostgresRelation } from './catalog.js';
import { guarded } from './guarded.js';
import { openTransactions } from './open-transactions.js';

/** For each table and view that this transaction has locked: its id and kind, its incarnation, and two definitions. */
const MEMBERS = `
  SELECT c.oid, c.relkind,
    CASE WHEN NOT c.relispartition OR c.relfilenode NOT IN (0, c.oid)
      THEN concat_ws(' ', c.oid, c.relfilenode,
        (SELECT count(*) FROM pg_attribute WHERE attrelid = c.oid AND attisdropped),
        (SELECT string_agg(enumlabel, ',' ORDER BY e.oid)
          FROM pg_enum e JOIN pg_attribute ON atttypid = enumtypid WHERE attrelid = c.oid)) END,
    CASE WHEN c.relkind = 'v' THEN md5(pg_get_viewdef(c.oid)) END,
    CASE WHEN c.relrowsecurity THEN current_user || (
      SELECT md5(coalesce(string_agg(pg_get_expr(polqual, polrelid) || polroles::text, ' ' ORDER BY polname), ''))
      FROM pg_policy WHERE polrelid = c.oid) END
  FROM pg_class c
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND c.relnamespace <> 'pg_catalog'::regnamespace
    AND c.oid IN (SELECT relation FROM pg_locks WHERE pid = pg_backend_pid())
  ORDER BY c.oid`;

export const probes: Probes = {
  async history({ session, relation }, cursor) {
    const { from, oid, kind, isLockable } = relation as PostgresRelation;
    // In a new transaction, the locks that a statement takes name every table and view that it reads.
    await session.prepare!();
    await session.query(`SELECT FROM ${from} LIMIT 0`);
    const members = await guarded(session, MEMBERS);
    const valuesAt = (at: number): string[] => (members ?? []).flatMap((member) => member[at] ?? []);
    const [control] =
      (await guarded(
        session,
        'SELECT system_identifier, timeline_id FROM pg_control_system(), pg_control_checkpoint()',
      )) ?? [];
    const zone = cursor.unit === 'local time' ? await session.query("SELECT current_setting('TimeZone')") : undefined;
    // The locks of a foreign table's writers are on another server.
    const isBlind = !members || valuesAt(1).includes('f');
    return {
      server: control?.[0],
      // A partition counts only once it was truncated or rewritten, so that a new one makes no run read everything.
      incarnation: [control?.[1], valuesAt(2), zone],
      definition: [...valuesAt(3), ...valuesAt(4)],
      // A grant on some columns does not cover tableoid.
      partition: kind === 'p' && isLockable ? 'tableoid' : undefined,
      uniqueKeys: oid === undefined ? [] : await uniqueKeys(session, oid),
      openTransactions: async () => (isBlind ? undefined : openTransactions(session, valuesAt(0), cursor)),
    };
  },

  async equality(rows, column) {
    const { session, relation, dialect } = rows;
    const collation = `SELECT pg_collation_for((SELECT ${dialect.quoteName(column.name)} FROM ${relation.from} LIMIT 0))`;
    const [found] =
      (await guarded(
        session,
        `SELECT 1 FROM pg_collation WHERE NOT collisdeterministic AND oid = (${collation})::regcollation`,
      )) ?? [];
    return found && compareSpellings(rows, column, (sql) => guarded(session, sql));
  },
};

/** The index of a table that others inherit from does not cover their rows. */
async function uniqueKeys(session: Session, oid: string): Promise<string[][]> {
  const rows = await session.query(`
    SELECT json_agg(attname) FROM pg_index JOIN pg_class c ON c.oid = indrelid
      JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY (indkey)
    WHERE indrelid = ${Number(oid)} AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL
      AND (c.relkind = 'p' OR NOT c.relhassubclass)
    GROUP BY indexrelid HAVING bool_and(attnotnull)`);
  return rows.map(([names]) => JSON.parse(names!) as string[]);
}
