import type { Progress, RunResult } from '../../api/run-result.js';
import { sumOf } from '../collections.js';
import type { RunContext } from '../context.js';
import { MissingRows } from '../positions/missing-rows.js';
import { type Attempt, collectAlone, collectFromSlices, rowsIn, type SliceLauncher } from './collect.js';
import { filterWarnings } from './filter-change.js';
import { dropSeenRows, stageKeyLists } from './increments/stage.js';
import { joinTinyFragments, needsSql, type Output, produceOutputs, verifyExtracts } from './outputs.js';
import { skipsExisting } from './plan-write.js';
import { planRun } from './plan.js';
import { leftAlone } from './publish.js';
import { Readers } from './readers.js';
import { HEARTBEAT_MS, Staging } from './staging.js';
import { sampleOf, summarize, type TargetOutcome } from './summary.js';
import { closeTargets, openTargets, type OpenTarget, updateCatalogs } from './targets.js';
import { settleEarlierRuns } from './unfinished/earlier-runs.js';
import { publishRun } from './unfinished/ready.js';
import { explainFailure } from './unfinished/report.js';

/**
 * One attempt at a run: plan, extract, transform, check, publish. A target that an earlier attempt committed to is
 * only finished, so a run publishes once. `launcher` is not used for a run of one slice.
 */
export async function coordinate(context: RunContext, launcher: SliceLauncher): Promise<RunResult> {
  if (!process.env.OPENLINEAGE_URL) return runUntilWhole(context, launcher);
  const { reportingLineage } = await import('../lineage/report.js');
  return reportingLineage(context, () => runUntilWhole(context, launcher));
}

/** The slices of an attempt are started only once, so the coordinator reads everything by itself. */
async function runUntilWhole(context: RunContext, launcher: SliceLauncher): Promise<RunResult> {
  try {
    return await runAttempt(context, launcher);
  } catch (error) {
    if (!(error instanceof MissingRows)) throw error;
    const request = { ...context.request, fullRefresh: true, slices: 1, parallelism: 1 };
    const result = await runAttempt({ ...context, request }, launcher);
    return { ...result, warnings: [`Every row was read, because ${error.finding}.`, ...result.warnings] };
  }
}

async function runAttempt(context: RunContext, launcher: SliceLauncher): Promise<RunResult> {
  context.onProgress({ stage: 'planning', rows: 0, slicesDone: 0 });
  const targets = await openTargets(context, { mayWrite: true });
  const staging = await Staging.open(context, targets);
  const readers = new Readers(context);
  try {
    const warnings = [...(await settleEarlierRuns(context, targets)), ...staging.home.warnings];
    const outcomes = await Promise.all(targets.map((target) => settledOutcome(context, target)));
    const waiting = targets.filter(({ index }) => !outcomes[index]);
    const plan = waiting.length > 0 ? await planRun(context.request, waiting, readers) : undefined;
    if (plan) {
      const written = await runStages({ context, plan, readers, staging }, { all: targets, waiting }, launcher);
      waiting.forEach(({ index }, at) => (outcomes[index] = written[at]));
    }
    await updateCatalogs(context, targets);
    if (context.request.verify) {
      const { verifyRun } = await import('./verify-run.js');
      await verifyRun(context, targets, outcomes as TargetOutcome[], plan && { plan, readers });
    }
    return await summarize(targets, outcomes as TargetOutcome[], warnings);
  } catch (error) {
    throw await explainFailure(context, targets, error);
  } finally {
    readers.close();
    closeTargets(targets);
    await staging.close();
  }
}

/** The outcome of a target that needs no more work. */
async function settledOutcome({ request }: RunContext, target: OpenTarget): Promise<TargetOutcome | undefined> {
  const published = await target.table.publishedBy(request.runId, request.startedAt);
  if (published || target.spec.mode !== 'ignore') return published;
  return skipsExisting(target, await target.table.state()) ? leftAlone(target) : undefined;
}

async function runStages(
  attempt: Attempt,
  targets: Record<'all' | 'waiting', OpenTarget[]>,
  launcher: SliceLauncher,
): Promise<TargetOutcome[]> {
  const { context, plan, readers, staging } = attempt;
  const { show } = context.request;
  const heartbeat = setInterval(() => void staging.heartbeat().catch(() => undefined), HEARTBEAT_MS);
  try {
    const outputs = await stageOutputs(attempt, targets.waiting, launcher);
    const store = staging.fragments(plan);
    const samples = show ? await Promise.all(outputs.map((output) => sampleOf(output, store, show))) : [];
    const written = outputs.filter(({ isSkipped }) => !isSkipped);
    for (const { target, write, fragments, warnings } of written) {
      const rows = sumOf(fragments, (fragment) => fragment.rows);
      warnings.push(...(await filterWarnings(context.request.pipeline, targets.all[target]!, write, rows)));
    }
    const published = await publishRun(attempt, written, targets.all);
    return outputs.map((output, at) => ({
      ...(published[written.indexOf(output)] ?? { rows: 0, bytes: 0, files: 0, warnings: output.warnings }),
      records: output.records,
      sample: samples[at],
    }));
  } catch (error) {
    // The source is freed before the slices are waited for and their files are removed.
    readers.close();
    throw error;
  } finally {
    clearInterval(heartbeat);
    await launcher.stop();
    // What cannot be removed now, the next run removes.
    await staging.remove().catch(() => undefined);
  }
}

async function stageOutputs(attempt: Attempt, targets: OpenTarget[], launcher: SliceLauncher): Promise<Output[]> {
  const { context, plan, readers, staging } = attempt;
  const { pipeline, slices, verify } = context.request;
  const hasSql = needsSql(pipeline, plan.extracts, targets);
  if (hasSql) await (await import('./transform.js')).rehearseTransform(context, plan, targets);
  for (const { dataset } of plan.extracts) await (await readers.of(dataset.name)).begin?.();
  const keyLists = await stageKeyLists(attempt);
  await staging.writePlan(plan);
  const collected = slices === 1 ? await collectAlone(attempt) : await collectFromSlices(attempt, launcher);
  const extracted = await verifyExtracts(attempt, collected);
  // A comparison reads the same snapshots again after the commit.
  if (!verify) readers.release();
  await dropSeenRows(attempt, extracted);
  await joinTinyFragments(attempt, extracted);

  const rows = rowsIn(collected.receipts);
  const report = (stage: Progress['stage']): void =>
    context.onProgress({ stage, rows, totalRows: rows, slicesDone: slices });
  if (hasSql) report('transforming');
  const outputs = await produceOutputs(attempt, extracted, targets, keyLists);
  report('publishing');
  return outputs;
}
