import { fixClocks } from './clock.js';
import type { Dialect, Relation, Session, Snapshot } from './session.js';

/** Builds and runs statements over the rows of one relation that pass a job's filters, as of the run's moment. */
export class FilteredRows {
  readonly dialect: Dialect;

  constructor(
    readonly session: Session,
    readonly relation: Relation,
    readonly snapshot: Snapshot,
    readonly filters: string[],
  ) {
    this.dialect = session.dialect;
  }

  select(expressions: string[], ...conditions: string[]): string {
    const all = [...this.filters, ...conditions];
    const where = all.length === 0 ? '' : ` WHERE ${all.join(' AND ')}`;
    const sql = `SELECT ${expressions.join(', ')} FROM ${this.dialect.from(this.relation, this.snapshot)}${where}`;
    const { moment } = this.relation;
    return moment && !moment.isKeptBySession ? fixClocks(this.dialect.language, sql, moment) : sql;
  }

  async count(...conditions: string[]): Promise<number> {
    return Number((await this.session.query(this.select([this.dialect.countAll], ...conditions)))[0]![0]);
  }
}

/** A user's SQL, closed off so that neither an OR nor a comment in it reaches what follows. */
export function enclose(sql: string): string {
  return /--|#/.test(sql) ? `(${sql}\n)` : `(${sql})`;
}
