import { expect, test } from 'vitest';
import { jobSpecSchema } from '../../../api/job.js';
import { resolveJob } from '../../../api/run-request.js';
import { Engine } from '../../../worker/duckdb/engine.js';
import { useDatabase } from '../../support/database.js';

const database = useDatabase();

const VALUES = ["O'Brien", "\\' || 'x", 'C:\\', '$$ || $$', '$t1$ || $t1$', '$', '*/ --\n"', '$#V#', ''];

function filled(query, V) {
  const spec = jobSpecSchema.parse({
    parameters: { V },
    sources: [{ name: 'a', connection: 'db', query }],
    transforms: [{ name: 'b', query }],
    targets: [{ dataset: 'b', connection: 'lake', path: 'b', mode: 'append' }],
  });
  const connection = (name) => ({ url: name === 'db' ? database.url : 'file:///lake' });
  const { sources, transforms } = resolveJob(spec, { connection }).pipeline;
  return { postgres: sources[0].query, duckdb: transforms[0].query };
}

test('a quoted parameter arrives as it is, in every form of string that PostgreSQL and DuckDB have', () =>
  Engine.use(async (engine) => {
    for (const [sql, before = ''] of [
      ["'$#V#'"],
      ["'it''s\\$#V#'", "it's\\"],
      ["E'it\\'s$#V#'", "it's"],
      ["e'\\$#V#'"],
      ["E'a' -- it's $#V#\n'$#V#'", 'a'],
      ['$$$#V#$$'],
      ["$t1$it's\\ $$ $#V#$t1$", "it's\\ $$ "],
      ['$é$$#V#$é$'],
      ["'$#V#' /* /* */ $#V# */"],
    ]) {
      for (const value of VALUES) {
        const { postgres, duckdb } = filled(`SELECT ${sql} AS v`, value);
        expect.soft(await database.query(postgres), postgres).toEqual([{ v: before + value }]);
        expect.soft(await engine.query(duckdb), duckdb).toEqual([[before + value]]);
      }
    }
  }));
