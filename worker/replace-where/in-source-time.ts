// Rewrites a condition so that it means in any session what it means in the source's. Wherever SQL would use the
// session's zone or clock in silence, the result names the source's.
import { EtlError } from '../../api/failure.js';
import { type Column, findByName } from '../columns.js';
import { Engine } from '../duckdb/engine.js';
import { quoteText } from '../duckdb/sql.js';
import type { SourceTime } from '../sources/database/source-time.js';
import { BARE_CLOCKS, CLOCKS, clockSql } from './clocks.js';
import { type Expression, Expressions, operandsOf, textOf, type TimeKind } from './expressions.js';

const COMPARING = ['greatest', 'least', 'nullif', 'ifnull', 'list_value', '-'];
const ADDING = ['+', '-', 'date_add'];
const ZONELESS = /^(timezone|epoch(_[mun]s)?)$/;
const OFFSET_PARTS = new Map([
  ['timezone', ''],
  ['timezone_hour', ' // 3600'],
  ['timezone_minute', ' // 60 % 60'],
]);
const WITHIN_A_DAY = /^(hour|minute|second|millisecond|microsecond)s?$/i;

export function inSourceTime(condition: string, columns: Column[], time: SourceTime): Promise<string> {
  return Engine.use(async (engine) => {
    const expressions = new Expressions(engine, columns);
    const tree = await expressions.parse(condition);
    if (!tree) return condition;
    const rewriter = new Rewriter(expressions, columns, time);
    await rewriter.visit(tree);
    return rewriter.hasChanged ? expressions.print(tree) : condition;
  });
}

class Rewriter {
  hasChanged = false;

  constructor(
    private readonly expressions: Expressions,
    private readonly columns: Column[],
    private readonly time: SourceTime,
  ) {}

  async visit(node: Expression): Promise<void> {
    const clock = this.clockName(node);
    if (clock) return this.replace(node, () => clockSql(clock, this.time, this.toLocal));
    if (node.class === 'COLUMN_REF') return this.restoreColumn(node);
    const operands = operandsOf(node);
    const kinds: TimeKind[] = [];
    for (const operand of operands) {
      await this.visit(operand);
      kinds.push(await this.expressions.kindOf(operand));
    }
    const name = node.function_name ?? '';
    if (this.time.dialect === 'oracle' && ADDING.includes(name) && kinds.join() === 'local,number')
      return this.replace(operands[1]!, (days) => `to_seconds(round((${days}) * 86400))`);
    if (node.class === 'CAST' || kinds.includes('instant')) await this.addSeconds(operands);
    if (this.time.zone === 0) return;

    const those = (kind: TimeKind): Expression[] => operands.filter((_, at) => kinds[at] === kind);
    if (node.class === 'CAST') {
      const isToInstant = (await this.expressions.kindOf(node)) === 'instant';
      return isToInstant
        ? this.replaceAll(those('local'), this.toInstant)
        : this.replaceAll(those('instant'), this.toLocal);
    }
    // A seventh argument names the zone.
    if (name === 'make_timestamptz' && operands.length === 6) {
      node.function_name = 'make_timestamp';
      return this.replace(node, this.toInstant);
    }
    if (name === 'age' && operands.length === 1) {
      await this.replaceAll(those('instant'), this.toLocal);
      const since = await this.expressions.print(operands[0]!);
      const today = clockSql('today', this.time, this.toLocal);
      return this.replace(node, () => `age(CAST(${today} AS TIMESTAMP), CAST(${since} AS TIMESTAMP))`);
    }
    if (!kinds.includes('instant')) return;
    if (ADDING.includes(name) && kinds.includes('interval'))
      return this.shift(node, those('instant')[0]!, those('interval')[0]!);
    if (node.class !== 'FUNCTION' || COMPARING.includes(name)) {
      // MySQL compares local times, which differs in the hour that repeats.
      const comparesLocally = this.time.dialect === 'mysql' && kinds.includes('local');
      return comparesLocally
        ? this.replaceAll(those('instant'), this.toLocal)
        : this.replaceAll(those('local'), this.toInstant);
    }
    const unit = textOf(operands[0]) ?? '';
    const part = name === 'date_part' ? OFFSET_PARTS.get(unit.toLowerCase()) : undefined;
    if (part !== undefined) {
      const instant = await this.expressions.print(operands[1]!);
      return this.replace(node, () => `(epoch_us(${this.toLocal(instant)}) - epoch_us(${instant})) // 1000000${part}`);
    }
    if (ZONELESS.test(name) || /^epoch$/i.test(unit)) return;
    if (name === 'date_trunc') return this.truncate(node, operands[1]!, unit);
    return this.replaceAll(those('instant'), this.toLocal);
  }

