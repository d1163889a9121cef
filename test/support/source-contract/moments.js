import { beforeAll, expect, test } from 'vitest';
import { readTable } from '../parquet.js';
import { temporaryFolder } from '../runs.js';

const ROWS = 1000;

/**
 * Views and filters that give other rows each time. `sql` has the words for `random`, from 0 to 1, and for the
 * `milliseconds` that the clock shows.
 */
export function momentsContract(kit, sql) {
  const { db, run, preview } = kit;
  const oneStatement = expect.stringContaining('One statement read all of');
  let table;

  async function view(select) {
    const name = kit.newName();
    await db.query(`CREATE VIEW ${name} AS ${select}`);
    return name;
  }

  beforeAll(async () => {
    table = (await kit.createTable({ id: 'id' })).name;
    await db.query(`INSERT INTO ${table} SELECT n FROM ${await kit.numbers(3)}`);
  });

  test.each([
    ['row numbers', (from) => `SELECT row_number() OVER () AS place, id FROM ${from}`],
    ['random values', (from) => `SELECT CAST(${sql.random} * 1e9 AS DECIMAL(20)) AS place, id FROM ${from}`],
    ['a limit', (from) => `SELECT id AS place, id FROM ${from} LIMIT ${ROWS}`],
  ])('%s, also in a view behind a view, are read by one statement', async (_, select) => {
    const outer = await view(`SELECT * FROM ${await view(select(table))}`);
    for (const spec of [{ query: select(table) }, { table: outer, predicates: ['place < 500', 'place >= 500'] }])
      expect((await preview({ ...spec, slices: 3 })).chunks).toHaveLength(1);
    const lake = temporaryFolder();
    expect(await run(lake, { table: outer, slices: 3 })).toMatchObject({ rows: ROWS, warnings: [oneStatement] });
    expect(new Set((await readTable(lake)).map(({ id }) => id)).size).toBe(ROWS);
  });

  test('a random sample is not held to a count', async () => {
    const { rows, warnings } = await run(temporaryFolder(), { table, where: `${sql.random} < 0.5` });
    expect([rows > 0, rows < ROWS, warnings]).toEqual([true, true, []]);
  });

  // From one millisecond to the next, other rows pass. At any one moment, a tenth of them do.
  const fleeting = `MOD(id, 10) = MOD(${sql.milliseconds}, 10)`;
  const expectOneMoment = async (spec) => {
    const lake = temporaryFolder();
    const { warnings } = await run(lake, spec);
    const ids = (await readTable(lake)).map(({ id }) => Number(id));
    expect([ids.length, new Set(ids.map((id) => id % 10)).size]).toEqual([ROWS / 10, 1]);
    expect(warnings.join()).not.toContain('changed meanwhile');
  };

  test.each([1, 3])('a clock shows one moment to the whole run (slices: %i)', async (slices) => {
    const select = `SELECT id FROM ${table} WHERE ${fleeting}`;
    await expectOneMoment({ table, where: fleeting, slices });
    await expectOneMoment({ query: select, slices });
    await expectOneMoment({ table: await view(select), predicates: ['id < 500', 'id >= 500'], slices });
  });

  test('a clock in a query or a predicate still lets the rows be cut', async () => {
    const query = `SELECT id FROM ${table} WHERE ${fleeting}`;
    expect((await preview({ query, slices: 3 })).chunks).toHaveLength(3);
    const lake = temporaryFolder();
    await run(lake, { table, predicates: [fleeting, `NOT (${fleeting})`], slices: 2 });
    expect((await readTable(lake, 'id')).map(({ id }) => Number(id))).toEqual(
      Array.from({ length: ROWS }, (_, at) => at + 1),
    );
  });

  test('a relation says whether its rows change as time passes', async () => {
    const readsClock = async (select) => {
      const name = await view(select);
      const reader = await kit.openReader();
      const { detail } = await kit.plan(reader, { table: name });
      reader.close();
      return detail.relation.readsClock;
    };
    expect(await readsClock(`SELECT id FROM ${table} WHERE ${fleeting}`)).toBe(true);
    expect(await readsClock(`SELECT id, 'now()' AS note FROM ${table}`)).toBe(false);
  });
}
