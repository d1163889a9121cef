import { expect, onTestFinished, test, vi } from 'vitest';
import { ColumnBuilder } from '../../../worker/arrow/column-builder.js';
import * as targets from '../../../worker/stages/targets.js';
import { runAttempt, runContext, runJob, temporaryFolder, verifyCopy } from '../../support/runs.js';
import { failure } from '../../support/source-contract/kit.js';
import { useMariaDb } from './mariadb.js';

const { db, newName } = useMariaDb(() => ({ settings: { 'default-time-zone': '-06:00' } }));

/** A type, a value, the nearest other value, and the type that the job asks for. */
const VALUES = [
  ['bigint unsigned', '18446744073709551615', '18446744073709551614'],
  ['mediumint(8) zerofill', '42', '43'],
  ['year', '2155', '2154'],
  ['decimal(38,6)', '12345678901234567890123456.000001', '12345678901234567890123456.000002'],
  ['decimal(65,30)', '1.5', '1.500000000000000000000000000001'],
  ['decimal(10,2)', '7', '8', 'INTEGER'],
  ['float', '1.2345678', '1.2345679'],
  ['float', '0.1', '0.2', 'DOUBLE'],
  ['float', '0.1', '0.2', 'DECIMAL(4,2)'],
  ['float', '0.1', '0.2', 'STRING'],
  ['double', '0.30000000000000004e0', '0.3'],
  ['bit(1)', "b'1'", "b'0'"],
  ['bit(64)', '18446744073709551615', '1'],
  ['tinyint(1)', '1', '0', 'BOOLEAN'],
  ['date', "'0001-01-01'", "'0001-01-02'"],
  ['datetime(6)', "'1969-12-31 23:59:59.999999'", "'1969-12-31 23:59:59.999998'"],
  ['datetime(3)', "'2024-02-29 23:59:59.12'", "'2024-02-29 23:59:59.121'", 'TIMESTAMP_TEXT'],
  ['timestamp(6) NULL', "'2024-11-03 06:30:00'", "'2024-11-03 07:30:00'"],
  ['time(6)', "'-838:59:59.000001'", "'-838:59:59'"],
  ['varchar(9) CHARACTER SET latin1', "'é€'", "'É€'"],
  ['text CHARACTER SET utf8mb4', "'😀\\0'", "'😀\\0 '"],
  ['varchar(9)', "''", 'NULL'],
  ['blob', "X'00ff'", "X'00fe'"],
  ['blob', "'abc'", "'abd'", 'STRING'],
  ["set('b', 'a')", "'b,a'", "'a'"],
];

async function createTable(definition, rows, options = '') {
  const table = newName();
  await db.query(`CREATE TABLE ${table} (${definition}) ${options}; INSERT INTO ${table} VALUES ${rows}`);
  return table;
}

test('every type is equal after a copy, and differs after the smallest change', async () => {
  const lake = temporaryFolder();
  const names = VALUES.map((_, at) => `c${at}`);
  const table = await createTable(
    `id int, ${VALUES.map(([type], at) => `${names[at]} ${type}`)}`,
    `(1, ${VALUES.map(([, value]) => value)}), (2, ${VALUES.map(() => 'NULL')})`,
  );
  const columnTypes = Object.fromEntries(VALUES.flatMap(([, , , type], at) => (type ? [[names[at], type]] : [])));
  const spec = { table, columnTypes, verify: true };
  expect((await runJob(db, lake, spec)).targets).toMatchObject([{ verifiedRows: 2 }]);
  await db.query(`UPDATE ${table} SET ${VALUES.map(([, , other], at) => `${names[at]} = ${other}`)} WHERE id = 1`);
  expect(await verifyCopy(db, lake, spec)).toMatchObject([{ isEqual: false, differingColumns: names }]);
});

/** A run of two slices, whose table changes just before it is compared. */
async function runWhileChanging(engine) {
  const table = await createTable('id int PRIMARY KEY, v int', '(1, 1), (2, 2)', `ENGINE = ${engine}`);
  const context = runContext(db, temporaryFolder(), { table, slices: 2, verify: true });
  const spy = vi.spyOn(targets, 'updateCatalogs').mockImplementationOnce(() => db.query(`UPDATE ${table} SET v = 0`));
  onTestFinished(() => spy.mockRestore());
  return runAttempt(context);
}

test('a run that verifies has one slice, and so one snapshot', async () => {
  expect(await runWhileChanging('InnoDB')).toMatchObject({
    targets: [{ verifiedRows: 2 }],
    warnings: [expect.stringContaining('The run has one slice')],
  });
});

test('without a snapshot, a difference is not blamed on the copy, and still fails the run', async () => {
  await expect(runWhileChanging('MyISAM')).rejects.toMatchObject(failure('NotVerified', 'MyISAM engine'));
});

test("a fault in the copy's decoder fails the run", async () => {
  const table = await createTable('id text, v decimal(12,6)', "('a', 1.000001)");
  const { appendInteger } = ColumnBuilder.prototype;
  const spy = vi.spyOn(ColumnBuilder.prototype, 'appendInteger').mockImplementation(function (value) {
    appendInteger.call(this, value + 1);
  });
  onTestFinished(() => spy.mockRestore());
  await expect(runJob(db, temporaryFolder(), { table, verify: true })).rejects.toMatchObject(
    failure('CopyDiffers', 'values differ in: v'),
  );
});
