// A time without a zone does not run evenly. Whoever writes the column may be in any zone, whatever the server's is.
import { DAY_MS } from '../../api/duration.js';

const MINUTE_MS = 60_000;
const LAST_DATE_MS = Date.UTC(9999, 0);

/** A change of clocks skips or repeats the local times from `start` until `end`. */
interface ClockChange {
  start: number;
  end: number;
  goesBack: boolean;
}

let formats: Intl.DateTimeFormat[] | undefined;

/** The earliest local time that a clock showed from `lookback` before it first showed `time`. All in microseconds. */
export function localTimeBefore(time: bigint, lookback: bigint): bigint {
  const [latest, earliest] = [Number(time / 1000n), Number((time - lookback) / 1000n)];
  if (earliest < 0 || latest > LAST_DATE_MS) return time - lookback;
  const shifts = changesNear(earliest, latest)
    .filter(({ start, end, goesBack }) => earliest < end && latest >= (goesBack ? start : end))
    .map(({ start, end }) => end - start);
  return time - lookback - BigInt(Math.max(0, ...shifts)) * 1000n;
}

function changesNear(earliest: number, latest: number): ClockChange[] {
  formats ??= Intl.supportedValuesOf('timeZone').map(
    (timeZone) => new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }),
  );
  return formats.flatMap((format) => changeBetween(format, earliest - DAY_MS, latest + DAY_MS) ?? []);
}

function changeBetween(format: Intl.DateTimeFormat, first: number, last: number): ClockChange | undefined {
  const [before, after] = [offsetAt(format, first), offsetAt(format, last)];
  if (before === after) return undefined;
  let [low, high] = [Math.floor(first / MINUTE_MS), Math.ceil(last / MINUTE_MS)];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (offsetAt(format, middle * MINUTE_MS) === before) low = middle;
    else high = middle;
  }
  const instant = high * MINUTE_MS;
  return { start: instant + Math.min(before, after), end: instant + Math.max(before, after), goesBack: after < before };
}

function offsetAt(format: Intl.DateTimeFormat, instant: number): number {
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(instant)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}
