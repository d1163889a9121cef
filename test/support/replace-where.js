import { resolveReplaceWhere } from '../../worker/replace-where/resolve.js';
import { duckdb, scan } from './parquet.js';

/**
 * The ids that a condition selects as a job's `where`, and those that it selects in a whole copy in `lake` as the same
 * job's `replaceWhere`.
 */
export async function selectBothWays(kit, lake, spec) {
  const reader = await kit.openReader();
  const dataset = await kit.plan(reader, spec);
  const inSource = [];
  for await (const batch of reader.read(dataset, dataset.chunks[0])) inSource.push(...batch.getChild('id'));
  reader.close();
  const condition = await resolveReplaceWhere(spec.where, dataset.columns, [dataset.time], []);
  const inLake = await duckdb(`SELECT id FROM ${scan(lake)} WHERE ${condition} ORDER BY id`);
  return { inSource: inSource.toSorted((a, b) => a - b), inLake: inLake.map(({ id }) => Number(id)) };
}
