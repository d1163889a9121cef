// What a run makes of the catalog's answers. The double runs no SQL.
import { expect, test } from 'vitest';
import { sourceKit } from '../../support/source-contract/kit.js';
import { sqlServerDouble } from '../../support/sqlserver-double.js';

async function plan(spec, answers) {
  const kit = sourceKit(await sqlServerDouble({ columns: { id: 'int', sold: 'datetime' }, answers }), {});
  return kit.plan(await kit.openReader(), { table: 't', ...spec });
}

const object = (name, type, { sql = null, computed = null, policies = null } = {}) => [
  new RegExp(`OBJECT_DEFINITION.*\\[${name}\\]`, 's'),
  { rows: [['dbo', name, type, sql, null, computed, policies, 1]] },
];

test('every clock shows one moment', async () => {
  const { chunks } = await plan({ where: 'sold BETWEEN GETDATE() AND sysutcdatetime() AND [getdate] = 1' });
  expect(chunks[0].statement).toContain(
    "CONVERT(datetime, '2024-06-30 21:00:00.120', 121) AND CAST('2024-07-01 02:00:00.120000' AS datetime2) AND [getdate]",
  );
});

test.each([
  ['V', { sql: 'CREATE VIEW dbo.t (id, sold) AS SELECT id, sold FROM base' }, undefined],
  ['V', { sql: 'CREATE VIEW t AS SELECT NEWID() AS id, sold FROM base' }, 'uses NEWID'],
  ['V', { sql: 'CREATE VIEW t AS SELECT dbo.draw() AS id, sold FROM base' }, 'calls the function dbo.draw'],
  ['V', {}, expect.stringContaining('VIEW DEFINITION')],
  ['U', { computed: 'sold' }, expect.stringContaining('sold, which is computed anew')],
])('an object of type %s with %j', async (type, facts, unrepeatable) => {
  const { detail } = await plan({}, [object('t', type, facts), object('base', 'U')]);
  expect(detail.relation.unrepeatable).toEqual(unrepeatable);
});

test('a policy and a mask are named', async () => {
  const { warnings } = await plan({}, [
    object('t', 'U', { policies: 1 }),
    [/masked_columns/, { rows: [['own', 'sold']] }],
  ]);
  expect(warnings).toEqual([
    expect.stringMatching(/^Row security applies to dbo.t,.* Column sold of dbo.t has a mask/),
  ]);
});
