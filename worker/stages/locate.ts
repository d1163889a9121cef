// A slice needs only this of a target, and starts sooner without the table formats and the job's schemas.
import type { Target } from '../../api/pipeline.js';
import { connectionOf, type RunContext } from '../context.js';
import { openStore } from '../stores/registry.js';
import type { OpenTarget } from './targets.js';

/** Opens a target's folder, which a metastore may have to name. */
export async function locate(
  context: Pick<RunContext, 'request' | 'secrets'>,
  spec: Target,
): Promise<Omit<OpenTarget, 'index' | 'table' | 'place'>> {
  const connection = connectionOf(context, spec.connection);
  if (spec.catalog || connection.connector === 'hive')
    return (await import('../catalogs/locate.js')).locateTarget(context, spec);
  return { spec, root: { connection, folder: spec.path }, store: await openStore(connection, spec.path) };
}
