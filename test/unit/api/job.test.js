import { describe, expect, test } from 'vitest';
import { dropNulls } from '../../../api/fields.js';
import { jobSpecSchema } from '../../../api/job.js';
import { connectionNames, expandJob } from '../../../api/pipeline.js';
import { connectionsHeld, resolveJob } from '../../../api/run-request.js';

const SHORT = { table: 'ias.addn', connectors: { source: 'db', target: 'lake' } };
const source = (name) => ({ name, connection: 'db', table: name });
const target = (dataset, path = dataset) => ({ dataset, connection: 'lake', path, mode: 'overwrite' });
const FROM = { configMapKeyRef: { name: 'chunks', key: 'k' } };

const parse = (spec) => jobSpecSchema.parse(dropNulls(spec));
const expand = (fields) => expandJob(parse({ ...SHORT, ...fields }));
const faults = (spec) => jobSpecSchema.safeParse(spec).error?.issues.map(({ path }) => path.join('.'));

describe('the schema', () => {
  test.each([
    [{ minYear: 2024, maxYear: 2020 }, 'minYear'],
    [{ maxYear: 1990 }, 'maxYear'],
    [{ minYear: 2020.5 }, 'minYear'],
    [{ cur: [] }, 'cur'],
    [{ cur: [1] }, 'cur.0'],
    [{ table: 'a..b' }, 'table'],
    [{ connectors: undefined }, 'table'],
    [{ predicates: ['a = 1'], predicatesFrom: FROM }, 'predicatesFrom'],
    [{ predicates: ['a = 1', 'a = 2; DROP TABLE t'] }, 'predicates.1'],
    [{ columns: ['a', 'a'] }, 'columns'],
    [{ columnTypes: { a: 'DECIMAL(39,0)' } }, 'columnTypes.a'],
    [{ parallelism: 0 }, 'parallelism'],
    [{ timeout: '5 minutes' }, 'timeout'],
    [{ resources: { limits: { memory: '1GB' } } }, 'resources.limits.memory'],
    ...['../x', '/x', 'a//b', 'a/./b', 'a\\b', 'a\nb', 'a/_etl'].map((path) => [{ path }, 'path']),
  ])('refuses %j', (fields, field) => expect(faults({ ...SHORT, ...fields })).toEqual([field]));

  test('refuses a mix of the two forms, and a target without a source', () => {
    expect(faults({ sources: [source('a')], targets: [target('a')] })).toBeUndefined();
    expect(faults({ sources: [source('a')], targets: [target('a')], minYear: 2020 })).toEqual(['sources']);
    expect(() => expandJob({ sources: [source('a')], targets: [target('b')] })).toThrow(
      'No source or transform is named b',
    );
  });
});

describe('the short form', () => {
  test('expands to the same as the general form', () => {
    const general = { sources: [{ ...source('addn'), table: 'ias.addn', minYear: 2020 }], targets: [target('addn')] };
    expect(expand({ minYear: 2020 })).toEqual(expandJob(parse(general)));
  });

  test.each([
    [{}, []],
    [{ minYear: null, maxYear: null, cur: null }, []],
    [{ maxYear: 2024 }, ['taxyr']],
    [{ cur: ['Y'] }, ['cur']],
    [{ minYear: 2020, cur: ['Y'], yearColumn: 'fy', curColumn: 'state' }, ['fy', 'state']],
    [{ minYear: 2020, partitionBy: [] }, []],
  ])('%j partitions by %j', (fields, columns) => expect(expand(fields).targets[0].partitionBy).toEqual(columns));

  test('booleans in cur are Y and N', () => {
    expect(expand({ cur: [true, false, 'D', 'Y'] }).sources[0].cur).toEqual(['Y', 'N', 'D']);
  });

  test('the folder is the table without its schema', () => {
    expect(expand({ table: 'Sales."Order.Lines"' }).targets[0].path).toBe('Order.Lines');
    expect(expand({ path: 'raw/addn/' }).targets[0].path).toBe('raw/addn');
  });

  test.each(['s."../x"', '".."', 's._etl'])('table %s needs a path', (table) => {
    expect(() => expand({ table })).toThrow('Set path');
  });

  test('lists each connection once', () => {
    expect(connectionNames(expand({ staging: { connection: 'lake' } }))).toEqual(['db', 'lake']);
  });
});

describe('resolveJob', () => {
  const resolve = (spec, maxConnections) =>
    resolveJob(parse(spec), {
      connection: (name) => (name === 'db' ? { url: 'postgres://db/ias', maxConnections } : { url: 'file:///lake' }),
      predicates: ({ name, key }) => [`${name} = ${key}`],
    });

  test.each([
    [{}, undefined, [1, 1, 1]],
    [{ parallelism: 4 }, undefined, [4, 4, 5]],
    [{ parallelism: 8, slices: 2 }, undefined, [2, 2, 3]],
    [{ parallelism: 8 }, 4, [8, 3, 4]],
    [{ parallelism: 8 }, 1, [1, 1, 1]],
  ])('%j with maxConnections %s has slices, parallelism and connections %j', (fields, limit, expected) => {
    const shape = resolve({ ...SHORT, ...fields }, limit);
    expect([shape.slices, shape.parallelism, connectionsHeld(shape)]).toEqual(expected);
  });

  test('fetches predicatesFrom', () => {
    const [resolved] = resolve({ ...SHORT, predicatesFrom: FROM }).pipeline.sources;
    expect([resolved.predicates, resolved.predicatesFrom]).toEqual([['chunks = k'], undefined]);
  });

  test('refuses connections in the wrong role', () => {
    const query = { query: 'SELECT 1', path: 'one' };
    expect(() => resolve({ ...query, connectors: { source: 'lake', target: 'lake' } })).toThrow('is a store');
    expect(() => resolve({ ...SHORT, connectors: { source: 'db', target: 'db' } })).toThrow('is a database');
  });

  test('refuses a target inside another, but not beside it', () => {
    const writing = (path) => ({ sources: [source('a'), source('b')], targets: [target('a'), target('b', path)] });
    expect(() => resolve(writing('a/b'))).toThrow('Two targets');
    expect(resolve(writing('ab')).pipeline.targets).toHaveLength(2);
  });
});

describe('incremental.deletes', () => {
  const incremental = { column: 'changed', deletes: true };

  test('reaches the source of a merge', () => {
    expect(expand({ incremental, keys: ['id'] }).sources[0].incremental).toEqual(incremental);
  });

  test('is refused where no row could be removed', () => {
    expect(() => expand({ incremental, mode: 'append' })).toThrow('addn is appended to');
    expect(() => expand({ incremental, replaceWhere: 'id > 0' })).toThrow('none of its targets is merged');
    expect(() => expand({ incremental, mergeOn: 'target.id = source.id' })).toThrow('addn has mergeOn');
    const merged = { ...target('a'), mode: 'merge', keys: ['id'] };
    const targets = [merged, { ...target('a', 'log'), mode: 'append' }];
    expect(() => expandJob({ sources: [{ ...source('a'), incremental }], targets })).toThrow('log is appended to');
  });
});

test('verify is in the request only of a job that asks for it', () => {
  const references = { connection: (name) => ({ url: name === 'db' ? 'postgres://host/db' : 'file:///lake' }) };
  expect(resolveJob(parse({ ...SHORT, verify: true }), references).verify).toBe(true);
  expect(resolveJob(parse(SHORT), references)).not.toHaveProperty('verify');
});
