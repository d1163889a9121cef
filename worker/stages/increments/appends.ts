// How an incremental append adds each row once: by the rows that its watermarks remember, or else by the table's own.
import { sameName } from '../../../api/datasets.js';
import { MICROSECONDS_PER_DAY } from '../../arrow/calendar.js';
import { type CursorUnit, parseValue } from '../../positions/cursor.js';
import type { Doubts, KnownRows } from '../../positions/known-rows.js';
import type { RowBranch } from '../../transform/row-trace.js';
import type { Feed } from './feeds.js';
import { readEverything, type Start } from './starts.js';

/** A database may round a bound down by as much as this. */
const COARSEST_STEP: Record<CursorUnit, bigint> = {
  number: 1n,
  date: MICROSECONDS_PER_DAY,
  instant: 1_000_000n,
  'local time': 1_000_000n,
};

type Starts = Map<string, Start>;

function startsOf({ inputs }: Feed, starts: Starts): Start[] {
  return inputs.map(({ source }) => starts.get(source.name)!);
}

/** Reads more where a table cannot tell the rows that are read again. One source's start may change another's. */
export function settleAppends(feeds: Feed[], starts: Starts): void {
  const describe = (): string => JSON.stringify([...starts.values()].map((each) => [each.since, each.knowsSeenRows]));
  for (let before; before !== describe();) {
    before = describe();
    for (const feed of feeds) {
      const own = startsOf(feed, starts);
      if (own.every(({ knowsSeenRows }) => knowsSeenRows)) continue;
      for (const start of own) start.knowsSeenRows = false;
      // A service's records have ids, and those of one table with their incremental column are as good.
      if (own.every(({ survey }) => !survey.table) || (own.length === 1 && cursorIn(feed) !== undefined)) continue;
      for (const start of own.filter(({ since }) => since !== undefined))
        readEverything(start, `only all of them show which rows ${feed.target.store.location} lacks`);
    }
  }
}

export async function knownRowsOf(feed: Feed, starts: Starts, fullRefresh = false): Promise<KnownRows> {
  const own = startsOf(feed, starts);
  const { trace, state } = feed;
  // In a union with a source that is read whole, even a plain copy counts as unstable.
  const isCopied = (name: string): boolean => trace.branches.every(({ origins }) => origins.has(name));
  const isWhole = state.exists && own.every(({ since, survey }) => since === undefined && survey.table);
  return {
    areLeftOut: own.every(({ knowsSeenRows }) => knowsSeenRows),
    unstable: [...trace.unstableColumns.filter((name) => !isCopied(name)), ...passingConstants(feed)],
    columns: state.columnNames,
    // Under another definition, the column's values may be others too.
    cursor: feed.inputs.some(({ found }) => found.changed.includes('definition')) ? undefined : cursorIn(feed),
    doubts: isWhole ? await doubtsOf(feed, own, fullRefresh) : undefined,
  };
}

/** The target's column that copies the incremental column of every source. */
function cursorIn(feed: Feed): string | undefined {
  const names = new Set(feed.trace.branches.map((branch) => copyOfCursor(feed, branch)));
  return names.size === 1 ? [...names][0] : undefined;
}

export function copyOfCursor({ inputs }: Feed, { source, origins }: RowBranch): string | undefined {
  const column = inputs.find((input) => input.source.name === source)?.source.incremental?.column;
  if (column === undefined) return undefined;
  return [...origins].find(([, origin]) => 'copies' in origin && sameName(origin.copies, column))?.[0];
}

/** A constant that changes while the rows stay the same, such as a batch's date, does not make them other rows. */
function passingConstants({ trace: { branches }, inputs }: Feed): string[] {
  const [branch, ...others] = branches;
  if (!branch || others.length > 0 || branch.mayDropRows || inputs[0]!.found.changed.join() !== 'sql') return [];
  return [...branch.origins].filter(([, origin]) => 'constant' in origin).map(([name]) => name);
}

async function doubtsOf(feed: Feed, own: Start[], fullRefresh: boolean): Promise<Doubts> {
  const { state, writer, trace, inputs } = feed;
  const changed = inputs.flatMap(({ found }) => found.changed);
  const last = state.writers.findLast(({ job }) => job === writer.job);
  const upsets = own.flatMap(({ upset }) => upset ?? []);
  const isReset = changed.length === 0 && upsets.some((upset) => upset !== 'unsettled');
  const keepsRows = trace.branches.every(({ mayDropRows }) => !mayDropRows);
  const isOpaque = trace.unstableColumns.includes('*') && changed.length === 0;
  const [only] = own.length === 1 ? own : [];
  const counts = only && (keepsRows || isOpaque) ? await countAround(only) : undefined;
  const isRestart = own.some((start) => start.isRestart) && !changed.includes('lookups');
  return {
    mayDiffer:
      (last !== undefined && (last.formula ?? digestOfPlain(feed)) !== writer.formula) ||
      changed.some((part) => part === 'definition' || part === 'relation'),
    hasOldRows: !isReset && (counts?.old ?? 0) > 0,
    isAlone:
      isRestart &&
      state.writers.every(
        ({ job, selection = writer.selection }) => job === writer.job && selection === writer.selection,
      ),
    reuse: isReset ? (upsets.includes('behind') ? 'likely' : 'possible') : undefined,
    isStranger: !fullRefresh && !last && state.writers.some((other) => isOtherFeed(other, feed)),
    surelyNew: keepsRows && cursorIn(feed) === undefined ? counts?.new : undefined,
  };
}

/** Release 0.1.0 recorded no formula, so only a job without SQL is known to have the same one. */
function digestOfPlain({ trace, writer }: Feed): string | undefined {
  return trace.steps.length === 0 ? writer.formula : undefined;
}

function isOtherFeed({ job, feed }: Feed['writer'], { writer }: Feed): boolean {
  return feed !== undefined && feed !== writer.feed && job.split('/')[1] !== writer.job.split('/')[1];
}

/** The source's rows up to its watermark, and those that are surely above it. */
async function countAround({ survey, stored, reach }: Start): Promise<{ old: number; new: number } | undefined> {
  const { cursor } = survey.table!;
  const [last, highest] = [stored, reach].map((each) => parseValue(cursor.unit, each?.value));
  if (last === undefined || highest === undefined) return undefined;
  return {
    old: await cursor.count({
      below: parseValue(cursor.unit, stored!.open ? stored!.open.floor : stored!.value) ?? last,
    }),
    new: await cursor.count({ from: last + COARSEST_STEP[cursor.unit], below: highest + 1n }),
  };
}
