// What each clock of a condition means to the source's database, in DuckDB's SQL.
import { hostOffset } from '../sources/database/clock.js';
import type { SourceTime } from '../sources/database/source-time.js';

const INSTANTS = ['now', 'current_timestamp', 'transaction_timestamp', 'get_current_timestamp'];
const LOCAL_TIMES = ['localtimestamp', 'current_localtimestamp'];
const DATES = ['current_date', 'today'];
export const CLOCKS = [...INSTANTS, ...LOCAL_TIMES, ...DATES];

/** Those that need no parentheses. */
export const BARE_CLOCKS = ['current_timestamp', 'localtimestamp', 'current_date'];

/** `toLocal` gives an instant's time in the source's zone. Without a moment, the clock is DuckDB's own. */
export function clockSql(
  name: string,
  { dialect, moment }: Pick<SourceTime, 'dialect' | 'moment'>,
  toLocal: (instant: string) => string,
): string {
  const now = moment ? `TIMESTAMPTZ '${moment.instant}+00'` : 'now()';
  const inSeconds = (): string => `date_trunc('second', ${toLocal(now)})`;
  if (dialect === 'sqlserver' && moment) {
    const onHost = `(timezone('UTC', ${now}) + INTERVAL '${hostOffset(moment)}:00')`;
    return DATES.includes(name) ? `CAST(${onHost} AS DATE)` : onHost;
  }
  // Oracle's dates have a time of day, and MySQL's clocks have neither a zone nor a fraction.
  if (DATES.includes(name))
    return dialect === 'oracle' && name !== 'today' ? inSeconds() : `CAST(${toLocal(now)} AS DATE)`;
  if (dialect === 'mysql') return inSeconds();
  return LOCAL_TIMES.includes(name) ? toLocal(now) : now;
}
