import { hostOffset, hostTime, type Moment } from '../database/clock.js';
import type { Language } from '../database/language.js';

const asDatetime = (time: string): string => `CONVERT(datetime, '${time.slice(0, 23)}', 121)`;
const localDatetime = (moment: Moment): string => asDatetime(hostTime(moment));

export const language: Language = {
  name: 'sqlserver',
  clocks: {
    'getdate(': localDatetime,
    current_timestamp: localDatetime,
    current_date: (moment) => `CAST('${hostTime(moment).slice(0, 10)}' AS date)`,
    'getutcdate(': ({ instant }) => asDatetime(instant),
    'sysdatetime(': (moment) => `CAST('${hostTime(moment)}' AS datetime2)`,
    'sysutcdatetime(': ({ instant }) => `CAST('${instant}' AS datetime2)`,
    'sysdatetimeoffset(': (moment) => `CAST('${hostTime(moment)} ${hostOffset(moment)}' AS datetimeoffset)`,
  },
  chance: [
    'newid(',
    'rand(',
    'crypt_gen_random(',
    'top',
    'offset',
    'openquery(',
    'openrowset(',
    'opendatasource(',
    '@',
  ],
  plan: [
    'string_agg(',
    'for xml',
    'for json',
    'stdev(',
    'stdevp(',
    'var(',
    'varp(',
    'nolock',
    'readuncommitted',
    'readpast',
  ],
};
