import { expandJob } from '../../api/pipeline.js';
import { isPartial } from '../../api/service-sources.js';
import type { Inventory, Item } from './inventory.js';
import type { Problems } from './problems.js';

/** Reports the transforms of a job that combine rows of an incremental source. */
export async function checkIncrementalSql(
  item: Item<'EtlJob'>,
  inventory: Inventory,
  problems: Problems,
): Promise<void> {
  const spec = inventory.parse(item)?.spec;
  if (!spec?.transforms) return;
  const pipeline = problems.attempt(item.at(['spec']), () => expandJob(spec));
  if (!pipeline?.sources.some(isPartial)) return;
  const { findCombinedRows } = await import('../../worker/transform/combined-rows.js');
  for (const { step, message } of await findCombinedRows(pipeline))
    problems.error(item.at(['spec', 'transforms', step, 'query']), message);
}
