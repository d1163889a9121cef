import { setTimeout as sleep } from 'node:timers/promises';
import { EtlError } from '../../api/failure.js';

/** Of any writers that race, one wins, so this many can all publish at once. */
export const MAX_COMMIT_TRIES = 30;
const FIRST_WAIT_MS = 10;
const LONGEST_WAIT_MS = 3_000;

/** Waits after a writer has lost `lost` races for a table, or gives up. The wait is random, to part the writers. */
export async function backOff(location: string, lost: number): Promise<void> {
  if (lost >= MAX_COMMIT_TRIES) {
    throw new EtlError(
      'TargetBusy',
      `Other writers changed ${location} during each of ${lost} tries to commit. Raise retries, or give the jobs that write it different schedules.`,
    );
  }
  await sleep(Math.min(FIRST_WAIT_MS * 2 ** (lost - 1), LONGEST_WAIT_MS) * (0.5 + Math.random() / 2));
}
