// What a job's targets ought to hold: its SQL over all the rows of its sources, read again.
import { plainSource, sourcesOf } from '../../api/datasets.js';
import type { Pipeline } from '../../api/pipeline.js';
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteName, quoteText } from '../duckdb/sql.js';
import type { DatabaseDetail } from '../sources/database/plan-dataset.js';
import { DatabaseReader } from '../sources/database/reader.js';
import { type DatasetPlan, type Reader, stagedName } from '../sources/reader.js';
import { Comparisons } from '../transform/comparisons/datasets.js';
import type { Value } from '../transform/comparisons/facts.js';
import { describeDataset, typedRows } from '../transform/dataset-output.js';
import { explainSql } from '../transform/engine.js';
import type { Columns } from '../transform/outline/columns.js';
import { runTransforms } from '../transform/steps.js';
import { loadPlainRows } from './load-plain.js';

/** A source as it was planned, with the reader that still holds its snapshot. */
export interface HeldSource {
  dataset: DatasetPlan;
  reader: Reader;
}

export interface ExpectedRows {
  query: string;
  columns: Column[];
  /** How those columns compare in their sources. */
  compared: Columns<Value>;
}

export class Expected {
  /** Queries for the sources' rows, by their names. */
  private readonly sources = new Map<string, string>();
  private readonly held: { dataset: DatasetPlan }[] = [];
  private made = 0;

  constructor(
    private readonly engine: Engine,
    private readonly pipeline: Pipeline,
    private readonly signal: AbortSignal,
  ) {}

  /** Reads a source to its end. It comes before `compute`, for each source. */
  async load({ dataset, reader }: HeldSource): Promise<void> {
    const { name, label } = dataset;
    this.held.push({ dataset });
    if (reader instanceof DatabaseReader) {
      const planned = dataset as DatasetPlan<DatabaseDetail>;
      const { columns } = planned.detail;
      this.sources.set(name, await loadPlainRows(this.engine, { label, columns }, reader.readPlain(planned)));
      return;
    }
    await reader.expose!(dataset, this.engine, stagedName(name));
    // The name is freed, since a transform may take it and the SQL may run more than once.
    const kept = this.newName();
    await this.engine.query(`ALTER ${await this.kindOf(name)} ${quoteName(name)} RENAME TO ${kept}`);
    this.sources.set(name, `FROM ${kept}`);
  }

  /** The rows of each of `datasets`. With `isShuffled`, the SQL meets their sources' rows in a random order. */
  async compute(datasets: string[], isShuffled = false): Promise<ExpectedRows[]> {
    const { engine, pipeline } = this;
    const isPlain = (dataset: string): boolean => plainSource(pipeline, dataset) !== undefined;
    const shuffled = isShuffled ? datasets.flatMap((dataset) => sourcesOf(pipeline, dataset)) : [];
    for (const [name, query] of this.sources) {
      const rows = shuffled.some((source) => source.name === name)
        ? await this.store(`FROM (${query}) ORDER BY random()`)
        : query;
      await engine.query(`CREATE OR REPLACE VIEW ${quoteName(name)} AS ${rows}`);
    }
    const comparisons = new Comparisons(engine, this.held, (name) => `(${this.sources.get(name)})`);
    if (!datasets.every(isPlain)) await runTransforms(engine, pipeline, comparisons, { signal: this.signal });
    const results: ExpectedRows[] = [];
    for (const dataset of datasets) {
      const columns = await describeDataset(engine, dataset);
      const indexed = columns.map((column, index) => ({ ...column, index }));
      const rows = await typedRows(engine, dataset, indexed);
      const query = isPlain(dataset) ? rows : await explainSql(`Dataset ${dataset}`, () => this.store(rows));
      results.push({ query, columns, compared: comparisons.columnsOf(dataset) });
    }
    await this.dropSteps();
    return results;
  }

  private async store(query: string): Promise<string> {
    const table = this.newName();
    await this.engine.query(`CREATE TABLE ${table} AS ${query}`);
    return `FROM ${table}`;
  }

  private async dropSteps(): Promise<void> {
    const steps = await this.engine.query(
      `SELECT table_name FROM information_schema.tables WHERE regexp_matches(table_name, '^_etl_(step|function)_')`,
    );
    for (const [step] of steps) await this.engine.query(`DROP ${await this.kindOf(step!)} ${step}`);
  }

  private async kindOf(name: string): Promise<'TABLE' | 'VIEW'> {
    const tables = await this.engine.count(
      `SELECT count(*) FROM duckdb_tables() WHERE table_name = ${quoteText(name)}`,
    );
    return tables > 0 ? 'TABLE' : 'VIEW';
  }

  private newName(): string {
    this.made += 1;
    return `_etl_expected_${this.made}`;
  }
}
