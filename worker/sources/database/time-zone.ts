// Gives a session's time zone a name that means the same everywhere. A database may only say SYSTEM, or use POSIX's form.
import { range } from '../../collections.js';
import type { SessionZone } from './clock.js';

const DAY = 86_400;
const STEP = 14 * DAY;
const FIRST_SAMPLE = 365 * DAY;

/** A name from the IANA database, or a fixed number of seconds ahead of UTC. */
export type Zone = string | number;

/** Undefined if no known zone changes its clocks just when this one does. */
export async function identifyZone({ name, offsetsAt }: SessionZone): Promise<Zone | undefined> {
  if (/^(Etc\/)?(UTC|GMT)$/i.test(name)) return 0;
  if (/^[A-Za-z]+\/[\w/+-]+$/.test(name) && isKnown(name)) return name;
  if (!offsetsAt) return offsetOf(name);
  const end = Date.now() / 1000 + 366 * DAY;
  const samples = range(Math.ceil((end - FIRST_SAMPLE) / STEP))
    .map((at) => FIRST_SAMPLE + at * STEP)
    .toReversed();
  const offsets = await offsetsAt(samples);
  if (new Set(offsets).size === 1) return offsets[0];
  for (const zone of Intl.supportedValuesOf('timeZone')) {
    const offsetAt = offsetsIn(zone);
    if (!samples.every((second, at) => offsetAt(second) === offsets[at])) continue;
    // Zones that agree on every sample may still change at another hour.
    const edges = samples
      .filter((_, at) => at > 0 && offsets[at] !== offsets[at - 1])
      .flatMap((second) => aroundChange(offsetAt, second, second + STEP));
    if ((await offsetsAt(edges)).every((offset, at) => offset === offsetAt(edges[at]!))) return zone;
  }
  return undefined;
}

function isKnown(zone: string): boolean {
  try {
    offsetsIn(zone);
    return true;
  } catch {
    return false;
  }
}

function offsetsIn(timeZone: string): (second: number) => number {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  return (second) => offsetOf(format.format(second * 1000).split('GMT')[1]!) ?? 0;
}

function offsetOf(text: string): number | undefined {
  const [, sign, hours, minutes, seconds = '0'] = /^([+-])(\d\d?):(\d\d)(?::(\d\d))?$/.exec(text) ?? [];
  if (!sign) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** The last second with the old offset, and the first with the new one. */
function aroundChange(offsetAt: (second: number) => number, start: number, end: number): number[] {
  const old = offsetAt(start);
  let [before, after] = [start, end];
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (offsetAt(middle) === old) before = middle;
    else after = middle;
  }
  return [before, after];
}
