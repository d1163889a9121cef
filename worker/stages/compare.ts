// The part of verifying that `etl verify` and `verify: true` share.
import { plainSource } from '../../api/datasets.js';
import { DISK_IS_FULL, EtlError, messageOf } from '../../api/failure.js';
import type { RunRequest } from '../../api/run-request.js';
import { findByName } from '../columns.js';
import type { RunContext } from '../context.js';
import type { Engine } from '../duckdb/engine.js';
import { misfitOf } from '../duckdb/from-text.js';
import { withSourceRules } from '../transform/comparisons/conditions.js';
import { usePipelineEngine } from '../transform/engine.js';
import { traceRows } from '../transform/row-trace.js';
import { compareTarget, type Findings } from '../verify/compare-target.js';
import type { Comparison } from '../verify/comparison.js';
import { Expected, type ExpectedRows } from '../verify/expected.js';
import { fetchCopy, type RunVersion } from '../verify/fetch-copy.js';
import { narrowed, scopeToFetch } from '../verify/scope-rules.js';
import { varyingCalls } from '../verify/varying.js';
import { planWrite, replacedRows, replaceWhereOf } from './plan-write.js';
import type { Plan } from './plan.js';
import type { Readers } from './readers.js';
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

/**
 * Compares each of `targets` with all the rows of the snapshots. It writes nothing but scratch files. `runs` has, by a
 * target's index, the version to judge a run by. Without it the tables are judged as they are.
 */
export function compareTargets(
  context: Pick<RunContext, 'request' | 'signal'>,
  snapshots: Snapshots,
  targets: OpenTarget[],
  runs?: Map<number, RunVersion>,
): Promise<Compared[]> {
  const { request, signal } = context;
  const { pipeline } = request;
  const { plan, readers } = snapshots;
  const sourceColumns = new Map(
    plan.extracts.map(({ dataset }) => [dataset.name, dataset.columns.map(({ name }) => name)]),
  );
  const compareAll = async (engine: Engine): Promise<Compared[]> => {
    // The tables come first, before another writer can replace their files.
    const copies = [];
    for (const { spec, table, index } of targets) {
      const scope = await scopeOf(request, plan, spec);
      const fetched = await scopeToFetch(pipeline, plan.extracts, spec, scope);
      const copy = await fetchCopy(engine, pipeline, { spec, table, scope: fetched ?? [], run: runs?.get(index) });
      copies.push({ scope, copy, isWhole: !fetched });
    }
    const source = new Expected(engine, pipeline, signal);
    for (const { dataset } of plan.extracts) await source.load({ dataset, reader: await readers.of(dataset.name) });
    readers.close();
    const datasets = await source.compute(targets.map(({ spec }) => spec.dataset));

    const compared: Compared[] = [];
    for (const [at, target] of targets.entries()) {
      const { spec, store } = target;
      const { scope, copy, isWhole } = copies[at]!;
      const expected = datasets[at]!;
      const planned = copy && (await planWrite(request, plan, target, expected.columns));
      const write = planned && (await withSourceRules(planned, expected.compared));
      const findings =
        copy && write
          ? await compareTarget(engine, request, {
              spec,
              expected,
              copy: isWhole ? narrowed(copy, write.replaces) : copy,
              isRun: runs !== undefined,
              write,
              trace: await traceRows(pipeline, spec.dataset, sourceColumns),
              varying: await varyingCalls(pipeline, spec.dataset, expected.columns, sourceColumns),
              computeShuffled: async () => (await source.compute([spec.dataset], true))[0]!,
            })
          : await withoutTable(engine, expected);
      const comparison = {
        dataset: spec.dataset,
        location: store.location,
        mode: spec.mode,
        exists: !!copy,
        scope,
        ...findings,
      };
      compared.push({ target, comparison, isLater: copy?.isLater ?? false });
    }
    return compared;
  };
  return usePipelineEngine(context, compareAll).catch((error: unknown) => {
    throw signal.aborted ? error : withoutValues(error);
  });
}

/** The rows of a table that the job stands for. Other jobs may own the rest. */
async function scopeOf({ pipeline }: RunRequest, plan: Plan, spec: OpenTarget['spec']): Promise<string[]> {
  if (spec.mode === 'delete') return [];
  const source = plainSource(pipeline, spec.dataset);
  const dataset = plan.extracts.find((extract) => extract.dataset.name === source?.name)?.dataset;
  const fileColumns = dataset?.columns ?? [];
  const covers = (dataset?.covers ?? []).filter(({ column }) => fileColumns.some(({ name }) => name === column));
  // The columns of a transform are not known yet, but those that hold instants mostly come from its sources.
  const known = dataset?.columns ?? plan.extracts.flatMap((extract) => extract.dataset.columns);
  const columns = known.filter((column) => findByName(known, column.name) === column);
  const replaceWhere = await replaceWhereOf(pipeline, plan, spec, columns);
  return replacedRows(covers, { ...spec, replaceWhere }, { partitionColumns: [], fileColumns });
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
