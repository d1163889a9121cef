import { type DatabaseConnector, parseConnectionUrl } from '../../api/connection-url.js';
import type { Item } from './inventory.js';
import type { LocalJob } from './jobs.js';
import type { Problems } from './problems.js';

/** What each database may hide of its open transactions. PostgreSQL shows them to every login. */
const HIDDEN: Partial<Record<DatabaseConnector, string>> = {
  mysql: 'MySQL shows a statement that still waits for a lock only to a login with PROCESS',
  oracle: 'Oracle shows open transactions only to a login that may read GV$TRANSACTION',
  sqlserver: 'SQL Server shows open transactions only by a rowversion column, or to a login with VIEW SERVER STATE',
};

/** Notes each incremental source that may miss a row which commits after a later one was copied. */
export function noteLateCommits(item: Item<'EtlJob'>, { spec, shape }: LocalJob, problems: Problems): void {
  for (const [index, { incremental, connection }] of shape.pipeline.sources.entries()) {
    if (!incremental || incremental.lookback !== undefined) continue;
    const hidden = HIDDEN[parseConnectionUrl(shape.connections[connection]!.url).connector as DatabaseConnector];
    if (!hidden) continue;
    problems.note(
      item.at(['spec', ...(spec.sources ? ['sources', index] : []), 'incremental']),
      `${hidden}. Without that, a row that commits late can be missed; set lookback above the longest transaction`,
    );
  }
}
