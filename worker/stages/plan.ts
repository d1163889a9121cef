import { randomBytes } from 'node:crypto';
import { plainSource } from '../../api/datasets.js';
import type { Pipeline, Source } from '../../api/pipeline.js';
import type { RunRequest } from '../../api/run-request.js';
import { checkNamesDiffer, type Layout } from '../formats/layout.js';
import type { TableState, TableWrite } from '../formats/table.js';
import type { DatasetPlan, ReadRequest } from '../sources/reader.js';
import { withSourceRules } from '../transform/comparisons/conditions.js';
import { noticeOfNumbers, sourceValues } from '../transform/comparisons/sources.js';
import { equalitiesOf, type SourceKey, sourceKeysOf } from './increments/key-origins.js';
import type { Increments, SourcePosition, TargetIncrement } from './increments/plan.js';
import { isIncremental, planWrite, skipsExisting } from './plan-write.js';
import type { Readers } from './readers.js';
import { planSparing, withSparing } from './sparing.js';
import { checkWrite, type OpenTarget } from './targets.js';

/** A source's dataset, and how the slices lay it out in staging. */
export interface Extract {
  dataset: DatasetPlan;
  layout: Layout;
  /** The target that takes the staged files as they are, with no SQL in between. */
  direct?: { target: number; write: TableWrite };
  position?: SourcePosition;
}

/** All that an attempt depends on. A slice is a function of this and its index. */
export interface Plan {
  id: string;
  plannedAt: string;
  /** The version of each target's table, by the target's index. */
  baseVersions: Record<number, number>;
  /** By the index of each target that an incremental source feeds. */
  increments: Record<number, TargetIncrement>;
  /** How the sources compare each target's keys, by the target's index. */
  equalities: Record<number, TableWrite['equalities']>;
  /** What narrows each target's `replaceWhere` to its source's collation, by the target's index. */
  sparing?: string[][];
  /** In the order of the pipeline's sources. */
  extracts: Extract[];
}

/** Plans a run into `targets`. It writes nothing, and `readers` hold its snapshots afterwards. */
export async function planRun(request: RunRequest, targets: OpenTarget[], readers: Readers): Promise<Plan> {
  const { pipeline } = request;
  if (pipeline.transforms.length > 0)
    await (await import('../transform/combined-rows.js')).refuseCombinedRows(pipeline);
  // Read before the snapshot is taken, so that any commit after them counts as concurrent.
  const states = await Promise.all(targets.map(({ table }) => table.state()));
  targets.forEach((target, at) => skipsExisting(target, states[at]!));
  const plannedAt = new Date().toISOString();
  const reads = pipeline.sources.map((source) => readRequest(request, source, targets, states));
  const increments = await incrementsOf(targets, states, reads, readers);
  const keys: SourceKey[][] = [];
  for (const target of targets) keys.push(await sourceKeysOf(pipeline, target.spec, increments?.traces.get(target)));
  for (const read of reads) {
    read.increment = increments?.requestFor(read.source);
    read.keys = keys.flat().flatMap(({ source, copies }) => (source === read.source.name ? [copies] : []));
  }
  const datasets = await planDatasets(reads, readers, request.slices);

  const plan: Plan = {
    id: randomBytes(8).toString('hex'),
    plannedAt,
    baseVersions: Object.fromEntries(targets.map(({ index }, at) => [index, states[at]!.version])),
    increments: increments?.targets ?? {},
    equalities: Object.fromEntries(targets.map(({ index }, at) => [index, equalitiesOf(keys[at]!, datasets)])),
    sparing: await planSparing(pipeline, datasets, readers),
    extracts: datasets.map((dataset) => ({ ...stagedPlainly(dataset), position: increments?.positionOf(dataset) })),
  };
  for (const [at, extract] of plan.extracts.entries()) {
    const [target] = targetsOfPlain(pipeline, pipeline.sources[at]!, targets);
    if (target && !extract.dataset.isExposed) {
      const planned = await planWrite(request, plan, target, extract.dataset.columns);
      const write = await withSourceRules(planned, sourceValues(extract.dataset));
      extract.dataset.warnings.push(...noticeOfNumbers(extract.dataset, target.spec, states[targets.indexOf(target)]!));
      await checkWrite(target, write);
      Object.assign(extract, {
        layout: write.layout,
        direct: { target: target.index, write: withSparing(write, plan, target) },
      });
    }
    extract.layout = withExtraColumn(extract);
  }
  return plan;
}

async function incrementsOf(
  targets: OpenTarget[],
  states: TableState[],
  reads: ReadRequest[],
  readers: Readers,
): Promise<Increments | undefined> {
  if (!reads.some(({ source }) => isIncremental(source))) return undefined;
  const { planIncrements } = await import('./increments/plan.js');
  const tables = targets.map((target, at) => ({ target, state: states[at]! }));
  return planIncrements(readers.context, tables, reads, readers);
}

/** In the order of `reads`. Sources that share a reader are planned together, so that they share its snapshot. */
async function planDatasets(reads: ReadRequest[], readers: Readers, slices: number): Promise<DatasetPlan[]> {
  const datasets: DatasetPlan[] = [];
  for (const group of Map.groupBy(reads, ({ source }) => readers.keyOf(source.name)).values())
    datasets.push(...(await (await readers.of(group[0]!.source.name)).plan(group, slices)));
  return reads.map(({ source }) => datasets.find(({ name }) => name === source.name)!);
}

function targetsOfPlain(pipeline: Pipeline, source: Source, targets: OpenTarget[]): OpenTarget[] {
  return targets.filter(({ spec }) => plainSource(pipeline, spec.dataset) === source);
}

function readRequest(
  { pipeline, startedAt }: RunRequest,
  source: Source,
  targets: OpenTarget[],
  states: TableState[],
): ReadRequest {
  const plainTargets = targetsOfPlain(pipeline, source, targets);
  const required = plainTargets.flatMap(({ spec }) => [...spec.partitionBy, ...(spec.keys ?? [])]);
  const existing = plainTargets.flatMap((target) => {
    const { runIdColumn, loadTimeColumn } = target.spec;
    const { columns = [] } = states[targets.indexOf(target)]!;
    return columns.filter(({ name }) => name !== runIdColumn && name !== loadTimeColumn);
  });
  return { source, required, existing, startedAt };
}

function withExtraColumn({ layout, dataset: { columns, extraColumn } }: Extract): Layout {
  if (!extraColumn) return layout;
  return { ...layout, fileColumns: [...layout.fileColumns, { ...extraColumn, index: columns.length }] };
}

function stagedPlainly(dataset: DatasetPlan): Extract {
  checkNamesDiffer(dataset.label, dataset.columns);
  const fileColumns = dataset.columns.map(({ name, type }, index) => ({ name, type, index }));
  return { dataset, layout: { partitionColumns: [], fileColumns } };
}
