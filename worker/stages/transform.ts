import { plainSource } from '../../api/datasets.js';
import { nameList, quoteName } from '../duckdb/sql.js';
import type { Engine } from '../duckdb/engine.js';
import type { Fragment, FragmentStore } from '../formats/fragments.js';
import { createStagedView } from '../formats/staged-view.js';
import type { TableWrite } from '../formats/table.js';
import type { RunRequest } from '../../api/run-request.js';
import { stagedName } from '../sources/reader.js';
import { runChecks } from '../transform/checks.js';
import { withSourceRules } from '../transform/comparisons/conditions.js';
import { Comparisons } from '../transform/comparisons/datasets.js';
import { describeDataset, stageDataset, stageRowGroup } from '../transform/dataset-output.js';
import { usePipelineEngine } from '../transform/engine.js';
import { runTransforms } from '../transform/steps.js';
import type { Attempt } from './collect.js';
import type { Extracted, Output } from './outputs.js';
import { planWrite } from './plan-write.js';
import type { Extract, Plan } from './plan.js';
import { withSparing } from './sparing.js';
import { checkWrite, type OpenTarget } from './targets.js';

/** Runs the transforms and checks over the staged sources, and stages the rows of `targets`. */
export function transform(
  attempt: Attempt,
  extracted: Extracted[],
  targets: OpenTarget[],
): Promise<{ outputs: Omit<Output, 'warnings'>[]; warnings: string[] }> {
  const { context, plan, readers, staging } = attempt;
  const store = staging.fragments(plan).stoppedBy(context.signal);
  return usePipelineEngine(context, async (engine) => {
    const warnings: string[] = [];
    for (const extract of extracted) {
      const { dataset } = extract;
      const staged = dataset.isExposed ? stagedName(dataset.name) : dataset.name;
      if (dataset.columns.length > 0)
        await showStaged(engine, staged, extract, { fragments: extract.fragments, store });
      if (!dataset.isExposed) continue;
      const reader = await readers.of(dataset.name);
      warnings.push(...(await reader.expose!(dataset, engine, staged)));
      const tally = await reader.tally?.(dataset, engine, staged);
      if (!tally) continue;
      extract.records = tally.records;
      extract.warnings.push(...tally.warnings);
      if (tally.reached) extract.position = { reach: { value: tally.reached } };
    }
    const comparisons = comparisonsOf(engine, plan);
    await runTransforms(engine, context.request.pipeline, comparisons, context);
    warnings.push(...(await runChecks(engine, context.request.pipeline.checks, comparisons)), ...comparisons.warnings);
    const outputs: Omit<Output, 'warnings'>[] = [];
    for (const target of targets) {
      const write = await planTarget(engine, context.request, plan, target, comparisons);
      const stage = (how: typeof stageDataset): Promise<Fragment[]> =>
        how(engine, target.spec.dataset, write.layout, store);
      const source = plainSource(context.request.pipeline, target.spec.dataset);
      const rowWise = extracted.find(({ dataset }) => dataset.isRowWise && dataset.name === source?.name);
      const fragments = await (rowWise
        ? stageInParts(engine, rowWise, store, () => stage(stageRowGroup))
        : stage(stageDataset));
      outputs.push({ target: target.index, write, fragments });
    }
    return { outputs, warnings };
  });
}

/**
 * Tries the SQL on sources without rows, so that a mistake in it shows before hours of reading. Returns the write
 * of each target; nothing where a source's columns are unknown until it has been read.
 */
export async function rehearseTransform(
  context: Pick<Attempt['context'], 'request' | 'signal'>,
  plan: Plan,
  targets: OpenTarget[],
): Promise<Map<OpenTarget, TableWrite>> {
  const { request } = context;
  const writes = new Map<OpenTarget, TableWrite>();
  if (plan.extracts.some(({ dataset }) => dataset.isExposed)) return writes;
  await usePipelineEngine(context, async (engine) => {
    for (const extract of plan.extracts) await showStaged(engine, extract.dataset.name, extract, { fragments: [] });
    const comparisons = comparisonsOf(engine, plan);
    if (!(await runTransforms(engine, request.pipeline, comparisons, { signal: context.signal, isRehearsal: true })))
      return;
    await runChecks(
      engine,
      request.pipeline.checks.map((check) => ({ ...check, severity: 'warn' })),
      comparisons,
    );
    for (const target of targets) writes.set(target, await planTarget(engine, request, plan, target, comparisons));
  });
  return writes;
}

/** Calls `stage` while the dataset shows one fragment after another, so that SQL never holds all of it. */
async function stageInParts(
  engine: Engine,
  { dataset, layout, fragments }: Extracted,
  store: FragmentStore,
  stage: () => Promise<Fragment[]>,
): Promise<Fragment[]> {
  if (fragments.length <= 1) return stage();
  const files = filesView(dataset.name);
  await engine.query(`ALTER VIEW ${quoteName(files)} RENAME TO _etl_whole`);
  const staged: Fragment[] = [];
  for (const fragment of fragments) {
    await createStagedView(engine, files, layout, { fragments: [fragment], store, warnings: [] });
    staged.push(...(await stage()));
  }
  await engine.query(`DROP VIEW ${quoteName(files)}; ALTER VIEW _etl_whole RENAME TO ${quoteName(files)}`);
  return staged;
}

function comparisonsOf(engine: Engine, { extracts }: Plan): Comparisons {
  return new Comparisons(engine, extracts, (source) => quoteName(filesView(source)));
}

function filesView(dataset: string): string {
  return `_etl_files_${dataset}`;
}

async function showStaged(
  engine: Engine,
  name: string,
  { dataset, layout }: Extract,
  rows: { fragments: Extracted['fragments']; store?: FragmentStore },
): Promise<void> {
  const files = filesView(dataset.name);
  await createStagedView(engine, files, layout, { fragments: rows.fragments, store: rows.store!, warnings: [] });
  await engine.query(`CREATE VIEW ${quoteName(name)} AS SELECT ${nameList(dataset.columns)} FROM ${quoteName(files)}`);
}

async function planTarget(
  engine: Engine,
  request: RunRequest,
  plan: Plan,
  target: OpenTarget,
  comparisons: Comparisons,
): Promise<TableWrite> {
  const planned = await planWrite(request, plan, target, await describeDataset(engine, target.spec.dataset));
  const write = await withSourceRules(planned, comparisons.columnsOf(target.spec.dataset));
  await checkWrite(target, write);
  return withSparing(write, plan, target);
}
