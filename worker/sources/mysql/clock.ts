import { EtlError } from '../../../api/failure.js';
import { parseTimestamp } from '../../arrow/calendar.js';
import type { Moment, SessionClock, SessionZone } from '../database/clock.js';
import type { Relation } from '../database/session.js';
import type { Run } from './catalog.js';

export function sessionClock(run: Run, zoneOf: (relation: Relation) => SessionZone): SessionClock {
  return {
    standsStill: false,
    async read() {
      const instant = (await run('SELECT UTC_TIMESTAMP(6)')).rows[0]![0]!;
      // The server keeps its clock's setting as a double, which holds a 64th of a second exactly.
      const microseconds = Math.floor(Number(instant.slice(20)) / 15_625) * 15_625;
      return { instant: instant.slice(0, 20) + String(microseconds).padStart(6, '0') };
    },
    stopAt: (moment) => stopClock(run, moment),
    zoneOf: (relation) => Promise.resolve(zoneOf(relation)),
  };
}

async function stopClock(run: Run, { instant }: Moment): Promise<boolean> {
  try {
    await run(`SET timestamp = ${(Number(parseTimestamp(instant)) / 1e6).toFixed(6)}`);
    return true;
  } catch (error) {
    // MariaDB refuses under secure_timestamp. A lost connection fails the next statement.
    if (error instanceof EtlError) return false;
    throw error;
  }
}
