import { queryIfAllowed } from '../database/probes.js';
import type { Session } from '../database/session.js';

/** Undefined if the server refuses the statement, which would otherwise end the transaction. */
export async function guarded(session: Session, sql: string): Promise<(string | null)[][] | undefined> {
  await session.query('SAVEPOINT etl_probe');
  const ping = async (): Promise<void> => void (await session.query('ROLLBACK TO etl_probe'));
  const rows = await queryIfAllowed({ query: (text) => session.query(text), ping }, sql);
  await session.query('RELEASE etl_probe');
  return rows;
}
