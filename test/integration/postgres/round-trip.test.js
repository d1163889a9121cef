import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

const db = useDatabase();

const text = fc.string({ unit: 'binary', maxLength: 40 }).map((value) => value.replaceAll('\0', ''));
const integer = (bits) => fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n).map(String);
const instant = fc.date({
  min: new Date('0001-01-01T00:00:00Z'),
  max: new Date('9999-12-31T00:00:00Z'),
  noInvalidDate: true,
});
const float = (value) => (Object.is(value, -0) ? '-0' : String(value));

// `inPostgres` and `inDuckDb` print a value the same way, each with its own database's functions.
const kind = (type, values, inPostgres = '%::text', inDuckDb = '%') =>
  fc.constant({ type, values, inPostgres, inDuckDb });
const decimal = fc
  .integer({ min: 1, max: 38 })
  .chain((precision) => fc.tuple(fc.constant(precision), fc.integer({ min: 0, max: precision - 1 })))
  .chain(([precision, scale]) => {
    const digits = fc.integer({ min: 1, max: precision }).map((count) => 10n ** BigInt(count) - 1n);
    return kind(
      `numeric(${precision},${scale})`,
      digits.chain((most) => fc.bigInt(-most, most)).map((value) => `${value}e-${scale}`),
    );
  });
const column = fc.oneof(
  { weight: 5, arbitrary: decimal },
  kind('boolean', fc.boolean()),
  kind('smallint', integer(16n)),
  kind('integer', integer(32n)),
  kind('bigint', integer(64n)),
  kind(
    'float8',
    fc.double({ noNaN: true }).map(float),
    "('x' || encode(float8send(%), 'hex'))::bit(64)::text",
    'CAST(% AS BIT)',
  ),
  kind('text', text),
  kind('bytea', fc.uint8Array({ maxLength: 30 }).map(Buffer.from), "upper(encode(%, 'hex'))", 'hex(%)'),
  kind(
    'date',
    instant.map((date) => date.toISOString().slice(0, 10)),
  ),
  kind(
    'timestamp',
    fc
      .tuple(instant, fc.nat(999))
      .map(([date, micros]) => date.toISOString().slice(0, -1) + String(micros).padStart(3, '0')),
  ),
  kind(
    'text[]',
    fc.array(fc.option(text), { maxLength: 4 }),
    "array_to_string(%, '|', '~')",
    "array_to_string([coalesce(x, '~') FOR x IN %], '|')",
  ),
);
const table = fc.array(column, { minLength: 1, maxLength: 10 }).chain((columns) =>
  fc.record({
    columns: fc.constant(columns),
    rows: fc.array(fc.tuple(...columns.map(({ values }) => fc.option(values, { freq: 6 }))), {
      minLength: 1,
      maxLength: 80,
      size: 'max',
    }),
    slices: fc.integer({ min: 1, max: 2 }),
  }),
);

test('random typed rows come back from Parquet as PostgreSQL has them', async () => {
  const property = fc.property(table, async ({ columns, rows, slices }) => {
    const lake = temporaryFolder();
    const definitions = columns.map(({ type }, at) => `c${at} ${type}`);
    await db.query(`DROP TABLE IF EXISTS t; CREATE TABLE t (id int, part int, ${definitions}) WITH (fillfactor = 10)`);
    const tuples = rows.map((row, id) => `(${id}, ${id % 3}, ${row.map((_, at) => `$${id * row.length + at + 1}`)})`);
    await db.query(`INSERT INTO t VALUES ${tuples}`, rows.flat());

    await runJob(db, lake, { table: 't', partitionBy: ['part'], slices });

    const printed = (dialect) => columns.map((each, at) => `${each[dialect].replace('%', `c${at}`)} AS c${at}`);
    const expected = await db.query(`SELECT id::text, part::text, ${printed('inPostgres')} FROM t ORDER BY t.id`);
    expect(await readTable(lake, `id, part, ${printed('inDuckDb')}`)).toEqual(expected);
  });
  await fc.assert(property, { seed: 20_240_310, numRuns: 25 });
});

test('a reader other than DuckDB opens a file joined from several slices', async () => {
  const lake = temporaryFolder();
  await db.query(
    "CREATE TABLE wide AS SELECT n AS id, 'row number ' || n || ' of many' AS words, ARRAY[n, -n] AS pair FROM generate_series(1, 9000) n",
  );
  await runJob(db, lake, { table: 'wide', slices: 3 });
  const file = new Uint8Array(await readFile(join(lake, 'wide/part-0.parquet'))).buffer;
  const rows = (await parquetReadObjects({ file, compressors })).sort((a, b) => a.id - b.id);
  expect(rows).toEqual(await db.query('SELECT * FROM wide ORDER BY id'));
});
