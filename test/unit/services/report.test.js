import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { addDays } from '../../../api/days.js';
import { EtlError } from '../../../api/failure.js';
import { parseJson } from '../../../worker/json.js';
import { linesOf } from '../../../worker/sources/quickbooks/lines.js';
import { fiscalYear, quartersOf } from '../../../worker/sources/quickbooks/periods.js';
import { clip, joinPieces } from '../../../worker/sources/quickbooks/pieces.js';
import { readReport } from '../../../worker/sources/quickbooks/report.js';
import { accountId, money, renderReport } from '../../support/services/quickbooks-report.js';

const SEEDED = { seed: 20_241_001, numRuns: 200 };
const QUARTER = { from: '2024-10-01', to: '2024-12-31' };
const PL = 'ProfitAndLossDetail';

const render = (company, name, { from, to } = QUARTER) =>
  renderReport(company, name, { start_date: from, end_date: to, accounting_method: 'Accrual' });

function parse(reply, name, period = QUARTER) {
  const expected = { name, basis: 'Accrual', ...period };
  return linesOf(
    'The report',
    readReport('The report', parseJson(Buffer.from(JSON.stringify(reply))), expected),
    expected,
  );
}

const line = fc.record({
  account: fc
    .array(fc.constantFrom('A', 'B', 'Not Specified'), { minLength: 1, maxLength: 6 })
    .map((parts) => parts.join(':')),
  date: fc.integer({ min: -20, max: 91 }).map((days) => addDays(QUARTER.from, days)),
  cents: fc.oneof(fc.bigInt({ min: -200n, max: 200n }), fc.bigInt({ min: -(10n ** 15n), max: 10n ** 15n })),
  id: fc.integer({ min: 1, max: 3 }),
});
const company = fc.record({
  lines: fc.array(line, { maxLength: 20, size: 'max' }),
  edition: fc.constantFrom('us', 'canadian', 'multi', 'canadianMulti'),
  isReversed: fc.boolean(),
  isOld: fc.boolean(),
});
const reportName = fc.constantFrom(PL, 'GeneralLedger');

const essentials = (lines) =>
  lines
    .map(({ date, isOpening, values }) => [values.account_path, date, isOpening, values.amount, values.balance].join())
    .sort();

test('any books come back line for line', async () => {
  const holds = (books, name) => {
    const got = parse(render(books, name), name).filter(({ isOpening }) => !isOpening);
    const wanted = books.lines.filter(({ date }) => date >= QUARTER.from);
    expect(got.map(({ date, values }) => [values.account_path, values.account_id, date, values.amount]).sort()).toEqual(
      wanted
        .map(({ account, date, cents }) => [
          name === PL ? `Ordinary:${account}` : account,
          account === 'Not Specified' ? null : accountId(account),
          date,
          `${money(cents)}00`,
        ])
        .sort(),
    );
  };
  await fc.assert(fc.property(company, reportName, holds), SEEDED);
});

/** Every `[parent, key]` in a tree. */
function places(node) {
  if (typeof node !== 'object' || node === null) return [];
  return Object.keys(node).flatMap((key) => [[node, key], ...places(node[key])]);
}

test('a damaged tree is refused with a sentence, or still gives every amount', async () => {
  const lines = ['A', 'A:B', 'A:B:C', 'A:B:C', 'D'].map((account, at) => ({
    account,
    date: '2024-11-05',
    cents: 3 ** at,
  }));
  const amounts = (found) => found.map(({ values }) => values.amount).sort();
  const whole = amounts(parse(render({ lines }, 'GeneralLedger'), 'GeneralLedger'));
  const junk = fc.oneof(fc.constantFrom(undefined, null, {}, [], '', '1e9', [[]], [{}]), fc.jsonValue({ maxDepth: 2 }));
  let refused = 0;
  const holds = (at, value) => {
    const reply = render({ lines }, 'GeneralLedger');
    // Nothing adds up a ledger's outermost accounts, so the loss of a whole one cannot be seen.
    const all = places(reply).filter(([parent]) => parent !== reply.Rows.Row && parent !== reply.Rows);
    const [parent, key] = all[at % all.length];
    parent[key] = value;
    let found;
    try {
      found = parse(reply, 'GeneralLedger');
    } catch (error) {
      if (!(error instanceof EtlError)) throw error;
      return void refused++;
    }
    expect(amounts(found)).toEqual(whole);
  };
  await fc.assert(fc.property(fc.noBias(fc.nat()), junk, holds), { ...SEEDED, numRuns: 2000 });
  expect(refused).toBeGreaterThan(500);
});

