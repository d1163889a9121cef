import { plainSource, sourcesOf } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Fragment } from '../formats/fragments.js';
import { coalesceFragments } from '../formats/parquet/coalesce.js';
import type { StagedKeys, TableWrite } from '../formats/table.js';
import type { Tally } from '../sources/reader.js';
import type { Attempt, Collected } from './collect.js';
import { completeWrite } from './increments/stage.js';
import type { Extract } from './plan.js';
import type { OpenTarget } from './targets.js';

/** All that one target is to be given, staged and verified. */
export interface Output {
  target: number;
  write: TableWrite;
  fragments: Fragment[];
  warnings: string[];
  records?: Tally['records'];
  /** Whether the target is left as it is, because its sources are empty. */
  isSkipped?: boolean;
}

export interface Extracted extends Extract {
  records?: Tally['records'];
  fragments: Fragment[];
  warnings: string[];
}

/** Checks the slices' rows against each source's own count, and gathers their fragments. */
export async function verifyExtracts(
  { plan, readers }: Attempt,
  { receipts, counts }: Collected,
): Promise<Extracted[]> {
  const extracted: Extracted[] = [];
  for (const [at, extract] of plan.extracts.entries()) {
    const { dataset } = extract;
    const parts = receipts.map(({ extracts }) => extracts[at]!);
    const read = new Map(parts.flatMap(({ chunkRows }) => chunkRows));
    if (read.size !== dataset.chunks.length)
      throw new EtlError('StagingDamaged', `The receipts leave out a chunk of ${dataset.label}.`);
    const rowsByChunk = dataset.chunks.map((_, index) => read.get(index)!);
    const found = (await (await readers.of(dataset.name)).verify?.(dataset, counts[at]!, rowsByChunk)) ?? [];
    const isEmpty = counts[at] === 0 && extract.direct && !extract.position?.reach;
    const warnings = [...dataset.warnings, ...found, ...(isEmpty ? [`${dataset.label} has no rows to copy.`] : [])];
    extracted.push({ ...extract, fragments: parts.flatMap(({ fragments }) => fragments), warnings });
  }
  return extracted;
}

export async function joinTinyFragments({ context, plan, staging }: Attempt, extracted: Extracted[]): Promise<void> {
  const store = staging.fragments(plan).stoppedBy(context.signal);
  for (const each of extracted) each.fragments = await coalesceFragments(each.fragments, store);
}

/** Whether anything stands between the slices' files and the targets. A plain mirror never decodes them again. */
export function needsSql(
  { checks }: Attempt['context']['request']['pipeline'],
  extracts: Extract[],
  targets: OpenTarget[],
): boolean {
  return checks.length > 0 || targets.some(({ index }) => !extracts.some(({ direct }) => direct?.target === index));
}

/** What each target gets, in their order. */
export async function produceOutputs(
  attempt: Attempt,
  extracted: Extracted[],
  targets: OpenTarget[],
  keyLists: Map<number, StagedKeys>,
): Promise<Output[]> {
  const { pipeline } = attempt.context.request;
  const direct = extracted.flatMap(({ direct, fragments }) => (direct ? [{ ...direct, fragments }] : []));
  const rest = targets.filter(({ index }) => !direct.some(({ target }) => target === index));
  const derived = needsSql(pipeline, extracted, targets)
    ? await (await import('./transform.js')).transform(attempt, extracted, rest)
    : { outputs: [], warnings: [] };
  return [...direct, ...derived.outputs]
    .sort((a, b) => a.target - b.target)
    .map((output, at) => {
      const { dataset: written } = pipeline.targets[output.target]!;
      const origins = sourcesOf(pipeline, written).map(({ name }) => name);
      const read = extracted.filter(({ dataset }) => origins.includes(dataset.name));
      const isEmpty = read.length > 0 && read.every(({ dataset, records }) => dataset.skipsEmpty && !records?.valid);
      // The first target also keeps the warnings that belong to no target in particular.
      const warnings = extracted.flatMap(({ dataset, warnings }) =>
        at === 0 || origins.includes(dataset.name) ? warnings : [],
      );
      const increment = attempt.plan.increments[output.target];
      return {
        ...output,
        write: increment ? completeWrite(output.write, increment, extracted, keyLists) : output.write,
        warnings: [...warnings, ...(increment?.warnings ?? []), ...(at === 0 ? derived.warnings : [])],
        records: plainSource(pipeline, written) && read[0]!.records,
        isSkipped: isEmpty && output.fragments.every(({ rows }) => rows === 0),
      };
    });
}
