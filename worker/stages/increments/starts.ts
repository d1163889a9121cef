// Decides where each incremental source is read from. A watermark holds only if all the source's tables agree on it.
import { hasShrunk } from '../../positions/census.js';
import { formatValue, parseValue } from '../../positions/cursor.js';
import { followCursor, type Progress, type Reach, UPSETS } from '../../positions/follow.js';
import { digestOf } from '../../positions/digest.js';
import type { Watermark } from '../../positions/watermark.js';
import { keyedBranches } from './branch-keys.js';
import type { Feed, Input } from './feeds.js';

export interface Start extends Pick<Input, 'source' | 'survey'>, Pick<Progress, 'upset'> {
  /** The watermark that the run found, if its value still speaks of the same rows of the source. */
  stored?: Watermark;
  /** Absent: every row is read. */
  since?: string;
  /** Whether every row is read because something has changed since the last run, and not as in every run. */
  isRestart: boolean;
  /** What the run stores, and where the next one will start. */
  reach?: Reach;
  nextSince?: string;
  /** Whether `stored` names every row that is read again and was appended before. */
  knowsSeenRows: boolean;
  warnings: string[];
}

export async function startOf(name: string, feeds: Feed[], fullRefresh = false): Promise<Start> {
  const inputs = feeds.map((feed) => feed.inputs.find(({ source }) => source.name === name)!);
  const { source, survey } = inputs[0]!;
  const isAgreed = new Set(inputs.map(({ found }) => digestOf(reachOf(found.watermark) ?? null))).size === 1;
  const stored = isAgreed ? inputs[0]!.found.watermark : undefined;
  const hasSameColumns = inputs.every(({ found }) => !found.changed.includes('columns'));
  const start: Start = { source, survey, stored, isRestart: false, knowsSeenRows: false, warnings: [] };
  if (survey.table) await followTable(start, hasSameColumns);
  else Object.assign(start, { since: stored?.value, reach: stored && { value: stored.value } });

  const objection = inputs.find(({ found }, at) => found.objection && feeds[at]!.state.exists)?.found.objection;
  const disagreement = isAgreed ? undefined : 'its targets have not all got equally far';
  const cause = objection ?? disagreement ?? (start.upset && UPSETS[start.upset]);
  const needsNoWord = fullRefresh || feeds.some(({ isWhole }) => isWhole) || feeds.every(({ state }) => !state.exists);
  if (needsNoWord || cause) {
    // A source that has never had a value has no watermark to lose.
    const hasNone = survey.table ? !start.reach : feeds.every(({ state }) => state.watermarks.length === 0);
    readEverything(start, needsNoWord || hasNone ? undefined : cause);
    start.isRestart = true;
    if (!survey.table) start.reach = undefined;
  }
  if (survey.table?.variation)
    readEverything(start, `a row can come, go or differ without having changed: its SQL ${survey.table.variation}`);
  if (await mayUncoverOlderRow(start, feeds))
    readEverything(start, 'a row was updated or deleted, so an older one may now be the newest of its key');
  start.knowsSeenRows = feeds.every(({ target }) => target.spec.mode === 'append') && coversStart(start);
  return start;
}

/** Says why, unless the source is read whole already. `cause` can follow "because". */
export function readEverything(start: Start, cause: string | undefined): void {
  const isSaid = start.warnings.some((warning) => warning.startsWith(everythingOf(start)));
  if (cause && !isSaid && !start.isRestart) start.warnings.push(`${everythingOf(start)}, because ${cause}.`);
  start.since = undefined;
  start.knowsSeenRows = false;
}

function everythingOf({ survey }: Start): string {
  return `Every row of ${survey.label} was read`;
}

/** A row that moves to another key leaves no sign of the key that it had. */
async function mayUncoverOlderRow({ source, survey, stored, since }: Start, feeds: Feed[]): Promise<boolean> {
  if (!survey.table || !stored || since === undefined) return false;
  const picksNewest = feeds
    .filter(({ target }) => target.spec.mode === 'merge')
    .flatMap(keyedBranches)
    .some((branch) => branch.source === source.name && branch.picksNewest && !branch.isUnique);
  return picksNewest && hasShrunk(survey.table.cursor, stored);
}

async function followTable(start: Start, hasSameColumns: boolean): Promise<void> {
  const { cursor } = start.survey.table!;
  const { since, nextSince, next, upset, isBlind } = await followCursor(cursor, start.stored, hasSameColumns);
  start.since = since === undefined ? undefined : formatValue(cursor.unit, since);
  start.nextSince = nextSince === undefined ? undefined : formatValue(cursor.unit, nextSince);
  start.reach = next;
  start.upset = upset;
  const { label, table } = start.survey;
  if (table!.isDerived && !table!.variation && !start.stored) {
    const { column, deletes } = start.source.incremental!;
    const leaving = deletes ? '' : ', and one that leaves it only with incremental.deletes';
    start.warnings.push(
      `The SQL of ${label} filters, joins or groups rows. Later runs notice a row that changes only if its ${column} rises${leaving}.`,
    );
  }
  if (isBlind && !start.stored && cursor.lookback === 0n) {
    start.warnings.push(
      `This login cannot see which transactions are open on ${label}, so a row that commits late can be missed. Set incremental.lookback above the longest transaction.`,
    );
  }
}

function reachOf(watermark: Watermark | undefined): Reach | undefined {
  if (!watermark) return undefined;
  const { value, incarnation, open, census, seen } = watermark;
  return { value, incarnation, open, census, seen };
}

/** A longer lookback starts before the rows that the watermark remembers. */
function coversStart({ survey, stored, since }: Start): boolean {
  if (!survey.table || !stored?.seen || since === undefined) return false;
  const { unit } = survey.table.cursor;
  const from = parseValue(unit, stored.seen.from);
  return from === undefined || from <= parseValue(unit, since)!;
}
