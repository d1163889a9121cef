// Plans all that is incremental about a run, before it takes its snapshots.
import { sourcesOf } from '../../../api/datasets.js';
import { EtlError } from '../../../api/failure.js';
import type { Source } from '../../../api/pipeline.js';
import type { Column } from '../../columns.js';
import type { TableState } from '../../formats/table.js';
import { basisOf } from '../../positions/commit.js';
import type { Reach } from '../../positions/follow.js';
import type { KnownRows } from '../../positions/known-rows.js';
import type { Claim } from '../../positions/meaning.js';
import type { SeenPlan } from '../../positions/seen-rows.js';
import type { Writer } from '../../positions/watermark.js';
import type { Increment, SourceSurvey } from '../../sources/increment.js';
import type { DatasetPlan, ReaderContext, ReadRequest } from '../../sources/reader.js';
import type { RowTrace } from '../../transform/row-trace.js';
import { isIncremental } from '../plan-write.js';
import type { Readers } from '../readers.js';
import type { OpenTarget } from '../targets.js';
import { knownRowsOf, settleAppends } from './appends.js';
import { type Feed, feedOf } from './feeds.js';
import { leftoverWarnings } from './leftovers.js';
import { Lookups } from './lookups.js';
import { KeyRequests, type PlannedRemoval, planRemovals } from './removals.js';
import { readEverything, type Start, startOf } from './starts.js';

/** What one target does with its incremental sources. It is stored in the plan. */
export interface TargetIncrement {
  writer: Writer;
  claims: Claim[];
  basis?: string;
  knownRows?: KnownRows;
  removals: PlannedRemoval[];
  warnings: string[];
}

/** What a run notes of one incremental source. It is stored in the plan. */
export interface SourcePosition {
  reach?: Reach;
  seen?: SeenPlan;
}

export interface Increments {
  /** By the target's index. */
  targets: Record<number, TargetIncrement>;
  traces: Map<OpenTarget, RowTrace>;
  requestFor(source: Source): Increment | undefined;
  /** Completes a planned dataset with what the run found out, and gives its position. */
  positionOf(dataset: DatasetPlan): SourcePosition | undefined;
}

export async function planIncrements(
  context: ReaderContext,
  tables: { target: OpenTarget; state: TableState }[],
  reads: ReadRequest[],
  readers: Readers,
): Promise<Increments> {
  const { request } = context;
  const feeds = await findFeeds(context, tables, reads, readers);
  const starts = new Map<string, Start>();
  for (const { source } of reads) {
    const fed = feeds.filter(({ inputs }) => inputs.some((input) => input.source === source));
    if (fed.length > 0) starts.set(source.name, await startOf(source.name, fed, request.fullRefresh));
  }

  const requests = new KeyRequests();
  const targets: Increments['targets'] = {};
  for (const feed of feeds) {
    const { target, trace, writer, inputs } = feed;
    const planned = target.spec.mode === 'merge' ? await planRemovals(feed, requests) : undefined;
    const cause = trace.needsAllRows ?? planned?.needsAllRows;
    if (cause) for (const { source } of inputs) readEverything(starts.get(source.name)!, cause);
    const claims = inputs.map(({ claim }) => claim);
    targets[target.index] = { writer, claims, removals: planned?.removals ?? [], warnings: planned?.warnings ?? [] };
  }
  const appends = feeds.filter(({ target }) => target.spec.mode === 'append');
  settleAppends(appends, starts);
  for (const feed of feeds) {
    const planned = targets[feed.target.index]!;
    const partial = feed.inputs.filter(({ source }) => starts.get(source.name)!.since !== undefined);
    if (partial.length > 0) planned.basis = basisOf(feed.state, feed.writer.job);
    if (appends.includes(feed)) planned.knownRows = await knownRowsOf(feed, starts, request.fullRefresh);
    planned.warnings.push(...leftoverWarnings(feed, partial));
  }

  const remembersRows = ({ source, survey }: Start): boolean =>
    !!survey.table && appends.some(({ inputs }) => inputs.some((input) => input.source === source));
  return {
    targets,
    traces: new Map(feeds.map(({ target, trace }) => [target, trace])),
    requestFor({ name }) {
      const start = starts.get(name);
      if (!start) return undefined;
      const needsCursor = remembersRows(start) && !start.survey.table!.cursorColumn;
      return { since: start.since, needsCursor, ...requests.of(name) };
    },
    positionOf(dataset) {
      const start = starts.get(dataset.name);
      if (!start) return undefined;
      checkUnchanged(start, dataset);
      dataset.warnings.push(...start.warnings);
      return { reach: start.reach, seen: remembersRows(start) ? seenPlanOf(start, dataset) : undefined };
    },
  };
}

async function findFeeds(
  context: ReaderContext,
  tables: { target: OpenTarget; state: TableState }[],
  reads: ReadRequest[],
  readers: Readers,
): Promise<Feed[]> {
  const { request } = context;
  const fed = tables
    .map(({ target }) => sourcesOf(request.pipeline, target.spec.dataset))
    .filter((sources) => sources.some(isIncremental));
  const used = new Set(fed.flat());
  // These come first, so that a source which allows one connection never has two.
  const lookups = new Lookups(context);
  for (const source of used) if (!isIncremental(source)) await lookups.contentsOf(source.name);
  const surveys = new Map<string, SourceSurvey>();
  for (const read of reads.filter(({ source }) => used.has(source) && isIncremental(source)))
    surveys.set(read.source.name, await (await readers.of(read.source.name)).survey!(read));
  const feeds: Feed[] = [];
  for (const table of tables) {
    const feed = await feedOf(request, table, surveys, lookups);
    if (feed) feeds.push(feed);
  }
  return feeds;
}

/** The survey was made before the source was locked against change. */
function checkUnchanged({ survey }: Start, dataset: DatasetPlan): void {
  const describe = (columns: Column[]): string => JSON.stringify(columns.map(({ name, type }) => [name, type]));
  if (describe(survey.meaning.columns) === describe(dataset.columns)) return;
  throw new EtlError('SourceChanged', `The columns of ${survey.label} changed while the run was planned.`);
}

function seenPlanOf({ survey, stored, knowsSeenRows, nextSince }: Start, dataset: DatasetPlan): SeenPlan {
  const { cursor, cursorColumn, uniqueKeys } = survey.table!;
  const column = cursorColumn ?? dataset.extraColumn!;
  const columns = dataset.columns.map(({ name, type }): Column => ({ name, type })).concat(dataset.extraColumn ?? []);
  // A row that is updated under the same id has been appended, whatever its values are now.
  const isId = uniqueKeys.some((key) => key.length === 1 && key[0] === column.name);
  return {
    identity: isId ? [column] : columns,
    cursor: column,
    unit: cursor.unit,
    known: knowsSeenRows ? stored!.seen!.digests : undefined,
    from: nextSince,
  };
}
