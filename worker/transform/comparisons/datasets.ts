// Keeps track of how the columns of a run's datasets compare, from its sources through its transforms.
import { isDeepStrictEqual } from 'node:util';
import { mentions, timesRead } from '../../../api/datasets.js';
import { EtlError } from '../../../api/failure.js';
import type { Engine } from '../../duckdb/engine.js';
import { quoteName } from '../../duckdb/sql.js';
import type { DatasetPlan } from '../../sources/reader.js';
import { explainSql } from '../engine.js';
import { allValues, type Columns, namedValue, sideBySide, valueOf } from '../outline/columns.js';
import { blend, type Origin, type Value } from './facts.js';
import { type Followed, followRules, unmended } from './follow.js';
import { keyFor } from './keys.js';
import { refuseTextOrder, textWarning, withNumberHint } from './messages.js';
import type { Finding } from './rewrite.js';
import { sourceValues } from './sources.js';

export interface Statement {
  /** Names it in messages. */
  step: string;
  /** In DuckDB's dialect. */
  query: string;
  /** The Spark SQL that it was made from, if any. */
  spark?: string;
  /** The dataset that it gives, if any. */
  gives?: string;
}

export class Comparisons {
  readonly warnings = new Set<string>();
  /** The datasets that have a column with a rule, by their names in lower case. */
  private readonly ruled = new Map<string, Columns<Value>>();
  private readonly names = new Set<string>();

  /** `rowsOf` gives what goes after FROM to read a source, even after a transform has taken its name. */
  constructor(
    private readonly engine: Engine,
    sources: { dataset: DatasetPlan }[],
    private readonly rowsOf: (source: string) => string,
  ) {
    for (const { dataset: source } of sources) {
      this.names.add(source.name.toLowerCase());
      if (source.columns.length > 0 && !source.isExposed)
        this.ruled.set(source.name.toLowerCase(), sourceValues(source));
    }
  }

  columnsOf(dataset: string): Columns<Value> {
    return this.ruled.get(dataset.toLowerCase()) ?? { named: [] };
  }

