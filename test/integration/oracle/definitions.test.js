// What a run makes of the catalog's answers. The double runs no SQL.
import { expect, test } from 'vitest';
import { resolveReplaceWhere } from '../../../worker/replace-where/resolve.js';
import { oracleDouble } from '../../support/oracle-double.js';
import { duckdb } from '../../support/parquet.js';
import { sourceKit } from '../../support/source-contract/kit.js';

const columns = { ID: ['NUMBER', 9, 0], SOLD: ['DATE'] };
const plan = async (source, spec) => {
  const kit = sourceKit(source, {});
  return kit.plan(await kit.openReader(), { table: 'ias.t', ...spec });
};
const view = (sql) => [
  [/all_objects.*'BASE'/s, [['IAS', 'BASE', 'TABLE']]],
  [/all_objects.*'SECRET'/s, []],
  [/all_objects/, [['IAS', 'T', 'VIEW']]],
  [/all_views/, [[sql]]],
];

test("SYSDATE is one moment on the server's own clock, and text that spells it is left alone", async () => {
  const { chunks } = await plan(oracleDouble({ columns }), {
    where: "sold > SYSDATE - 7 AND 'sysdate' = q'[sysdate]'",
  });
  expect(chunks[0].statement).toContain(
    "(sold > TO_DATE('2024-06-30 21:00:00', 'YYYY-MM-DD HH24:MI:SS') - 7 AND 'sysdate' = q'[sysdate]')",
  );
});

test("replaceWhere takes CURRENT_DATE as Oracle does, with the time of day in the session's zone", async () => {
  const source = oracleDouble({ columns });
  const where = 'sold > current_date - 7';
  const zoned = { ...source, url: `${source.url}?timezone=Asia/Tokyo` };
  const { time, columns: read } = await plan(zoned, { where });
  const condition = await resolveReplaceWhere(where, read, [time], []);
  const sold = "unnest([TIMESTAMP '2024-06-24 11:00:00', TIMESTAMP '2024-06-24 11:00:01']) AS sold";
  expect(await duckdb(`SELECT ${condition} AS holds FROM (SELECT ${sold})`)).toEqual([
    { holds: false },
    { holds: true },
  ]);
  expect(source.statements).toContain("ALTER SESSION SET TIME_ZONE = 'Asia/Tokyo'");
});

test.each([
  ['SELECT id, sold FROM base', undefined, []],
  ['SELECT ROWNUM id, sold FROM base', 'uses ROWNUM', []],
  ['SELECT b.id, sold FROM base b, secret s', expect.stringContaining('cannot see how secret'), []],
  ['SELECT id, CURRENT_DATE sold FROM base', 'uses CURRENT_DATE', [expect.stringContaining('timezone=')]],
])('the view %s', async (sql, unrepeatable, warnings) => {
  const dataset = await plan(oracleDouble({ columns, answers: view(sql) }), {});
  expect([dataset.detail.relation.unrepeatable, dataset.warnings]).toEqual([unrepeatable, warnings]);
});

test('a policy is named', async () => {
  const { warnings } = await plan(oracleDouble({ columns, answers: [[/all_policies/, [['OWN_ROWS']]]] }), {});
  expect(warnings).toEqual([expect.stringMatching(/^Row security applies to IAS.T,/)]);
});
