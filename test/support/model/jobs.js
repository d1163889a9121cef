// The jobs that histories run. A job is a plain description, from which come both its spec and its query.
import { HAS_DELETES_AND_REFRESH } from './product.js';

/** Row-wise SQL over the dataset `input`, which means the same in DuckDB, PostgreSQL and MariaDB. */
export const TRANSFORMS = {
  computed: 'SELECT input.*, amount + $#LEAST# AS total FROM input',
  filtered: 'SELECT * FROM input WHERE amount >= $#LEAST#',
  leftLookUp: 'SELECT input.*, label FROM input LEFT JOIN lookup ON lookup.region = input.region',
  innerLookUp: 'SELECT input.*, label FROM input JOIN lookup ON lookup.region = input.region',
};

const KEYED = ['id', 'code', 'region', 'taxyr', 'cur', 'amount'];
const KEYLESS = ['region', 'taxyr', 'cur', 'amount'];

function choices({ insertOnly, source }) {
  const narrowest = insertOnly ? KEYLESS : KEYED;
  return {
    // Most filters are off, since together they would leave few rows in which a fault could show.
    where: [null, null, null, 'amount >= $#LEAST#', "region <> 'south'", 'amount IS NULL OR amount < 40'],
    cur: [null, null, null, null, null, null, ['Y'], ['Y', 'D']],
    years: [null, null, null, null, null, null, [2020, 2021], [2020, 2022]],
    least: [20, 30, 40],
    columns: [null, null, narrowest, [...narrowest, 'changed'], [...KEYED, 'note']],
    transform: [null, null, null, null, ...Object.keys(TRANSFORMS)],
    partitionBy: [[], [], ['region'], ['taxyr', 'cur']],
    keys: [['id'], ['id'], ['code'], ['code'], ['id', 'region']],
    mode: insertOnly ? ['append'] : ['merge', 'merge', 'merge', 'merge', 'merge', 'overwrite'],
    deletes: [false, HAS_DELETES_AND_REFRESH],
    tables: [source.tables, source.tables, source.tables, source.tables.slice(0, 1)],
  };
}

export function randomJob(world, random) {
  const fields = Object.entries(choices(world)).map(([field, values]) => [field, random.pick(values)]);
  return { ...Object.fromEntries(fields), format: random.pick(['parquet', 'delta']), mergeSchema: random.chance(0.5) };
}

/** Gives one field another value. */
export function editJob(world, random) {
  const common = ['where', 'where', 'cur', 'years', 'least', 'least', 'columns', 'transform', 'partitionBy'];
  const field = random.pick(world.insertOnly ? common : [...common, 'transform', 'keys', 'mode', 'deletes', 'tables']);
  const others = choices(world)[field].filter((value) => JSON.stringify(value) !== JSON.stringify(world.job[field]));
  if (others.length === 0) return;
  world.earlierJobs.push(world.job);
  world.job = { ...world.job, [field]: random.pick(others) };
  world.log(`Edit the job: ${field} becomes ${JSON.stringify(world.job[field])}.`);
}

export function revertJob(world, random) {
  const earlier = random.pick(world.earlierJobs.slice(-2));
  if (!earlier) return;
  world.earlierJobs.push(world.job);
  world.job = earlier;
  world.log(`Put the job back to ${JSON.stringify(earlier)}.`);
}

export const hasLookUp = (job) => job.transform?.endsWith('LookUp') ?? false;
export const isPlain = (job) => job.transform === null && job.tables.length === 1;
export const unionOf = (names) => names.map((name) => `SELECT * FROM ${name}`).join(' UNION ALL ');

/** The `spec` of the EtlJob, in the short form where that can say it. */
export function specOf(job, slices = 1) {
  const incremental = { column: 'changed', deletes: (job.deletes && job.mode === 'merge') || undefined };
  const reading = {
    where: job.where,
    cur: job.cur,
    minYear: job.years?.[0],
    maxYear: job.years?.[1],
    columns: job.columns,
    incremental: job.mode === 'overwrite' ? undefined : incremental,
  };
  const writing = {
    path: 'copy',
    format: job.format,
    mode: job.mode,
    keys: job.mode === 'merge' ? job.keys : undefined,
    partitionBy: job.partitionBy,
    mergeSchema: (job.format === 'delta' && job.mergeSchema) || undefined,
    replaceWhere: job.replaceWhere,
  };
  const form = isPlain(job)
    ? { table: job.tables[0], connectors: { source: 'db', target: 'lake' }, ...reading, ...writing }
    : generalForm(job, reading, writing);
  const spec = { ...form, parameters: { LEAST: `${job.least}` }, slices, parallelism: slices, retries: 0 };
  return JSON.parse(JSON.stringify(spec, (_, value) => value ?? undefined));
}

function generalForm(job, reading, writing) {
  const isUnion = job.tables.length > 1;
  const sources = job.tables.map((table) => ({ name: isUnion ? table : 'input', connection: 'db', table, ...reading }));
  if (hasLookUp(job)) sources.push({ name: 'lookup', connection: 'db', table: 'zones' });
  const transforms = [];
  if (isUnion) transforms.push({ name: 'input', query: unionOf(job.tables) });
  if (job.transform) transforms.push({ name: 'output', query: TRANSFORMS[job.transform] });
  return { sources, transforms, targets: [{ dataset: transforms.at(-1).name, connection: 'lake', ...writing }] };
}
