import { momentOf, type SessionClock } from '../database/clock.js';
import type { Run } from './catalog.js';

export function sessionClock(run: Run, chosenZone: () => string | undefined): SessionClock {
  return {
    standsStill: false,
    async read() {
      const { rows } = await run("SELECT TO_CHAR(SYSTIMESTAMP, 'YYYY-MM-DD HH24:MI:SS.FF6 TZH:TZM') FROM DUAL");
      return momentOf(rows[0]![0]!);
    },
    zoneOf: () => Promise.resolve({ name: chosenZone() ?? 'UTC' }),
  };
}
