import { expect } from 'vitest';
import { Engine } from '../../worker/duckdb/engine.js';
import { duckType, quoteText } from '../../worker/duckdb/sql.js';
import { previewRun } from '../../worker/stages/preview.js';
import { Comparisons } from '../../worker/transform/comparisons/datasets.js';
import { runTransforms } from '../../worker/transform/steps.js';
import { duckdb, scan } from './parquet.js';
import { runAttempt, runContext, temporaryFolder } from './runs.js';

/**
 * Gives `work` a function that runs a query as a transform, and gives its columns' names and its sorted rows as text.
 * Each of `tables` has a `name`, `columns` as a plan has them, and `rows` of text.
 */
export function withTables(tables, work) {
  return Engine.use(async (engine) => {
    for (const { name, columns, rows } of tables) {
      const definitions = columns.map((column) => `"${column.name}" ${duckType(column.type)}`);
      const values = rows.map((row) => `(${row.map(quoteText).join(', ')})`);
      await engine.query(
        `CREATE TABLE ${name} (${definitions.join(', ')}); INSERT INTO ${name} VALUES ${values.join(', ')}`,
      );
    }
    const extracts = tables.map((dataset) => ({ dataset }));
    await work(async (query, dialect) => {
      await engine.query('DROP TABLE IF EXISTS _etl_step_0');
      const transforms = [{ name: 'result', query, dialect }];
      const pipeline = { sources: tables, transforms, checks: [], targets: [{ dataset: 'result' }] };
      const comparisons = new Comparisons(engine, extracts, (name) => name);
      await runTransforms(engine, pipeline, comparisons, { signal: new AbortController().signal });
      expect([...comparisons.warnings], query).toEqual([]);
      const names = (await engine.describe('FROM result')).map(({ name }) => name);
      return { names, rows: (await engine.query('SELECT CAST(COLUMNS(*) AS VARCHAR) FROM result')).sort() };
    });
  });
}

/** The same over a copy of `sources`, which are tables of the database `db`. */
export async function withSourceTables(db, sources, work) {
  const lake = temporaryFolder();
  const targets = sources.map(({ name }) => ({ dataset: name, connection: 'target', path: name, mode: 'overwrite' }));
  const context = runContext(db, lake, { sources, targets });
  const tables = (await previewRun(context.request, context.secrets)).sources;
  await runAttempt(context);
  for (const table of tables) {
    const rows = await duckdb(`SELECT CAST(COLUMNS(*) AS VARCHAR) FROM ${scan(`${lake}/${table.name}`)}`);
    table.rows = rows.map((row) => Object.values(row));
  }
  await withTables(tables, work);
}
