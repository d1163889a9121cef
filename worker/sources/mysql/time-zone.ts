// A table is read in UTC, the only zone that prints each TIMESTAMP differently. A view or a query is read in the zone
// that any other client has, since MONTH(), CURDATE() and many more depend on it.
import type { SessionZone } from '../database/clock.js';
import type { Run } from './catalog.js';
import { quoteText } from './dialect.js';

/** Comes before the name of a relation that is not read in UTC, so that every statement on it says which zone it needs. */
export const LOCAL_MARK = '/* in local time */ ';

/** Comes before a relation whose rows go through a temporary table, which must take each TIMESTAMP as it is stored. */
export const STORED_MARK = '/* with stored instants */ ';
/** With one of these in sql_mode, MySQL copies a TIMESTAMP by way of its local time. */
const DATE_CHECKS = ['NO_ZERO_DATE', 'NO_ZERO_IN_DATE', 'ALLOW_INVALID_DATES', 'TRADITIONAL'];

const UTC = '+00:00';
const NAMES_OF_UTC = /^([+-]00:00|(Etc\/)?UTC)$/i;

export class TimeZones {
  private current = UTC;
  /** The session's own sql_mode, while it has another. */
  private usualMode?: string;

  private constructor(
    private readonly run: Run,
    /** The zone of a new session, unless the URL names another. */
    readonly local: string,
    private readonly isUtc: boolean,
    private readonly isChosen: boolean,
  ) {}

  /** `chosen` is the URL's zone, which holds for tables too. */
  static async load(run: Run, chosen?: string): Promise<TimeZones> {
    // A server knows UTC by name only if its tables of zones are filled.
    if (chosen) await run(`SET time_zone = ${quoteText(NAMES_OF_UTC.test(chosen) ? UTC : chosen)}`);
    const [local, system] = (await run('SELECT @@session.time_zone, @@system_time_zone')).rows[0] as [string, string];
    await run(`SET time_zone = '${UTC}'`);
    return new TimeZones(run, local, NAMES_OF_UTC.test(local === 'SYSTEM' ? system : local), chosen !== undefined);
  }

  isLocal(kind: 'table' | 'view'): boolean {
    return !this.isUtc && (kind === 'view' || this.isChosen);
  }

  /** Puts the session in the zone that the statement needs. */
  async prepareFor(sql: string): Promise<void> {
    await this.checkDates(!sql.includes(STORED_MARK));
    const wanted = sql.includes(LOCAL_MARK) ? this.local : UTC;
    if (wanted === this.current) return;
    await this.run(`SET time_zone = ${quoteText(wanted)}`);
    this.current = wanted;
  }

  zoneOf(from: string): SessionZone {
    if (!from.includes(LOCAL_MARK)) return { name: 'UTC' };
    const offsetsAt = async (seconds: number[]): Promise<number[]> => {
      const list = seconds.map((second) => `TIMESTAMPDIFF(SECOND, '1970-01-01', FROM_UNIXTIME(${second}))`);
      await this.prepareFor(from);
      const { rows } = await this.run(`SELECT CONCAT_WS(',', ${list.join(', ')}) AS local_seconds`);
      return rows[0]![0]!.split(',').map((local, at) => Number(local) - seconds[at]!);
    };
    return { name: this.local, offsetsAt };
  }

  private async checkDates(isWanted: boolean): Promise<void> {
    if (isWanted === (this.usualMode === undefined)) return;
    const usual = this.usualMode ?? (await this.run('SELECT @@session.sql_mode')).rows[0]![0]!;
    const modes = usual.split(',').filter((mode) => isWanted || !DATE_CHECKS.includes(mode));
    await this.run(`SET sql_mode = ${quoteText(modes.join(','))}`);
    this.usualMode = isWanted ? undefined : usual;
  }
}
