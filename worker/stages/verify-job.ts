import { plainSource } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { RunRequest } from '../../api/run-request.js';
import { checkVerifiable } from '../../api/verify.js';
import { type RunContext, safeError } from '../context.js';
import type { Comparison } from '../verify/comparison.js';
import type { RunVersion } from '../verify/fetch-copy.js';
import { type Compared, compareTargets } from './compare.js';
import { planRun } from './plan.js';
import { Readers } from './readers.js';
import { closeTargets, type OpenTarget, openTargets } from './targets.js';

type Context = Pick<RunContext, 'request' | 'secrets' | 'signal'>;

/** Compares each of a job's tables with its sources as they are now. It writes nothing. */
export async function verifyJob(context: Context): Promise<Comparison[]> {
  let targets: OpenTarget[] = [];
  try {
    checkVerifiable(context.request);
    targets = await openTargets(context);
    return (await compareWithPresent(context, targets)).map(({ comparison }) => comparison);
  } catch (error) {
    throw context.signal.aborted ? new EtlError('Cancelled', 'It was stopped.') : safeError(error, context.secrets);
  } finally {
    closeTargets(targets);
  }
}

/** As `compareTargets`, in a new snapshot. */
export async function compareWithPresent(
  context: Context,
  targets: OpenTarget[],
  runs?: Map<number, RunVersion>,
): Promise<Compared[]> {
  const request = readingEverything(context.request);
  const readers = new Readers({ ...context, request });
  try {
    // Planned for no target, since a table that a run would refuse can still be compared.
    const plan = await planRun(request, [], readers);
    return await compareTargets(context, { plan, readers }, targets, runs);
  } finally {
    readers.close();
  }
}

/** One statement for each source, with the columns that its targets add to those that it lists. */
function readingEverything(request: RunRequest): RunRequest {
  const { pipeline } = request;
  const sources = pipeline.sources.map((source) => {
    const fed = source.flatten
      ? []
      : pipeline.targets.filter(({ dataset }) => plainSource(pipeline, dataset) === source);
    const required = fed.flatMap(({ partitionBy, keys = [] }) => [...partitionBy, ...keys]);
    const columns = source.columns && [...source.columns, ...required];
    return { ...source, columns, incremental: undefined, predicates: undefined };
  });
  return { ...request, slices: 1, pipeline: { ...pipeline, sources } };
}
