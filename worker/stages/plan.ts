import { randomBytes } from 'node:crypto';
import { plainSource, sourcesOf } from '../../api/datasets.js';
import type { Pipeline, Source } from '../../api/pipeline.js';
import type { RunRequest } from '../../api/run-request.js';
import { groupBy } from '../collections.js';
import { checkNamesDiffer, type Layout } from '../formats/layout.js';
import type { TableState, TableWrite } from '../formats/table.js';
import type { DatasetPlan, ReadRequest } from '../sources/reader.js';
import { isIncremental, planWrite, replacesEveryRow, skipsExisting } from './plan-write.js';
import type { Readers } from './readers.js';
import { checkWrite, type OpenTarget } from './targets.js';

/** A source's dataset, and how the slices lay it out in staging. */
export interface Extract {
  dataset: DatasetPlan;
  layout: Layout;
  /** The target that takes the staged files as they are, with no SQL in between. */
  direct?: { target: number; write: TableWrite };
}

/** All that an attempt depends on. A slice is a function of this and its index. */
export interface Plan {
  id: string;
  plannedAt: string;
  /** The version of each target's table, by the target's index. */
  baseVersions: Record<number, number>;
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
  const datasets: DatasetPlan[] = [];
  for (const group of groupBy(reads, ({ source }) => readers.keyOf(source.name)).values()) {
    datasets.push(...(await (await readers.of(group[0]!.source.name)).plan(group, request.slices)));
  }

  const extracts = pipeline.sources.map((source) => stagedPlainly(datasets.find(({ name }) => name === source.name)!));
  const baseVersions = Object.fromEntries(targets.map(({ index }, at) => [index, states[at]!.version]));
  const plan = { id: randomBytes(8).toString('hex'), plannedAt, baseVersions, extracts };
  for (const [at, extract] of extracts.entries()) {
    extract.dataset.warnings.push(...overwriteWarnings(pipeline, reads[at]!, extract.dataset, targets));
    const [target] = targetsOfPlain(pipeline, pipeline.sources[at]!, targets);
    if (!target || extract.dataset.isExposed) continue;
    const write = planWrite(request, plan, target, extract.dataset.columns);
    await checkWrite(target, write);
    Object.assign(extract, { layout: write.layout, direct: { target: target.index, write } });
  }
  return plan;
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
  const [first, ...others] = states.filter((_, at) => sourcesOf(pipeline, targets[at]!.spec.dataset).includes(source));
  // A watermark holds only if every table that the source feeds has got that far.
  const reached = (first?.watermarks ?? []).filter(({ key, value }) =>
    others.every((state) => state.watermarks.some((other) => other.key === key && other.value === value)),
  );
  // Changes alone must not take the place of a whole copy.
  const startsOver = source.incremental && plainTargets.some(({ spec }) => replacesEveryRow(spec));
  const existing = plainTargets.flatMap((target) => {
    const { runIdColumn, loadTimeColumn } = target.spec;
    const { columns = [] } = states[targets.indexOf(target)]!;
    return columns.filter(({ name }) => name !== runIdColumn && name !== loadTimeColumn);
  });
  return { source, required, watermarks: startsOver ? [] : reached, existing, startedAt };
}

/** An overwrite from a source that goes on from its watermark drops the rows that have not changed. */
function overwriteWarnings(
  pipeline: Pipeline,
  { source, watermarks }: ReadRequest,
  { label, watermark }: DatasetPlan,
  targets: OpenTarget[],
): string[] {
  if (!isIncremental(source) || !watermarks.some(({ key }) => key === watermark?.key)) return [];
  return targets
    .filter(({ spec }) => spec.mode === 'overwrite' && sourcesOf(pipeline, spec.dataset).includes(source))
    .map(
      ({ store }) =>
        `Only the changes of ${label} were read, and they replace all the rows of ${store.location} that replaceWhere selects. To keep the unchanged ones, merge on keys.`,
    );
}

function stagedPlainly(dataset: DatasetPlan): Extract {
  checkNamesDiffer(dataset.label, dataset.columns);
  const fileColumns = dataset.columns.map(({ name, type }, index) => ({ name, type, index }));
  return { dataset, layout: { partitionColumns: [], fileColumns } };
}
