// Says what becomes of the rows in a table that an incremental run does not bring.
import { keyedBranches } from './branch-keys.js';
import type { Feed, Input } from './feeds.js';
import { otherJobs } from './own-rows.js';

/** `partial` are the inputs of which only the changes are read. */
export function leftoverWarnings(feed: Feed, partial: Input[]): string[] {
  const { spec, store } = feed.target;
  if (spec.mode === 'overwrite') {
    return partial.map(
      ({ survey }) =>
        `Only the changes of ${survey.label} were read, and they replace all the rows of ${store.location} that replaceWhere selects. To keep the unchanged ones, merge on keys.`,
    );
  }
  if (spec.mode !== 'merge' || !hasNewFilters(feed)) return [];
  const rows = `Any rows that only the job's earlier filters selected`;
  if (otherJobs(feed).length > 0) return [`${rows} stay in ${store.location}, since they may be another job's.`];
  return feed.inputs.some(({ source }) => source.incremental?.deletes)
    ? [`${rows} leave ${store.location}, since the job sets incremental.deletes.`]
    : [`${rows} stay in ${store.location}. To remove them, set incremental.deletes.`];
}

function hasNewFilters(feed: Feed): boolean {
  const { inputs, state, writer, target } = feed;
  const last = state.writers.findLast(({ job }) => job === writer.job)?.selection ?? writer.selection;
  if (last === writer.selection || inputs.some(({ survey }) => !survey.table)) return false;
  // A constant among the keys sets rows apart as a filter does.
  const keys = target.spec.keys?.map((key) => key.toLowerCase()) ?? [];
  return keyedBranches(feed).some(
    ({ table, mayDropRows, constants }) => table!.hasFilters || mayDropRows || keys.some((key) => constants.has(key)),
  );
}
