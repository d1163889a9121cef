import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatProblem, Problems } from '../../../cli/input/problems.js';
import { kubectlScalar } from '../../../cli/input/scalars.js';
import { parseYaml } from '../../../cli/input/yaml.js';

function read(text) {
  const problems = new Problems();
  const parsed = parseYaml({ name: 'f.yaml', text }, kubectlScalar, problems);
  return { parsed, values: parsed.map(({ value }) => value), messages: problems.all.map(formatProblem) };
}

describe('values, as kubectl reads them', () => {
  test.each([
    ['[Y, N, y, n, yes, No, ON, off, True]', [true, false, true, false, true, false, true, false, true]],
    ['["Y", D, yEs, !!str on]', ['Y', 'D', 'yEs', 'on']],
    ['[010, 08, 0x1F, 0o17, 0b11, 1_000, -010, +5, 1e3, .5, 2020.0]', [8, 8, 31, 15, 3, 1000, -8, 5, 1000, 0.5, 2020]],
    [
      '[2024-01-31, 2024-01-31T04:00:00Z, 4:30, 1.2.3, 1e, _1]',
      ['2024-01-31', '2024-01-31T04:00:00Z', '4:30', '1.2.3', '1e', '_1'],
    ],
    ['[~, null, NULL, "null", None]', [null, null, null, 'null', 'None']],
  ])('%s', (text, value) => expect(read(text).values).toEqual([value]));

  test('merges maps, the first winning', () => {
    const text = 'a: &a {p: 1, q: 1}\nb: &b {p: 2, r: 2}\nc: {<<: [*a, *b], q: 3}';
    expect(read(text).values[0].c).toEqual({ p: 1, q: 3, r: 2 });
  });

  test('binds an alias to the anchor before it, when the name is used again', () => {
    expect(read('[&v 1, &w [*v], &v 2, *w, *v]').values).toEqual([[1, [1], 2, [1], 2]]);
  });

  test('keeps __proto__ as a key', () => {
    expect(Object.keys(read('__proto__: {polluted: 1}').values[0])).toEqual(['__proto__']);
  });

  test('reads any JSON as JSON.parse does', async () => {
    const agrees = (value, indent) => {
      const text = JSON.stringify([value], undefined, indent);
      expect(JSON.stringify(read(text).values[0], undefined, indent)).toBe(text);
    };
    await fc.assert(fc.property(fc.jsonValue({ maxDepth: 4 }), fc.constantFrom('', '\t', '  '), agrees), { seed: 1 });
  });
});

test('a field has the line where it was written, through a merge too', () => {
  const { parsed } = read('---\n---\nbase: &b\n  p: 1\njob:\n  <<: *b\n  list:\n    - a\n    - b\n');
  expect(parsed[0].at(['job', 'list', 1])).toEqual({ file: 'f.yaml', line: 9, field: 'job.list[1]' });
  expect(parsed[0].at(['job', 'p']).line).toBe(4);
  expect(parsed[0].at(['job', 'absent']).line).toBe(5);
});

test.each([
  '*hunter2',
  '!hunter2',
  '@hunter2',
  '"hunter2\\q"',
  'hunter2: x',
  '"a" hunter2',
  '|hunter2',
  '[hunter2',
  '{{ hunter2 }}',
])('the mistake in `password: %s` is placed, and not quoted', (value) => {
  const { messages } = read(`username: etl\npassword: ${value}`);
  expect(messages).toEqual([expect.stringMatching(/^f\.yaml:2: error: /)]);
  expect(messages[0]).not.toContain('hunter2');
});

test.each([
  ['```yaml\na: 1\n```', 'Markdown'],
  ['a:\n  b:\u00a01\n  c: 2', 'no-break space'],
  ['a:\n\u00a0\u00a0b: 1', 'no-break space'],
  ['a:\n\tb: 1', 'not tabs'],
])('names the cause in pasted text (%#)', (text, cause) => {
  expect(read(text).messages).toEqual([expect.stringContaining(cause)]);
});

describe('limits', () => {
  const levels = (wrap) =>
    Array.from({ length: 12 }, (_, n) => `a${n + 1}: &a${n + 1} ${wrap(Array(9).fill(`*a${n}`))}`);
  test.each([
    ['aliases that multiply', ['a0: &a0 x', ...levels((all) => `[${all}]`)].join('\n'), 'limit of 200000 values'],
    ['merges that multiply', ['a0: &a0 {k: v}', ...levels((all) => `{<<: [${all}]}`)].join('\n'), 'limit of 200000'],
    ['aliases of a long text', `[&a ${'x'.repeat(100_000)}${', *a'.repeat(400)}]`, 'limit of 200000 values'],
    ['an alias inside its anchor', 'a: &a [*a]', 'refers to itself'],
    ['65 levels', `${'['.repeat(65)}x${']'.repeat(65)}`, 'more than 64 levels'],
    ['20,000 levels', '['.repeat(20_000) + ']'.repeat(20_000), 'more than 64 levels'],
    ['20,000 levels of blocks', `${'- '.repeat(20_000)}x\nb`, 'more than 64 levels'],
    ['a repeated key', 'a: 1\na: 2', 'f.yaml:2: error: this key is repeated'],
  ])('refuses %s', (_, text, message) => expect(read(text).messages).toEqual([expect.stringContaining(message)]));

  test('takes 2,000 uses of one anchor', () => {
    expect(read(`[&a {cur: [D]}${', *a'.repeat(2000)}]`).values[0]).toHaveLength(2001);
  });
});

test('any text gives values or placed errors', async () => {
  const pieces = fc.constantFrom(
    ...'{}[],:-?#|>"\'!%\n\t '.split(''),
    ': ',
    '- ',
    '&a ',
    '*a ',
    '<<: ',
    'k',
    '\n---\n',
  );
  const check = (parts) => read(parts.join('')).messages.every((message) => /^f\.yaml:\d+: error: /.test(message));
  await fc.assert(fc.property(fc.array(pieces, { maxLength: 30 }), check), { seed: 1, numRuns: 2000 });
});
