// Plans which rows a merge takes out: those that left the job's filters, and with `deletes` those that the source lost.
import { EtlError } from '../../../api/failure.js';
import type { Removal } from '../../formats/table.js';
import type { Increment, KeyListRequest } from '../../sources/increment.js';
import { copyOfCursor } from './appends.js';
import { areToldApart, type KeyedBranch, keyedBranches } from './branch-keys.js';
import type { Feed } from './feeds.js';
import {
  coveredRows,
  everCoveredRows,
  filteredRows,
  hadOtherFilters,
  markedRows,
  orphanedRows,
  otherJobs,
} from './own-rows.js';

/** A removal whose lists are still to be read. */
export interface PlannedRemoval extends Omit<Removal, 'lists'> {
  lists: number[];
}

export interface RemovalPlan {
  removals: PlannedRemoval[];
  /** Why every row of the target's sources must be read, as a clause that can follow "because". */
  needsAllRows?: string;
  warnings: string[];
}

/** Gathers what each source is to read beside its changed rows. */
export class KeyRequests {
  private readonly bySource = new Map<string, Pick<Increment, 'groups' | 'keyLists'>>();
  private lists = 0;

  of(source: string): Pick<Increment, 'groups' | 'keyLists'> {
    if (!this.bySource.has(source)) this.bySource.set(source, { groups: [], keyLists: [] });
    return this.bySource.get(source)!;
  }

  list({ source, keys }: KeyedBranch, request: Omit<KeyListRequest, 'id' | 'keys'>): number {
    const id = this.lists++;
    this.of(source).keyLists.push({ ...request, id, keys });
    return id;
  }
}

export async function planRemovals(feed: Feed, requests: KeyRequests): Promise<RemovalPlan> {
  const branches = keyedBranches(feed);
  const plan: RemovalPlan = { removals: [], warnings: [] };
  const deleting = branches.filter(({ input }) => input.source.incremental?.deletes);
  const isToldApart = areToldApart(branches);
  const keysSuffice = deleting.every((each) => each.isTraceable && (each.isUnique || !each.mayDropRows));
  const haveSameKeys = new Set(deleting.map((branch) => namesOf(branch).join())).size === 1;
  const comparesRows = deleting.length > 0 && (!keysSuffice || (!isToldApart && !haveSameKeys));
  if (deleting.length > 0 && (comparesRows || !isToldApart)) refuseMixedDeletes(feed, branches, deleting);
  if (!feed.state.exists) return plan;

  if (comparesRows) {
    const scope = await deletableRows(feed, branches, branches);
    plan.removals.push({ of: 'unlisted', keys: feed.target.spec.keys!, lists: [], scope });
    return { ...plan, needsAllRows: 'its keys alone do not show which rows incremental.deletes must remove' };
  }
  const sets = isToldApart ? deleting.map((branch) => [branch]) : [deleting];
  for (const set of sets.filter(({ length }) => length > 0)) {
    const lists = set.map((branch) => requests.list(branch, { of: 'present' }));
    plan.removals.push({
      of: 'unlisted',
      keys: namesOf(set[0]!),
      lists,
      scope: await deletableRows(feed, set, branches),
      isComplete: set.every(({ mayDropRows, fansOut }) => !mayDropRows && !fansOut),
    });
  }
  const orphaned = isToldApart ? orphanedRows(feed, branches) : undefined;
  if (orphaned) plan.removals.push({ of: 'unlisted', keys: feed.target.spec.keys!, lists: [], scope: orphaned });
  for (const branch of branches.filter(({ table }) => table)) {
    const { isTraceable, isUnique, mayDropRows, keys } = branch;
    if (isTraceable && !isUnique)
      requests.of(branch.source).groups.push({ keys: keys.map(({ copies }) => copies), isNeeded: mayDropRows });
    const losesRows = deleting.includes(branch) ? branch.fansOut : branch.table!.hasFilters || branch.multiplies;
    if (!mayDropRows && !losesRows) continue;
    await planLeavers(feed, branch, branches, requests, plan);
    if (!isToldApart && isTraceable)
      plan.needsAllRows = `a filter may drop a row, and ${feed.target.store.location} does not show which source it is from. To read only the changes, give each source's rows a constant column that names it`;
  }
  return plan;
}

function namesOf({ keys }: KeyedBranch): string[] {
  return keys.map(({ name }) => name);
}

