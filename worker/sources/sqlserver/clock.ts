import { momentOf, type SessionClock } from '../database/clock.js';
import type { Session } from '../database/session.js';

export function sessionClock(query: Session['query']): SessionClock {
  return {
    standsStill: false,
    async read() {
      const now = (await query('SELECT CONVERT(varchar(40), SYSDATETIMEOFFSET(), 121)'))[0]![0]!;
      // Every type of time, the old datetime too, holds a hundredth of a second exactly.
      return momentOf(now.replace(/(\.\d\d)\d+/, '$1'));
    },
    // A session has no zone. A time without an offset that meets a datetimeoffset is taken for UTC.
    zoneOf: () => Promise.resolve({ name: 'UTC' }),
  };
}