  /** Calls `run` with SQL that compares as the sources do. */
  async run<Result>(statement: Statement, run: (sql: string) => Promise<Result>): Promise<Result> {
    const { step, query: sql, spark, gives } = statement;
    const read = [...this.names].filter((name) => timesRead(statement, name) > 0);
    const inputs = sideBySide(
      read.map((name) => this.columnsOf(name)),
      blend,
    );
    const hasRules = allValues(inputs).some(({ rule }) => rule);
    const picksUnnamed = /\bcolumns\s*\(|#\d/i.test(spark ?? sql);
    const named = inputs.named
      .filter(({ name }) => picksUnnamed || isNamedIn(spark ?? sql, name))
      .map(({ value }) => value);
    try {
      return await explainSql(step, async () => {
        const followed = hasRules ? ((await this.follow(statement, read)) ?? unfollowed(inputs, named)) : undefined;
        await this.report(step, followed?.findings ?? []);
        const result = await run(followed?.sql ?? sql);
        if (gives !== undefined) await this.define(gives, followed?.columns ?? { named: [] });
        return result;
      });
    } catch (error) {
      if (!(error instanceof EtlError) || !/ failed: .*(VARCHAR|convert|cast)/i.test(error.message)) throw error;
      const numbers = named.flatMap(({ rule, origins }) => (rule?.kind === 'number' ? origins : []));
      throw new EtlError(error.reason, withNumberHint(error.message, numbers));
    }
  }

  /** After a plugin's function, only a name tells that a column may be the same. */
  async keepByName(dataset: string): Promise<void> {
    const before = this.columnsOf(dataset);
    await this.define(dataset, { named: [], others: (name = '') => namedValue(before, name) });
  }

  private async follow({ query: sql, spark }: Statement, read: string[]): Promise<Followed | undefined> {
    const tables = new Map<string, Columns<Value>>();
    for (const name of read) tables.set(name, await this.describe(name, this.columnsOf(name)));
    // DuckDB has syntax that it cannot print, and a mistake in the query is left for the run to report.
    const followed = await followRules(this.engine, sql, tables, spark !== undefined).catch(() => undefined);
    if (followed?.sql === undefined) return followed;
    const [before, after] = [await this.shapeOf(sql), await this.shapeOf(followed.sql)];
    // A query that compares a number with such a column can be bound only once it is changed.
    if (after && (!before || isDeepStrictEqual(before, after))) return followed;
    // DuckDB prints some expressions in other words, which renames the columns that have no alias.
    if (before && isDeepStrictEqual(before.types, after?.types))
      return { ...followed, sql: `FROM (${followed.sql}) AS _etl_named(${before.names.map(quoteName).join(', ')})` };
    // Some clauses take no keys. If the query has a mistake of its own, DuckDB's words about it are the better ones.
    return { columns: followed.columns, findings: before ? unmended(followed.findings) : [] };
  }

  /** The names and types of a query's columns. Undefined if DuckDB refuses the query. */
  private async shapeOf(sql: string): Promise<{ names: string[]; types: string[] } | undefined> {
    const columns = await this.engine.query(`DESCRIBE FROM (${sql}\n)`).catch(() => undefined);
    return columns && { names: columns.map(([name]) => name!), types: columns.map(([, type]) => type!) };
  }

  private async define(dataset: string, columns: Columns<Value>): Promise<void> {
    const name = dataset.toLowerCase();
    this.names.add(name);
    if (columns.named.length === 0 && !columns.others) this.ruled.delete(name);
    else this.ruled.set(name, await this.describe(name, columns));
  }

  /** A dataset's real columns, each with what `known` says of it. */
  private async describe(dataset: string, known: Columns<Value>): Promise<Columns<Value>> {
    const columns = await this.engine.describe(`FROM ${quoteName(dataset)}`);
    const isInOrder = !known.others && known.named.length === columns.length;
    const named = columns.map(({ name, type }, at) => {
      const isText = type.toString() === 'VARCHAR';
      const isList = type.toString() === 'VARCHAR[]';
      const value = isInOrder ? known.named[at]!.value : valueOf(known, name);
      if (isText || isList) return { name, value: { origins: [], ...value, isText, isList } };
      const holdsText = value && type.toString().includes('VARCHAR');
      return { name, value: holdsText ? asContainer(value) : { origins: [], isText, isList } };
    });
    return { named };
  }

  private async report(step: string, findings: Finding[]): Promise<void> {
    refuseTextOrder(step, findings);
    for (const finding of findings)
      if (!finding.isMended && (await this.mayDiffer(finding))) this.warnings.add(textWarning(step, finding.value));
  }

  /** Equal values are found as text too, unless the rows spell one value in two ways. */
  private async mayDiffer({ value, use, isAmongOrigins }: Finding): Promise<boolean> {
    const { rule, origins, isList } = value;
    // No collation's order of letters is followed, so the order of real text is not reported.
    if (use === 'sort' || use === 'extreme') return rule!.kind !== undefined;
    if (use !== 'group' && !isAmongOrigins) return true;
    const key = keyFor(value, 'group');
    if (typeof key !== 'function') return false;
    const rowsOf = ({ source, column }: Origin): string =>
      `SELECT CAST(${quoteName(column)} AS VARCHAR) AS spelling FROM ${this.rowsOf(source)}`;
    const spellings = `SELECT DISTINCT spelling FROM (${origins.map(rowsOf).join(' UNION ALL ')})`;
    const keys = key('spelling', { origins, isText: true });
    return (
      !isList && (await this.engine.count(`SELECT count(spelling) - count(DISTINCT ${keys}) FROM (${spellings})`)) > 0
    );
  }
}

function asContainer(value: Value): Value {
  return value.isStruct ? value : blend([value]);
}

function isNamedIn(sql: string, column: string): boolean {
  return /^\w+$/.test(column) ? mentions(sql, column) > 0 : sql.toLowerCase().includes(column.toLowerCase());
}

/** For SQL that has no outline, which is mostly a PIVOT whose columns depend on the data. */
function unfollowed(inputs: Columns<Value>, named: Value[]): Followed {
  const findings = named.flatMap((value) =>
    (['sort', value.rule?.isFixedWidth ? 'equal' : 'group'] as const)
      .filter((use) => keyFor({ ...value, spelling: undefined }, use))
      .map((use) => ({ value: { ...value, isUnsure: true }, use, isMended: false })),
  );
  return { columns: { named: [], others: (name = '') => namedValue(inputs, name) }, findings };
}