test('pieces that are joined, or a report that is clipped, equal the report for that period', async () => {
  const holds = async (books, name, days) => {
    const start = name === PL ? 'report' : 'account';
    const middle = addDays(QUARTER.from, days);
    const periods = [
      { ...QUARTER, to: middle },
      { ...QUARTER, from: addDays(middle, 1) },
    ];
    const [whole, ...pieces] = [QUARTER, ...periods].map((period) => parse(render(books, name, period), name, period));
    const joined = [];
    for await (const each of joinPieces(pieces, QUARTER.from, start)) joined.push(each);
    expect(essentials(joined)).toEqual(essentials(whole));
    const counts = ({ isOpening, values }) => !isOpening || Number(values.balance) !== 0;
    expect(essentials(clip(whole, periods[1], start).filter(counts))).toEqual(essentials(pieces[1]));
  };
  await fc.assert(fc.property(company, reportName, fc.nat(90), holds), { ...SEEDED, numRuns: 100 });
});

const SALE = { account: 'Income:Design', date: '2024-11-05', cents: 1000 };
const changed = (name, books, from, to) => JSON.parse(JSON.stringify(render(books, name)).replace(from, to));

test.each([
  ['another period', '"EndPeriod":"2024-12-31"', '"EndPeriod":"2024-12-30"', 'EndPeriod 2024-12-30, where 2024-12-31'],
  ['another basis', 'Accrual', 'Cash', 'ReportBasis Cash'],
  [
    'a date outside the period',
    '2024-11-05',
    '2025-01-05',
    'account "Ordinary:Income:Design" whose date, "2025-01-05"',
  ],
  ['an amount that would be rounded', '"10.0"', '"10.00001"', 'the value 10.00001 does not fit DECIMAL(19,4)'],
  ['no amounts', '"subt_nat_amount"', '"other"', 'has lines, but no column of amounts'],
])('a report with %s is refused', (_, from, to, message) => {
  expect(() => parse(changed(PL, { lines: [SALE] }, from, to), PL)).toThrow(message);
});

test('a report without rows must say that it has none', () => {
  expect(parse(render({ lines: [] }, PL), PL)).toEqual([]);
  expect(() => parse({ ...render({ lines: [SALE] }, PL), Rows: {} }, PL)).toThrow('does not say NoReportData');
});

test('an opening balance is known in another language', () => {
  const reply = changed(
    'GeneralLedger',
    { lines: [{ ...SALE, date: '2023-01-01' }] },
    'Beginning Balance',
    'Solde initial',
  );
  expect(parse(reply, 'GeneralLedger')).toMatchObject([
    { isOpening: true, date: '2024-10-01', values: { balance: '10.0000' } },
  ]);
});

test('a key never takes the name of another column', () => {
  const reply = changed(
    PL,
    { lines: [{ ...SALE, klass: 'East' }], keys: ['klass_name'] },
    'klass_name',
    'account_name',
  );
  expect(parse(reply, PL)[0].values).toMatchObject({
    account_name: 'Design',
    report_account_name: 'East',
    report_account_name_id: '300',
  });
});

test('quarters are clipped to the period, and a fiscal year is named for its end', () => {
  expect(quartersOf({ from: '2023-12-31', to: '2024-04-02' })).toEqual([
    { from: '2023-12-31', to: '2023-12-31' },
    { from: '2024-01-01', to: '2024-03-31' },
    { from: '2024-04-01', to: '2024-04-02' },
  ]);
  expect([fiscalYear('2024-10-31', 11), fiscalYear('2024-11-01', 11), fiscalYear('2024-12-31', 1)]).toEqual([
    2024, 2025, 2024,
  ]);
});
