import { EtlError, isCurable, listLocations, toFailure, withPublished } from '../../../api/failure.js';
import type { RunContext } from '../../context.js';
import { CommitsStopped } from '../publish.js';
import type { OpenTarget } from '../targets.js';

/** An attempt's error as its owner is to see it, with the targets that have the run's rows all the same. */
export async function explainFailure(
  { request, signal }: RunContext,
  targets: OpenTarget[],
  thrown: unknown,
): Promise<unknown> {
  const cause = thrown instanceof CommitsStopped ? thrown.cause : thrown;
  const error = signal.aborted ? new EtlError('Cancelled', 'The run was stopped.', { cause }) : cause;
  // The steps after a single table's commit say themselves that it is published.
  if (targets.length === 1) return error;
  const committed = thrown instanceof CommitsStopped ? thrown.committed : [];
  // An earlier attempt may have committed too, and so may a request whose reply was lost.
  const found = await Promise.all(
    targets.map(
      async (target) =>
        committed.includes(target) ||
        (await target.table.publishedBy(request.runId, request.startedAt).catch(() => undefined)) !== undefined,
    ),
  );
  const published = targets.filter((_, at) => found[at]).map(({ store }) => store.location);
  if (published.length === 0) return error;
  const others = targets
    .filter(({ spec }, at) => !found[at] && spec.mode !== 'ignore')
    .map(({ store }) => store.location);
  if (others.length === 0) return withPublished(error, published);
  const next = isCurable(toFailure(error).reason)
    ? " The job's next run completes it before it adds rows of its own."
    : '';
  return withPublished(error, published, `, but not in ${listLocations(others)}.${next}`);
}
