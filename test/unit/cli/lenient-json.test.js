import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLenientJson } from '../../../cli/input/lenient-json.js';
import { formatProblem, Problems } from '../../../cli/input/problems.js';

const SEEDED = { seed: 6, numRuns: 1000 };

function read(text) {
  const problems = new Problems();
  return { ...parseLenientJson({ name: 'f', text }, problems), messages: problems.all.map(formatProblem) };
}

const numbersAsText = (_, value) => (typeof value === 'number' ? JSON.stringify(value) : value);

test('it takes raw line breaks, comments and trailing commas, and keeps every digit and each line', () => {
  const { value, at } = read(
    '// a job\n{"q": "a\n\tb // c", /* d */\n "n": [9007199254740993, 1.10,], "__proto__": null,}',
  );
  expect(Object.entries(value)).toEqual([
    ['q', 'a\n\tb // c'],
    ['n', ['9007199254740993', '1.10']],
    ['__proto__', null],
  ]);
  expect(at(['n', 1, 'absent'])).toEqual({ file: 'f', line: 4, field: 'n[1].absent' });
});

test.each([
  ['{"a": 1,\n "a": 2}', '2: error: not valid JSON: a is set twice'],
  ['{"a": "x = "y""}', 'a quote inside a string needs a backslash'],
  ['{"a":\n"\\d"}', '2: error: not valid JSON: a backslash starts no known escape'],
  ['\n["a\n\n', '2: error: not valid JSON: a string is not closed'],
  ['[1', 'but the file ends'],
  ['{} {}', 'expected the end of the file'],
  ['['.repeat(100_000), '64'],
])('mistake %#', (text, words) => expect(read(text).messages).toEqual([expect.stringContaining(words)]));

test('it agrees with JSON.parse, with line breaks and tabs raw or escaped', async () => {
  const unescaped = (json) => json.replace(/\\./g, (escape) => ({ '\\n': '\n', '\\t': '\t' })[escape] ?? escape);
  const agrees = (value) => {
    const json = JSON.stringify(value, undefined, 1);
    for (const text of [json, unescaped(json)]) expect(read(text).value).toEqual(JSON.parse(json, numbersAsText));
  };
  await fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary-ascii' }), agrees), SEEDED);
});

test('damaged text gives a value or one message, and never a crash', async () => {
  const damage = fc.string({ unit: fc.constantFrom(...'{}[]",:\\/*\n u0-e\0'), maxLength: 4 });
  const survives = (json, place, cut, inserted) => {
    const at = place % json.length;
    const { value, messages } = read(json.slice(0, at) + inserted + json.slice(at + cut));
    expect(messages).toEqual(value === undefined ? [expect.stringMatching(/^f:\d+: error: not valid JSON/)] : []);
  };
  await fc.assert(fc.property(fc.json(), fc.nat(), fc.nat(3), damage, survives), SEEDED);
});
