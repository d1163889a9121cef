// Ranges let the remainder look only in their gaps. Whatever they are, no row may be lost or doubled for it.
import * as fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { quoteText, sourceKit } from '../../support/source-contract/kit.js';

const db = useDatabase();
const kit = sourceKit(db, {});
const SEED = Number(process.env.ETL_TEST_SEED ?? 1);

const NUMBERS = ['-10', '-2.5', '-2', '-1', '0', '0.1', '1', '2', '9', '10', '11', '9007199254740993'];
const TEXTS = ['a', 'a ', 'a\t', 'A', 'a-c', 'ab', 'B', 'b', 'é', 'f', '10', '9', '_', "o'c", 'b\\', ''].map(quoteText);

/** Predicates on `v`, and whether to leave out those that overlap an earlier one. */
function scenarios(literals) {
  // Seldom one of the last three, of which a text is too odd to count as a range's bound.
  const literal = fc.oneof(
    { arbitrary: fc.constantFrom(...literals.slice(0, -3)), weight: 3 },
    fc.constantFrom(...literals),
  );
  const range = fc
    .tuple(fc.constantFrom(...Array(9).fill('v'), '"v"'), literal, literal)
    .chain(([v, low, high]) =>
      fc.constantFrom(
        `${v} BETWEEN ${low} AND ${high}`,
        ...['>', '>='].flatMap((from) => ['<', '<='].map((to) => `${v} ${from} ${low} and ${v}${to}${high}`)),
      ),
    );
  const other = fc
    .tuple(literal, literal)
    .chain(([a, b]) =>
      fc.constantFrom(`v = ${a}`, 'v IS NULL', 'id BETWEEN 2 AND 3', `v BETWEEN ${a} AND ${b} OR id = 1`),
    );
  const predicate = fc.oneof({ arbitrary: range, weight: 6 }, other);
  return fc.tuple(fc.array(predicate, { minLength: 1, maxLength: 8 }), fc.nat(3).map(Boolean));
}

async function idsOf(sql) {
  return (await db.query(sql)).map(({ id }) => id);
}

async function withoutOverlaps(table, predicates) {
  const [kept, taken] = [[], []];
  for (const predicate of predicates) {
    const ids = await idsOf(`SELECT id FROM ${table} WHERE ${predicate}`);
    if (ids.some((id) => taken.includes(id))) continue;
    kept.push(predicate);
    taken.push(...ids);
  }
  return kept;
}

beforeAll(() =>
  db.query("CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"),
);

test.each([
  ['bigint', NUMBERS],
  ['numeric', NUMBERS, ["'NaN'", "'-Infinity'"]],
  ['text COLLATE "en-x-icu"', TEXTS],
  ['varchar(9) COLLATE caseless', TEXTS],
  ['char(3)', TEXTS],
])('%s: every row is read once, or an overlap is refused', async (type, literals, more = []) => {
  const table = kit.newName();
  const values = [...literals, ...more, 'NULL', 'NULL'];
  await db.query(`CREATE TABLE ${table} (id int, v ${type}); CREATE INDEX ON ${table} (v)`);
  await db.query(`INSERT INTO ${table} VALUES ${values.map((value, id) => `(${id}, ${value})`).join(', ')}`);
  const reader = await kit.openReader();
  const seen = { gaps: 0, overlaps: 0 };

  const readsEachRowOnce = async ([given, isExclusive]) => {
    const predicates = isExclusive ? await withoutOverlaps(table, given) : given;
    const dataset = await kit.plan(reader, { table, predicates });
    const chunks = [];
    for (const { statement } of dataset.chunks) chunks.push(await idsOf(statement));
    const ids = chunks.flat().sort((a, b) => a - b);
    expect([...new Set(ids)]).toEqual([...values.keys()]);

    const rowsByChunk = chunks.map(({ length }) => length);
    const verified = reader.verify(dataset, await reader.count(dataset), rowsByChunk);
    if (ids.length === values.length) await verified;
    else await expect(verified).rejects.toMatchObject({ reason: 'PredicatesOverlap' });
    seen.overlaps += Number(ids.length > values.length);
    seen.gaps += Number(/WHERE \("?v"? IS NULL OR/.test(dataset.chunks.at(-1).statement));
  };
  await fc.assert(fc.property(scenarios(literals), readsEachRowOnce), { seed: SEED, numRuns: 40 });
  expect(seen.gaps).toBeGreaterThan(10);
  expect(seen.overlaps).toBeGreaterThan(0);
});
