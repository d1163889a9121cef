// `verify: true`: after the commit, a run compares what it published with the snapshot that it read.
import { sourcesOf } from '../../api/datasets.js';
import { EtlError, type FailureReason, toFailure } from '../../api/failure.js';
import type { RunRequest } from '../../api/run-request.js';
import { sourceKind } from '../../api/source-kind.js';
import { sumOf } from '../collections.js';
import type { RunContext } from '../context.js';
import type { DatabaseDetail } from '../sources/database/plan-dataset.js';
import { describeDifferences } from '../verify/comparison.js';
import type { RunVersion } from '../verify/fetch-copy.js';
import { type Compared, compareTargets, type Snapshots } from './compare.js';
import type { Plan } from './plan.js';
import type { TargetOutcome } from './summary.js';
import type { OpenTarget } from './targets.js';
import { compareWithPresent } from './verify-job.js';

const SNAPSHOT_IS_GONE = 'An earlier attempt published them, and its snapshot is gone. The next run has its own.';
const TABLE_HAS_CHANGED = 'Another writer has replaced some of its files since.';

/** A database or DuckDB words these failures, and may quote a row. */
const MAY_QUOTE_VALUES: FailureReason[] = ['InvalidQuery', 'ValueDoesNotFit'];

/** `doubt` says why a difference need not be the run's fault. */
type Judged = Compared & { doubt?: string };

/**
 * Fails unless every table that the run wrote is equal, and notes that in `outcomes`. `snapshots` is absent if earlier
 * attempts published everything. Their tables are compared with the sources as they are now, so that none goes unverified.
 */
export async function verifyRun(
  context: RunContext,
  targets: OpenTarget[],
  outcomes: TargetOutcome[],
  snapshots: Snapshots | undefined,
): Promise<void> {
  const { slices, oneSliceReason } = context.request;
  context.onProgress({ stage: 'verifying', rows: sumOf(outcomes, ({ rows }) => rows), slicesDone: slices });
  const judged = await judge(context, targets, snapshots).catch((error: unknown) => {
    const { reason, message: full } = toFailure(error);
    const message = MAY_QUOTE_VALUES.includes(reason) ? 'etl verify shows the cause.' : full;
    throw new EtlError(reason, `The run's rows were published, but could not be verified. ${message}`, {
      cause: error,
    });
  });
  const differing = judged.filter(({ comparison }) => !comparison.isEqual);
  if (differing.length > 0) throw failureOf(differing);
  for (const { index, store } of targets) {
    const comparison = judged.find(({ target }) => target.index === index)?.comparison;
    const notes = comparison?.notCompared ?? [`${store.location} was not verified, since the run did not write it.`];
    const outcome = outcomes[index]!;
    const warnings = [...outcome.warnings, ...notes, ...(oneSliceReason ? [oneSliceReason] : [])];
    outcomes[index] = { ...outcome, verifiedRows: comparison?.sourceRows, warnings };
  }
}

async function judge(context: RunContext, targets: OpenTarget[], snapshots: Snapshots | undefined): Promise<Judged[]> {
  const { request } = context;
  const runs = new Map<number, RunVersion>();
  const own: OpenTarget[] = [];
  const earlier: OpenTarget[] = [];
  for (const target of targets) {
    const commit = await target.table.commitOf(request.runId, request.startedAt);
    if (!commit && target.spec.mode === 'ignore') continue;
    const version =
      commit?.version ?? snapshots?.plan.baseVersions[target.index] ?? (await target.table.state()).version;
    runs.set(target.index, { version, hasCommit: commit !== undefined });
    const isOwn = commit
      ? commit.planId === snapshots?.plan.id
      : snapshots && target.index in snapshots.plan.baseVersions;
    (isOwn ? own : earlier).push(target);
  }
  const judged: Judged[] = [];
  if (snapshots && own.length > 0) {
    for (const each of await compareTargets(context, snapshots, own, runs))
      judged.push({
        ...each,
        doubt: each.isLater ? TABLE_HAS_CHANGED : lackOfSnapshot(request, snapshots.plan, each.target),
      });
  }
  snapshots?.readers.close();
  if (earlier.length > 0)
    for (const each of await compareWithPresent(context, earlier, runs))
      judged.push({ ...each, doubt: SNAPSHOT_IS_GONE });
  return judged;
}

function lackOfSnapshot({ pipeline, connections }: RunRequest, plan: Plan, { spec }: OpenTarget): string | undefined {
  for (const source of sourcesOf(pipeline, spec.dataset)) {
    const { label, detail } = plan.extracts.find(({ dataset }) => dataset.name === source.name)!.dataset;
    const kind = sourceKind(source, connections);
    const snapshot = kind === 'database' ? (detail as DatabaseDetail).snapshot : { consistent: kind !== 'plugin' };
    if (!snapshot.consistent)
      return `The run had no snapshot of ${label}, which may have changed. ${snapshot.remedy ?? ''}`.trim();
  }
  return undefined;
}

function failureOf(differing: Judged[]): EtlError {
  const sentences = differing.map(({ comparison, doubt }) => {
    const start = `The run's rows were published in ${comparison.location}`;
    const differences = describeDifferences(comparison).join('; ');
    if (doubt) return `${start}, but could not be verified. ${doubt} It differs from the source now (${differences}).`;
    return `${start}, but it differs from the run's snapshot (${differences}).`;
  });
  const reason = differing.every(({ doubt }) => doubt) ? 'NotVerified' : 'CopyDiffers';
  return new EtlError(reason, `${sentences.join(' ')} etl verify shows the rows.`);
}