  private clockName({ function_name: name = '', column_names: path, children }: Expression): string | undefined {
    if (CLOCKS.includes(name) && children?.length === 0) return name;
    const bare = path?.length === 1 ? path[0]!.toLowerCase() : '';
    return BARE_CLOCKS.includes(bare) && !findByName(this.columns, bare) ? bare : undefined;
  }

  /** Gives a column the kind of time that the source compared. A job that changes the kind goes by UTC. */
  private async restoreColumn(node: Expression): Promise<void> {
    const column = findByName(this.columns, node.column_names!.at(-1)!);
    if (!column) return;
    const { name, type } = column;
    if (this.time.wereLocal.includes(name) && type.kind === 'timestamptz')
      await this.replace(node, (sql) => `timezone('UTC', ${sql})`);
    else if (this.time.wereInstants.includes(name) && ['timestamp', 'string'].includes(type.kind))
      await this.replace(node, (sql) => `CAST(${sql} AS TIMESTAMPTZ)`);
  }

  /** DuckDB takes an offset only after seconds. */
  private async addSeconds(operands: Expression[]): Promise<void> {
    for (const operand of operands) {
      const [, time, offset] = /^([\d-]+[ T]\d\d:\d\d) ?(Z|[+-][\d:]+)$/.exec(textOf(operand) ?? '') ?? [];
      if (time) await this.replace(operand, () => quoteText(`${time}:00${offset}`));
    }
  }

  /** PostgreSQL adds months and days on the local calendar, and hours as they pass. MySQL adds both to the local time. */
  private async shift(node: Expression, instant: Expression, interval: Expression): Promise<void> {
    if (this.time.dialect === 'mysql') return this.replace(instant, this.toLocal);
    if (this.time.dialect !== 'postgres') return;
    const [start, span] = [await this.expressions.print(instant), await this.expressions.print(interval)];
    const sign = node.function_name === '-' ? '-' : '+';
    const days = `date_trunc('day', ${span})`;
    const moved = this.toInstant(`(${this.toLocal(start)} ${sign} ${days})`);
    const onCalendar = `CASE WHEN ${days} = INTERVAL '0 days' THEN ${start} ELSE ${moved} END`;
    return this.replace(node, () => `(${onCalendar}) ${sign} (${span} - ${days})`);
  }

  /** Cutting to an hour or less keeps the offset, even in the hour that repeats. */
  private async truncate(node: Expression, instant: Expression, unit: string): Promise<void> {
    const start = await this.expressions.print(instant);
    await this.replace(instant, this.toLocal);
    if (!WITHIN_A_DAY.test(unit)) return this.replace(node, this.toInstant);
    return this.replace(node, (cut) => `${start} - (${this.toLocal(start)} - ${cut})`);
  }

  private readonly toLocal = (instant: string): string => {
    const zone = this.zone();
    if (typeof zone === 'string') return `timezone(${quoteText(zone)}, ${instant})`;
    return zone === 0 ? `timezone('UTC', ${instant})` : `(timezone('UTC', ${instant}) + INTERVAL '${zone} seconds')`;
  };

  private readonly toInstant = (local: string): string => {
    const zone = this.zone();
    const timestamp = `CAST(${local} AS TIMESTAMP)`;
    if (typeof zone === 'string') return `timezone(${quoteText(zone)}, ${timestamp})`;
    return `timezone('UTC', ${timestamp} - INTERVAL '${zone} seconds')`;
  };

  private zone(): string | number {
    const { zone, zoneName, dialect } = this.time;
    if (zone !== undefined) return zone;
    const remedy =
      dialect === 'postgres'
        ? "Write the times of both with an offset, as in '2024-07-01 00:00-05'"
        : "Name a zone in the connection's URL, as in timezone=UTC";
    throw new EtlError(
      'InvalidSpec',
      `The source reads its filter in the time zone ${zoneName}, whose rules match no known zone, and replaceWhere would be read in UTC. ${remedy}.`,
    );
  }

  private async replaceAll(nodes: Expression[], write: (sql: string) => string): Promise<void> {
    for (const node of nodes) await this.replace(node, write);
  }

  /** Changes the node in place, so that its parent needs no care. */
  private async replace(node: Expression, write: (sql: string) => string): Promise<void> {
    const replacement = await this.expressions.parse(write(await this.expressions.print(node)));
    for (const key of Object.keys(node)) Reflect.deleteProperty(node, key);
    Object.assign(node, replacement);
    this.hasChanged = true;
  }
}
