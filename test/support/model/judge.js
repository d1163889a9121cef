// Compares a table with what it should hold. Columns that the query no longer has may stay, and are not looked at.
import { isPlain } from './jobs.js';

const agrees = (row, wanted) => Object.keys(wanted).every((name) => (row[name] ?? null) === wanted[name]);

/** Takes one equal row out of `rows` for each of `wanted`. It gives the rows `left`, and the wanted ones `unmet`. */
export function subtract(rows, wanted, isEqual = agrees) {
  const left = [...rows];
  const unmet = [];
  for (const each of wanted) {
    const index = left.findIndex((row) => isEqual(row, each));
    if (index < 0) unmet.push(each);
    else left.splice(index, 1);
  }
  return { left, unmet };
}

function isCovered(row, { cur, years }) {
  const year = Number(row.taxyr);
  return (!cur || cur.includes(row.cur)) && (!years || (year >= years[0] && year <= years[1]));
}

export const filtersOf = ({ where, cur, years, least, transform, tables }) =>
  JSON.stringify([where, cur, years, least, transform, tables]);

/** The rows that were in the table when the job's filters were edited. */
export function rowsOfEarlierFilters({ job, copied, filters, leftBehind }) {
  if (filters.some((earlier) => earlier !== filtersOf(job))) return copied;
  return copied.filter((row) => leftBehind.includes(row));
}

/** The rows that the query does not give, and that the table may hold all the same. */
function mayStay(world, expected, keyOf) {
  const { job, copied } = world;
  if (job.replaceWhere) return [];
  if (job.mode === 'append') {
    // A row that is no longer selected has no value in a column that was added since.
    const asCopied = (row) => copied.find(({ id }) => id !== undefined && id === row.id) ?? row;
    return subtract(expected.everSelected, expected.rows).left.map(asCopied);
  }
  // An overwrite replaces only the years and `cur` values that it covers.
  if (job.mode === 'overwrite') return isPlain(job) ? copied.filter((row) => !isCovered(row, job)) : [];
  const sourceKeys = new Set(expected.sourceRows.map(keyOf));
  if (job.deletes) return [];
  const earlier = rowsOfEarlierFilters(world);
  return copied.filter((row) => !sourceKeys.has(keyOf(row)) || earlier.includes(row));
}

/** Each wrong row of the table, and each that it lacks, as `{ kind, row }`. */
export function differences(world, expected, tableRows) {
  const { job, source, copied } = world;
  const keyOf = (row) =>
    JSON.stringify(job.keys.map((name) => (name === 'code' && row.code ? source.code.fold(row.code) : row[name])));
  const { left, unmet } = subtract(tableRows, expected.rows);
  const isSame = (row, earlier) =>
    expected.columns.every((name) => !(name in earlier) || agrees(row, { [name]: earlier[name] }));
  const extra = subtract(left, mayStay(world, expected, keyOf), isSame).left;

  const hasKeyOf = (rows, row) => job.mode === 'merge' && rows.some((other) => keyOf(other) === keyOf(row));
  const kindOfExtra = (row) => {
    if (hasKeyOf(unmet, row)) return 'stale';
    if (hasKeyOf(expected.rows, row) || expected.rows.some((wanted) => agrees(row, wanted))) return 'doubled';
    if (hasKeyOf(expected.sourceRows, row)) return 'outside the filter';
    return job.mode === 'merge' && copied.some((earlier) => isSame(row, earlier)) ? 'deleted' : 'unexpected';
  };
  return [
    ...unmet.map((row) => ({ kind: hasKeyOf(extra, row) ? 'wanted' : 'missing', row })),
    ...extra.map((row) => ({ kind: kindOfExtra(row), row })),
  ];
}
