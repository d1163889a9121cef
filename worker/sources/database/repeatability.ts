// A snapshot fixes the data, but not what a view or a filter makes of it. This decides how far that can be relied on.
import { isDeepStrictEqual } from 'node:util';
import type { Source } from '../../../api/pipeline.js';
import { trimSql } from '../../../api/sql-condition.js';
import { fixClocks, type Moment } from './clock.js';
import { type Findings, inspectSql } from './definitions.js';
import { type Variation, variationsIn } from './language.js';
import { hiddenColumnWarnings } from './read-columns.js';
import { enclose } from './select.js';
import type { Relation, Session } from './session.js';
import { tokensOf } from './sql-tokens.js';

/** What a relation gains once it has been inspected together with a job's filters. */
export interface Repeatability {
  /** Whether it may give other rows or values as time passes, or at random, though no table has changed. */
  readsClock?: boolean;
  /** The moment that its statements take for the current time, if they read a clock and all agree. */
  moment?: Moment;
  /** Why two statements may give different rows, so that one must read them all. It ends "The view ...". */
  unrepeatable?: string;
  /** Whether a count by another statement says nothing of the rows that were read. */
  isUncountable?: boolean;
}

export interface Inspected {
  relation: Relation;
  findings: Findings;
}

/** Inspects the sources of one run. It reads the clock once, when the first of them needs it. */
export class Inspector {
  private clock?: { moment: Moment; isStopped: boolean };

  /** `isShared` says that other sessions read the rows. */
  constructor(
    private readonly session: Session,
    private readonly isShared: boolean,
  ) {}

  async inspect(relation: Relation, source: Source): Promise<Inspected> {
    const { dialect, definitions } = this.session;
    const where = source.where ? ` WHERE ${enclose(trimSql(source.where))}` : '';
    const rowsSql = `SELECT * FROM ${relation.from}${where}`;
    const predicates = (source.predicates ?? []).map((predicate) => enclose(trimSql(predicate))).join(' OR ');
    const findings = await inspectSql(dialect.language, definitions, rowsSql);
    const ofRows = [...findings.own, ...findings.inherited];
    const ofPredicates = await inspectSql(dialect.language, definitions, predicates);
    const inherited = [...findings.inherited, ...ofPredicates.inherited];
    const all = [...findings.own, ...ofPredicates.own, ...inherited];

    const readsTime = all.some(isClock);
    const canFix = async (moment: Moment): Promise<boolean> =>
      !inherited.some(isClock) && (await this.canFix(source, relation, `${rowsSql} ${predicates}`, moment));
    const moment = readsTime ? await this.commonMoment(canFix) : undefined;
    const unfixed = all.filter((variation) => !isClock(variation) || !moment);
    const inspected = {
      ...relation,
      readsClock: ofRows.some(({ kind }) => kind !== 'plan'),
      moment,
      unrepeatable: unfixed[0]?.cause,
      isUncountable: unfixed.some(({ isGuess }) => !isGuess),
      warnings: [...new Set([...relation.warnings, ...findings.warnings, ...hiddenColumnWarnings(relation, source)])],
    };
    return { relation: inspected, findings };
  }

  private async commonMoment(canFix: (moment: Moment) => Promise<boolean>): Promise<Moment | undefined> {
    const { clock } = this.session;
    if (!this.clock) {
      const moment = await clock.read();
      this.clock = { moment, isStopped: (await clock.stopAt?.(moment)) ?? (clock.standsStill && !this.isShared) };
    }
    const { moment, isStopped } = this.clock;
    if (isStopped) return { ...moment, isKeptBySession: true };
    return (await canFix(moment)) ? moment : undefined;
  }

  /** Whether the moment can be written in place of every clock. In a query that may rename a column. */
  private async canFix({ query }: Source, relation: Relation, sql: string, moment: Moment): Promise<boolean> {
    const { language } = this.session.dialect;
    if (variationsIn(language, tokensOf(fixClocks(language, sql, moment), language.name)).some(isClock)) return false;
    if (query === undefined) return true;
    const fixed = await this.session.describe({ query: fixClocks(language, trimSql(query), moment) });
    const [before, after] = [relation, fixed].map(({ columns }) => columns.map(({ name, type }) => [name, type]));
    return isDeepStrictEqual(before, after);
  }
}

function isClock({ kind }: Variation): boolean {
  return kind === 'clock';
}