function refuseMixedDeletes({ target }: Feed, branches: KeyedBranch[], deleting: KeyedBranch[]): void {
  const keeping = branches.find((branch) => !deleting.includes(branch));
  if (!keeping) return;
  throw new EtlError(
    'InvalidSpec',
    `Source ${deleting[0]!.source} sets incremental.deletes, but ${target.store.location} does not show which of its rows are from there and which from ${keeping.source}. Set deletes on both, or give each a constant column that names it.`,
  );
}

/** The rows of the table that a set of branches stands for. */
async function deletableRows(feed: Feed, set: KeyedBranch[], branches: KeyedBranch[]): Promise<string[]> {
  const others = otherJobs(feed);
  const [branch] = set.length === 1 ? set : [];
  const marked = branch ? markedRows(feed, branch, branches) : [];
  if (others.length === 0) return branch ? [...marked, ...everCoveredRows(feed, branch)] : [];
  const filtered = branch && (await filteredRows(branch));
  const isElsewhere = ({ feed: otherFeed }: (typeof others)[number]): boolean => otherFeed !== feed.writer.feed;
  if (filtered && (filtered.length + marked.length > 0 || !others.some(isElsewhere))) return [...marked, ...filtered];
  if (marked.length > 0 && others.every(isElsewhere)) return [...marked, ...coveredRows(branch!)];
  throw new EtlError(
    'TargetMismatch',
    `Job ${others[0]!.job} has also written ${feed.target.store.location}, and incremental.deletes cannot tell its rows from this job's. Give each job a where on a column that the table has, or a table of its own. If that job is gone, replace the table with one run of mode: overwrite and replaceWhere: "true".`,
  );
}

async function planLeavers(
  feed: Feed,
  branch: KeyedBranch,
  branches: KeyedBranch[],
  requests: KeyRequests,
  plan: RemovalPlan,
): Promise<void> {
  const { label } = branch.input.survey;
  const stays = `A row of ${label} that no longer passes the job's filters stays in ${feed.target.store.location}`;
  if (!branch.isTraceable) {
    if (!branch.picksNewest)
      plan.warnings.push(`${stays}, since its columns are not the keys. Merge on keys, with incremental.deletes.`);
    return;
  }
  const guard = await guardOf(feed, branch);
  if (!guard) {
    plan.warnings.push(
      `${stays}, which holds rows of other filters too. Copy its incremental column to tell them apart.`,
    );
    return;
  }
  const { cursor, scope } = guard;
  // Where the incremental column is a key, no row has a newer version.
  if (cursor && namesOf(branch).some((name) => name.toLowerCase() === cursor.name)) return;
  const { deletes } = branch.input.source.incremental!;
  const of = branch.mayDropRows || branch.multiplies || deletes ? 'changed' : 'left';
  // Release 0.1.0 kept such rows, so the first run after it looks through them all.
  const isUnbounded = of === 'left' && branch.input.found.watermark?.meaning === undefined;
  plan.removals.push({
    of: 'listed',
    keys: namesOf(branch),
    lists: [requests.list(branch, { of, cursor, isUnbounded })],
    scope: [...markedRows(feed, branch, branches), ...scope],
    versionColumn: cursor?.name,
    sparesNewer: otherJobs(feed).length > 0,
    // A table that is merged on an id and a day keeps the earlier days, as it keeps any key that is gone.
    sparesGiven: branch.fansOut && !branch.multiplies && !deletes,
  });
}

/** Among other filters' rows, one goes if it passed this job's filters, or else if the source has another version. */
async function guardOf(
  feed: Feed,
  branch: KeyedBranch,
): Promise<(Pick<KeyListRequest, 'cursor'> & { scope: string[] }) | undefined> {
  const { deletes } = branch.input.source.incremental!;
  if (otherJobs(feed).length === 0 && (deletes || !hadOtherFilters(feed)))
    return { scope: deletes ? everCoveredRows(feed, branch) : [] };
  const filtered = await filteredRows(branch);
  if (filtered) return { scope: filtered };
  const name = copyOfCursor(feed, branch);
  const { cursorColumn, cursor } = branch.table!;
  const isOrdered = cursorColumn && (cursor.unit !== 'number' || cursorColumn.type.kind !== 'string');
  return name && isOrdered ? { scope: coveredRows(branch), cursor: { name, copies: cursorColumn.name } } : undefined;
}
