// What a table should hold: the job's whole query, run by the source database itself.
import { TRANSFORMS, unionOf } from './jobs.js';
import { asText } from './reader.js';

const withParameters = (sql, job) => sql.replaceAll('$#LEAST#', job.least);

/** The columns that the job reads and that the source has now. */
export function inputColumns(source, job) {
  return (job.columns ?? Object.keys(source.columns)).filter((name) => name in source.columns);
}

function filterOf(job) {
  const conditions = [
    job.where && `(${withParameters(job.where, job)})`,
    job.cur && `cur IN ('${job.cur.join("', '")}')`,
    job.years && `taxyr BETWEEN ${job.years.join(' AND ')}`,
  ];
  return conditions.filter(Boolean).join(' AND ') || 'TRUE';
}

async function query(source, job, filter) {
  const columns = inputColumns(source, job).map((name) =>
    name === 'changed' ? `${source.cursor.asNumber} AS changed` : name,
  );
  const input = job.tables.map((table) => `SELECT ${columns.join(', ')} FROM ${table} WHERE ${filter}`);
  const output = withParameters(TRANSFORMS[job.transform] ?? 'SELECT * FROM input', job);
  const sql = `WITH input AS (${input.join(' UNION ALL ')}), lookup AS (SELECT * FROM zones) ${output}`;
  return (await source.session.query(sql)).map(asText);
}

/** The query's `rows`, and `sourceRows`: the key columns of every row of the job's tables, whatever the filters. */
export async function expectation(source, job) {
  const sourceRows = await source.session.query(`SELECT id, code, region FROM (${unionOf(job.tables)}) AS every_row`);
  return { rows: await query(source, job, filterOf(job)), sourceRows: sourceRows.map(asText) };
}

/** The rows that any of the `jobs` selects, with the columns of `job`. An append may keep all of them. */
export function rowsOfAny(source, job, jobs) {
  const selected = (each) => {
    if (each.transform === 'filtered') return `${filterOf(each)} AND amount >= ${each.least}`;
    if (each.transform === 'innerLookUp') return `${filterOf(each)} AND region IN (SELECT region FROM zones)`;
    return filterOf(each);
  };
  const unfiltered = { filtered: null, innerLookUp: 'leftLookUp' };
  const transform = job.transform in unfiltered ? unfiltered[job.transform] : job.transform;
  return query(source, { ...job, transform }, jobs.map((each) => `(${selected(each)})`).join(' OR '));
}

/** How many rows of the job's tables pass the filters that are sent to the source. */
export async function countSelected(source, job) {
  return (await query(source, { ...job, transform: null }, filterOf(job))).length;
}
