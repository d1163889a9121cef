// The part of verifying that `etl verify` and `verify: true` share.
import { DISK_IS_FULL, EtlError, messageOf } from '../../api/failure.js';
import type { RunRequest } from '../../api/run-request.js';
import type { RunContext } from '../context.js';
import type { Engine } from '../duckdb/engine.js';
import { misfitOf } from '../duckdb/from-text.js';
import { withSourceRules } from '../transform/comparisons/conditions.js';
import { usePipelineEngine } from '../transform/engine.js';
import { traceRows } from '../transform/row-trace.js';
import { compareTarget, type Findings } from '../verify/compare-target.js';
import type { Comparison } from '../verify/comparison.js';
import { Expected, type ExpectedRows } from '../verify/expected.js';
import { type Copy, fetchCopy, type RunVersion } from '../verify/fetch-copy.js';
import { varyingCalls } from '../verify/varying.js';
import { coveredRows, sharingOf } from './compared-rows.js';
import { planWrite } from './plan-write.js';
import type { Plan } from './plan.js';
import type { Readers } from './readers.js';
import { withSparing } from './sparing.js';
import type { OpenTarget } from './targets.js';

/** The sources as they were planned, and the readers that hold their snapshots. */
export interface Snapshots {
  plan: Plan;
  readers: Readers;
}

export interface Compared {
  target: OpenTarget;
  comparison: Comparison;
  /** Whether the run's version of the table was gone, so that a later one was compared. */
  isLater: boolean;
}

interface Work {
  engine: Engine;
  request: RunRequest;
  plan: Plan;
  source: Expected;
  runs?: Map<number, RunVersion>;
}

interface Fetched {
  scope: string[];
  copy?: Copy;
}

/**
 * Compares each of `targets` with all the rows of the snapshots. It writes nothing but scratch files. `runs` has, by a
 * target's index, the version to judge a run by. Without it the tables are judged as they are.
 */
export function compareTargets(
  context: Pick<RunContext, 'request' | 'signal'>,
  { plan, readers }: Snapshots,
  targets: OpenTarget[],
  runs?: Map<number, RunVersion>,
): Promise<Compared[]> {
  const { request, signal } = context;
  const { pipeline } = request;
  const compareAll = async (engine: Engine): Promise<Compared[]> => {
    const source = new Expected(engine, pipeline, signal);
    const work = { engine, request, plan, source, runs };
    // A table is fetched first, before another writer can replace its files, unless its rows depend on the SQL's columns.
    const fetched = new Map<OpenTarget, Fetched>();
    for (const target of targets.filter(({ spec }) => spec.replaceWhere === undefined))
      fetched.set(target, await fetchRows(work, target, coveredRows(pipeline, plan, target.spec)));
    for (const { dataset } of plan.extracts) await source.load({ dataset, reader: await readers.of(dataset.name) });
    readers.close();
    const datasets = await source.compute(targets.map(({ spec }) => spec.dataset));
    const compared: Compared[] = [];
    for (const [at, target] of targets.entries())
      compared.push(await compareOne(work, target, datasets[at]!, fetched.get(target)));
    return compared;
  };
  return usePipelineEngine(context, compareAll).catch((error: unknown) => {
    throw signal.aborted ? error : withoutValues(error);
  });
}

async function fetchRows(
  { engine, request, runs }: Work,
  { spec, table, index }: OpenTarget,
  scope: string[],
): Promise<Fetched> {
  return { scope, copy: await fetchCopy(engine, request.pipeline, { spec, table, scope, run: runs?.get(index) }) };
}

async function compareOne(
  work: Work,
  target: OpenTarget,
  expected: ExpectedRows,
  fetched?: Fetched,
): Promise<Compared> {
  const { engine, request, plan, source, runs } = work;
  const { pipeline } = request;
  const { spec, store } = target;
  const write = await withSourceRules(await planWrite(request, plan, target, expected.columns), expected.compared);
  const { scope, copy } = fetched ?? (await fetchRows(work, target, withSparing(write, plan, target).replaces));
  const about = { dataset: spec.dataset, location: store.location, mode: spec.mode, exists: !!copy, scope };
  if (!copy) return { target, comparison: { ...about, ...(await withoutTable(engine, expected)) }, isLater: false };

  const sourceColumns = new Map(
    plan.extracts.map(({ dataset }) => [dataset.name, dataset.columns.map(({ name }) => name)]),
  );
  const trace = await traceRows(pipeline, spec.dataset, sourceColumns);
  const sharing = await sharingOf(pipeline, target, write, trace, expected.columns);
  const findings = await compareTarget(engine, pipeline, {
    spec,
    write,
    trace,
    sharing,
    expected,
    copy,
    isRun: runs !== undefined,
    varying: await varyingCalls(pipeline, spec.dataset, expected.columns, sourceColumns),
    computeShuffled: async () => (await source.compute([spec.dataset], true))[0]!,
  });
  const comparison = { ...about, scope: [...scope, ...(sharing?.marks ?? [])], ...findings };
  return { target, comparison, isLater: copy.isLater };
}

async function withoutTable(engine: Engine, { query }: ExpectedRows): Promise<Findings> {
  const sourceRows = await engine.count(`SELECT count(*) FROM (${query})`);
  return {
    isEqual: false,
    sourceRows,
    copyRows: 0,
    onlyInSource: sourceRows,
    onlyInCopy: 0,
    columns: [],
    differingColumns: [],
    firstRows: [],
    missingColumns: [],
    extraColumns: [],
    notCompared: [],
  };
}

/** DuckDB quotes the value or the line that it could not read, and this message may reach a job's status. */
function withoutValues(error: unknown): unknown {
  const message = messageOf(error);
  if (error instanceof EtlError || DISK_IS_FULL.test(message)) return error;
  const misfit = misfitOf(error);
  if (misfit) return new EtlError('TableUnreadable', `The table has ${misfit}.`);
  const kind = /^([\w ]+) Error: /.exec(message)?.[1];
  if (kind === 'Out of Memory')
    return new EtlError('OutOfMemory', 'The comparison ran out of memory. Raise resources.limits.memory.');
  if (kind === 'Binder')
    return new EtlError('TargetMismatch', `The table does not suit the job. ${message.split('\n')[0]}`);
  if (kind === undefined) return error;
  return new EtlError('TableUnreadable', `A file of the table or of a source is damaged (${kind} Error).`, {
    cause: error,
  });
}
