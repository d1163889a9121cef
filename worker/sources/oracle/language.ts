import { hostOffset, hostTime, type Moment } from '../database/clock.js';
import type { Language } from '../database/language.js';

const inSession = (instant: string): string => `(TIMESTAMP '${instant} +00:00' AT TIME ZONE SESSIONTIMEZONE)`;
const wholeSeconds = (time: string): string => time.slice(0, 19);

function onHost(moment: Moment): string {
  return `TIMESTAMP '${hostTime(moment)} ${hostOffset(moment)}'`;
}

export const language: Language = {
  name: 'oracle',
  clocks: {
    sysdate: (moment) => `TO_DATE('${wholeSeconds(hostTime(moment))}', 'YYYY-MM-DD HH24:MI:SS')`,
    systimestamp: (moment, precision = '6') => `CAST(${onHost(moment)} AS TIMESTAMP(${precision}) WITH TIME ZONE)`,
    current_date: ({ instant }) => `CAST(${inSession(wholeSeconds(instant))} AS DATE)`,
    current_timestamp: ({ instant }, precision = '6') =>
      `CAST(${inSession(instant)} AS TIMESTAMP(${precision}) WITH TIME ZONE)`,
    localtimestamp: ({ instant }, precision = '6') => `CAST(${inSession(instant)} AS TIMESTAMP(${precision}))`,
  },
  chance: ['rownum', 'dbms_random', 'sys_guid(', 'sample(', 'sample block', 'nextval', '@'],
  plan: ['listagg(', 'xmlagg(', 'json_arrayagg(', 'json_objectagg(', 'collect(', 'stats_mode(', 'corr('],
};
