// DuckDB's own parser, printer and binder, for one expression at a time.
import type { Column } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { quoteText } from '../duckdb/sql.js';
import { nullRow } from '../formats/null-row.js';

/** A node of DuckDB's syntax tree. */
export interface Expression {
  class: string;
  function_name?: string;
  column_names?: string[];
  children?: Expression[];
  value?: { value?: unknown };
}

interface Parsed {
  error: boolean;
  statements: { node: { select_list: Expression[] } }[];
}

/** A `local` time is a date or a timestamp without a zone. */
export type TimeKind = 'instant' | 'local' | 'interval' | 'number' | 'other';

export class Expressions {
  private statement?: Parsed;

  constructor(
    private readonly engine: Engine,
    private readonly columns: Column[],
  ) {}

  /** Undefined if it is no expression. */
  async parse(sql: string): Promise<Expression | undefined> {
    const [row] = await this.engine.query(`SELECT json_serialize_sql(${quoteText(`SELECT (${sql}\n)`)})`);
    const parsed = JSON.parse(row![0]!, keepDigits) as Parsed;
    if (parsed.error) return undefined;
    this.statement ??= parsed;
    return parsed.statements[0]!.node.select_list[0];
  }

  async print(expression: Expression): Promise<string> {
    const node = { ...this.statement!.statements[0]!.node, select_list: [expression] };
    const json = JSON.stringify({ error: false, statements: [{ node }] });
    const [row] = await this.engine.query(`SELECT json_deserialize_sql(${quoteText(json)})`);
    return row![0]!.slice('SELECT '.length);
  }

  /** A string that spells a time without an offset is `local`. */
  async kindOf(expression: Expression): Promise<TimeKind> {
    const text = textOf(expression);
    if (text !== undefined) return /^\s*\d+[-/]\d+[-/]\d+([ T][\d:.]+)?\s*$/.test(text) ? 'local' : 'other';
    const query = `SELECT ${await this.print(expression)} FROM ${nullRow(this.columns)}`;
    // What does not bind is reported when the whole condition is checked.
    const type = String((await this.engine.describe(query).catch(() => []))[0]?.type);
    if (type === 'TIMESTAMP WITH TIME ZONE') return 'instant';
    if (/^(DATE|TIMESTAMP\w*)$/.test(type)) return 'local';
    if (type === 'INTERVAL') return 'interval';
    return /^(\w*INT|INTEGER|DOUBLE|FLOAT|DECIMAL\(.*\))$/.test(type) ? 'number' : 'other';
  }
}

export function textOf(expression: Expression | undefined): string | undefined {
  const value = expression?.class === 'CONSTANT' ? expression.value?.value : undefined;
  return typeof value === 'string' ? value : undefined;
}

/** The expressions right below one. */
export function operandsOf(node: object): Expression[] {
  return Object.values(node).flatMap((value: unknown) => {
    if (typeof value !== 'object' || value === null) return [];
    return 'class' in value ? [value as Expression] : operandsOf(value);
  });
}

/** A double would round a BIGINT, and print 1.0 as a whole number. */
function keepDigits(_key: string, value: unknown, context?: { source: string }): unknown {
  const { rawJSON } = JSON as unknown as { rawJSON: (text: string) => unknown };
  return typeof value === 'number' && String(value) !== context!.source ? rawJSON(context!.source) : value;
}
