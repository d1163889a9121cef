import type { SessionClock } from '../database/clock.js';
import type { Run } from './catalog.js';

export function sessionClock(run: Run): SessionClock {
  const offsetsAt = async (seconds: number[]): Promise<number[]> => {
    const sql = 'SELECT extract(timezone FROM to_timestamp(second)) FROM unnest($1::float8[]) AS second';
    return (await run(sql, [seconds])).rows.map(([offset]) => Number(offset));
  };
  return {
    standsStill: true,
    async read() {
      const { rows } = await run("SELECT to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.US')");
      return { instant: rows[0]![0]! };
    },
    async zoneOf() {
      return { name: (await run("SELECT current_setting('TimeZone')")).rows[0]![0]!, offsetsAt };
    },
  };
}
