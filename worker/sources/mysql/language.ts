import type { Language } from '../database/language.js';

const CLOCKS = [
  ...['now(', 'curdate(', 'curtime(', 'unix_timestamp()', 'current_timestamp', 'current_date', 'current_time'],
  ...['localtime', 'localtimestamp', 'utc_timestamp', 'utc_date', 'utc_time'],
];

export const language: Language = {
  name: 'mysql',
  // None needs another form, since a session's clock can be stopped. That has no effect on SYSDATE.
  clocks: Object.fromEntries(CLOCKS.map((clock) => [clock, undefined])),
  chance: [
    ...['sysdate(', 'rand(', 'uuid(', 'uuid_short(', 'uuid_v4(', 'uuid_v7(', 'sys_guid(', 'random_bytes('],
    ...['connection_id(', 'rownum(', '@'],
  ],
  // A column that is neither grouped nor aggregated takes its value from any row of the group.
  plan: ['group by', 'group_concat(', 'json_arrayagg(', 'json_objectagg(', 'std('],
};
