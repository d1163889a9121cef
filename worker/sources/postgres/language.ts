import type { Moment } from '../database/clock.js';
import type { Language } from '../database/language.js';

/** The session's zone makes a date or a local time of the instant, as it does for the function itself. */
function momentAs(type: string): (moment: Moment, precision?: string) => string {
  return ({ instant }, precision) => `CAST(TIMESTAMPTZ '${instant}+00' AS ${type}${precision ? `(${precision})` : ''})`;
}

/** The catalog says which other functions vary. */
export const language: Language = {
  name: 'postgres',
  clocks: {
    'now(': momentAs('timestamptz'),
    'transaction_timestamp(': momentAs('timestamptz'),
    current_timestamp: momentAs('timestamptz'),
    current_date: momentAs('date'),
    current_time: momentAs('timetz'),
    localtimestamp: momentAs('timestamp'),
    localtime: momentAs('time'),
    'age(': undefined,
    "'now'": undefined,
    "'today'": undefined,
    "'yesterday'": undefined,
    "'tomorrow'": undefined,
  },
  chance: [
    ...['statement_timestamp(', 'clock_timestamp(', 'timeofday(', 'random(', 'gen_random_uuid('],
    ...['distinct on', 'offset', 'execute', 'txid_current(', 'inet_client_port('],
  ],
  plan: ['xmlagg(', 'corr(', 'json_arrayagg(', 'json_objectagg(', 'array('],
};
