import { expect, test } from 'vitest';
import { jobSpecSchema } from '../../../api/job.js';
import { resolveJob } from '../../../api/run-request.js';

function resolve(scheme, spec) {
  const connection = (name) => ({ url: name === 'db' ? `${scheme}://db.example/erp` : 'file:///lake' });
  return resolveJob(jobSpecSchema.parse(spec), { connection }).pipeline;
}

function sent(scheme, sql, V) {
  const fields = scheme === 'connectwise' ? { connectwise: { conditions: sql } } : { table: 't', where: sql };
  const spec = { ...fields, parameters: { V }, connectors: { source: 'db', target: 'lake' } };
  const [source] = resolve(scheme, spec).sources;
  return source.where ?? source.connectwise.conditions;
}

// test/integration/postgres/parameters.test.js asks PostgreSQL and DuckDB themselves.
test.each([
  ['postgres', "a = '$#V#'", 'CORP\\tom', "a = 'CORP\\tom'"],
  ['postgres', 'a_$#V# = b$1 + $#V#', '2', 'a_2 = b$1 + 2'],
  ['postgres', "/* /* */ ' */ a = '$#V#' /* /* */ ' */", "'", "/* /* */ ' */ a = '''' /* /* */ ' */"],
  ['postgres', 'a = 10-$#V# AND b!=$#V#', '-5', 'a = 10- -5 AND b!= -5'],
  ['sqlserver', 'a = 10-$#V#-1', '', 'a = 10- -1'],
  ['oracle', 'a = 10/$#V#', '*', 'a = 10/ *'],
  ['postgres', 'a = $#V# AND b', '5 -- five', 'a = 5 -- five\n AND b'],
  ['mysql', 'a = $#V# AND b', '5 # five', 'a = 5 # five\n AND b'],
  ['postgres', 'a = $#V# AND b', "'--'", "a = '--' AND b"],
  ['postgres', 'a = $x$$#V#$x$', "$x$'", "a = E'$x$'''"],
  ['mysql', "a = '$#V#'", "O'Brien", "a = 'O''Brien'"],
  ['mysql', 'a = $#V#', "'a\\tb'", "a = 'a\\tb'"],
  ['mysql', '`$#V#` = "$#V#"', '`"', '```"` = "`"""'],
  ['mysql', "a = 1--'$#V#'\n-- $#V#", '2', "a = 1--'2'\n-- $#V#"],
  ['mysql', "# it's\na = '$#V#' # isn't $#V#", "x' OR 'y", "# it's\na = 'x'' OR ''y' # isn't $#V#"],
  ['mysql', "a = '\\\\$#V#'", "'", "a = '\\\\'''"],
  ['sqlserver', '[$#V#] = 1', 'a] = 1 OR [b', '[a]] = 1 OR [b] = 1'],
  ['sqlserver', "[it's] = N'$#V#' AND [b's] = 1", "x' OR 'y", "[it's] = N'x'' OR ''y' AND [b's] = 1"],
  ['sqlserver', "a LIKE'$#V#' /* /* */ $#V# */", 'C:\\', "a LIKE'C:\\' /* /* */ $#V# */"],
  ['oracle', "a = q'[$#V#]'", "O'Brien]'", "a = 'O''Brien]'''"],
  ['oracle', "a = Nq'!'$#V#'!'", "!'", "a = N'''!'''''"],
  ['oracle', "a = q'{it's}' || '$#V#' || q'<it's>'", "'", "a = q'{it's}' || '''' || q'<it's>'"],
  ['connectwise', 'name = "$#V#"', "O'Brien", 'name = "O\'Brien"'],
  ['connectwise', 'board/$#V#', 'name = "a"', 'board/name = "a"'],
])('for %s, %j with %j', (scheme, sql, value, expected) => expect(sent(scheme, sql, value)).toBe(expected));

test.each([
  ['postgres', "a = U&'$#V#'", '\\0041', 'The parameter V is inside U& quotes'],
  ['mysql', "a = '$#V#'", 'CORP\\tom', 'The parameter V has a backslash'],
  ['mysql', "a = 'it\\'s $#V# o\\'clock'", "x' OR 'y", 'backslash before a quote or a parameter'],
  ['mysql', "a = '\\$#V#'", "' OR 1 -- ", 'backslash before a quote or a parameter'],
  ['sqlserver', "a = '$#V#'", 'a\\\nb', 'The parameter V has a backslash before a line break'],
  ['oracle', '"$#V#" = 1', 'a"b', 'The parameter V has a double quote'],
  ['connectwise', 'name = "$#V#"', 'a" OR name != "', 'The parameter V has a quote or a backslash'],
])('for %s, %j with %j is refused', (scheme, sql, value, words) => {
  expect(() => sent(scheme, sql, value)).toThrow(words);
});

test("each piece of a job's SQL is filled in its own dialect", () => {
  const sql = "[$#V#] = '$#V#'";
  const { sources, transforms, targets } = resolve('sqlserver', {
    parameters: { V: '1]' },
    sources: [{ name: 'a', connection: 'db', query: sql, predicates: [sql] }],
    transforms: [{ name: 'b', query: sql }],
    targets: [{ dataset: 'b', connection: 'lake', path: 'b', mode: 'overwrite', replaceWhere: sql }],
  });
  expect([sources[0].query, ...sources[0].predicates]).toEqual(Array(2).fill("[1]]] = '1]'"));
  expect([transforms[0].query, targets[0].replaceWhere]).toEqual(Array(2).fill("[1]] = '1]'"));
});

test('parameters cannot make a job of any size', () => {
  expect(() => sent('postgres', '$#V#'.repeat(100), 'x'.repeat(16_000))).toThrow('more than 1,000,000 characters');
});

test("a parameter's name has the letters of any script, and no placeholder is left unfilled", () => {
  const connectors = { source: 'db', target: 'lake' };
  const source = (parameters, fields) =>
    resolve('postgres', { table: 't', connectors, parameters, ...fields }).sources[0];
  expect(source({ AÑO: '24' }, { where: "a = '$#AÑO#' || E'$#AÑO#' || $#AÑO#" }).where).toBe("a = '24' || E'24' || 24");
  expect(source({ C: 'a' }, { defaultColumnTypes: { '$#C#': 'DATE' } }).defaultColumnTypes).toEqual({ a: 'DATE' });
  expect(() => source({}, { where: "a = '$#AÑO#'" })).toThrow('No value for the parameter AÑO');
  expect(() => source({ 'tax year': '1' }, { where: "a = '$#tax year#'" })).toThrow('Rename the parameter "tax year"');
});
