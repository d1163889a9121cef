import { mentions, sameName } from '../../api/datasets.js';
import type { Pipeline } from '../../api/pipeline.js';
import { QUOTED_OR_COMMENT } from '../../api/sql-condition.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteName, quoteText } from '../duckdb/sql.js';
import type { Comparisons } from './comparisons/datasets.js';
import { describeDataset } from './dataset-output.js';
import { explainSql } from './engine.js';
import { storedTransforms } from './storage.js';

/**
 * Makes each transform's dataset, in order. A rehearsal makes them without rows; it returns false if it met
 * a step whose columns depend on the data.
 */
export async function runTransforms(
  engine: Engine,
  pipeline: Pipeline,
  comparisons: Comparisons,
  { signal, isRehearsal = false }: { signal: AbortSignal; isRehearsal?: boolean },
): Promise<boolean> {
  const stored = storedTransforms(pipeline);
  for (const [index, { name, query, dialect }] of pipeline.transforms.entries()) {
    if (isRehearsal && mentions(query, 'pivot') > 0) return false;
    const step = `Transform ${name}`;
    const spark = dialect === 'spark' ? query : undefined;
    const select = await explainSql(step, async () =>
      spark ? await fromSpark(engine, spark, pipeline, index) : oneStatement(query),
    );
    await comparisons.run({ step, query: select, spark, gives: name }, async (sql) => {
      const own = `_etl_step_${index}`;
      const kind = stored[index] ? 'TABLE' : 'VIEW';
      await engine.query(`CREATE ${kind} ${own} AS FROM (${sql}\n)${isRehearsal ? ' LIMIT 0' : ''}`);
      await rename(engine, own, name);
    });
    const plugged = pipeline.transforms[index]!.function;
    if (plugged === undefined) continue;
    if (isRehearsal) return false;
    const { applyFunction } = await import('../plugins/function-step.js');
    const tables = { input: `_etl_step_${index}`, output: `_etl_function_${index}` };
    await explainSql(step, () => applyFunction(engine, plugged, tables, signal));
    await rename(engine, tables.output, name);
    await comparisons.keepByName(name);
  }
  return true;
}

async function fromSpark(
  engine: Engine,
  query: string,
  { sources, transforms }: Pipeline,
  index: number,
): Promise<string> {
  const { fromSparkQuery } = await import('./spark/translate.js');
  const known = [...sources, ...transforms.slice(0, index)];
  return fromSparkQuery(query, async (dataset) =>
    known.some(({ name }) => sameName(name, dataset)) ? await describeDataset(engine, dataset) : undefined,
  );
}

/** The query without its closing `;`. */
function oneStatement(query: string): string {
  const code = query.replace(QUOTED_OR_COMMENT, (token) => (/^(--|\/\*)/.test(token) ? ' ' : '_').repeat(token.length));
  const end = code.indexOf(';');
  if (end < 0) return query;
  if (/[^\s;]/.test(code.slice(end))) throw new Error('it must be one SELECT, but has more after its ";".');
  return query.slice(0, end);
}

/** Points `name` at a step, in place of any dataset that had the name. */
async function rename(engine: Engine, step: string, name: string): Promise<void> {
  const isTable = await engine.count(
    `SELECT count(*) FROM duckdb_tables() WHERE lower(table_name) = lower(${quoteText(name)})`,
  );
  if (isTable) await engine.query(`DROP TABLE ${quoteName(name)}`);
  await engine.query(`CREATE OR REPLACE VIEW ${quoteName(name)} AS FROM ${step}`);
}
