import type { Call, ColumnName } from '../outline/tree.js';

const CLOCK_WORDS = ['current_date', 'current_time', 'current_timestamp', 'localtime', 'localtimestamp'];
const VARYING = new Set([
  ...CLOCK_WORDS,
  ...`ago curdate current_connection_id current_localtime current_localtimestamp current_query current_query_id
  current_setting current_transaction_id currval gen_random_uuid get_current_time get_current_timestamp getvariable
  nextval now pg_conf_load_time pg_postmaster_start_time random stats today transaction_timestamp txid_current uuid
  uuidv4 uuidv7 version`.split(/\s+/),
]);
/** With fewer arguments than this, these take the present for the missing one. */
const ARGUMENTS_TO_BE_FIXED = new Map([
  ['age', 2],
  ['unix_timestamp', 1],
]);

/** The name of a function whose result may differ from run to run. */
export function varyingName(term: Call | ColumnName): string | undefined {
  if (term.kind === 'column') return CLOCK_WORDS.find((word) => word === term.path.join('.').toLowerCase());
  const { name, args } = term;
  return VARYING.has(name) || args.length < (ARGUMENTS_TO_BE_FIXED.get(name) ?? 0) ? `${name}()` : undefined;
}

/** Whether a name that `varyingName` gave is that of a clock. */
export function isClock(name: string): boolean {
  return /^(ago|age|curdate|now|today)\(|time|date/.test(name);
}
