// A run has one moment, and every clock in its filters stands still at it.
import { formatTimestamp, parseTimestamp } from '../../arrow/calendar.js';
import { type Language, spellingsAt } from './language.js';
import { type Token, tokensOf } from './sql-tokens.js';
import type { Relation } from './session.js';

// After any other word, a name that ends an item of a select list is its alias.
const BEFORE_VALUE = ['select', 'distinct', 'all', 'by', 'and', 'or', 'from', 'zone'];

export interface Moment {
  /** `yyyy-MM-dd HH:mm:ss.SSSSSS` in UTC. */
  instant: string;
  /** How far the clock of the server's machine is ahead of UTC, for a database whose functions read that one. */
  hostOffsetMinutes?: number;
  /** Whether the sessions' own clocks show it, so that SQL can stay as it was written. */
  isKeptBySession?: boolean;
}

/** A time zone as a session has it. */
export interface SessionZone {
  /** What the database calls it. */
  name: string;
  /** The seconds that it is ahead of UTC at each of these seconds since 1970. */
  offsetsAt?: (seconds: number[]) => Promise<number[]>;
}

export interface SessionClock {
  /** Whether all the statements of this session see one moment of their own accord. */
  standsStill: boolean;
  read(): Promise<Moment>;
  /** Stops this session's clock at a moment, inside views too. It says whether the server allowed that. */
  stopAt?(moment: Moment): Promise<boolean>;
  /** The zone in which statements on the relation read a time that has no offset. */
  zoneOf(relation: Relation): Promise<SessionZone>;
}

/** The moment on the clock of the server's machine. */
export function hostTime({ instant, hostOffsetMinutes = 0 }: Moment): string {
  return formatTimestamp(parseTimestamp(instant)! + BigInt(hostOffsetMinutes) * 60_000_000n);
}

/** The offset of `hostTime`, such as `-06:00`. */
export function hostOffset({ hostOffsetMinutes = 0 }: Moment): string {
  const minutes = Math.abs(hostOffsetMinutes);
  const digits = [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0'));
  return (hostOffsetMinutes < 0 ? '-' : '+') + digits.join(':');
}

/** Reads `instant` and `hostOffsetMinutes` from a time that ends in its offset. */
export function momentOf(zonedTime: string): Moment {
  const [, local, sign, hours, minutes] = /^(.*?) ?([+-])(\d\d):(\d\d)$/.exec(zonedTime)!;
  const hostOffsetMinutes = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const instant = formatTimestamp(parseTimestamp(local!)! - BigInt(hostOffsetMinutes) * 60_000_000n);
  return { instant, hostOffsetMinutes };
}

/** Puts the moment in place of each clock that has a form for it. */
export function fixClocks({ name, clocks }: Language, sql: string, moment: Moment): string {
  const tokens = tokensOf(sql, name);
  // Oracle does not reserve its clocks' names, so a later mention may mean the column.
  const aliases = name === 'oracle' ? tokens.filter((_, at) => isAlias(tokens, at)).map(({ key }) => key) : [];
  let fixed = '';
  let copied = 0;
  for (const at of tokens.keys()) {
    if (isAlias(tokens, at) || aliases.includes(tokens[at]!.key)) continue;
    const spelling = spellingsAt(tokens, at).find((each) => Object.hasOwn(clocks, each));
    const write = spelling === undefined ? undefined : clocks[spelling];
    const call = write && callAt(tokens, at);
    if (!write || !call) continue;
    fixed += sql.slice(copied, call.start) + write(moment, call.precision);
    copied = call.end;
  }
  return fixed + sql.slice(copied);
}

function isAlias(tokens: Token[], at: number): boolean {
  const before = tokens[at - 1];
  if (!before) return false;
  if (before.key === 'as') return true;
  const endsValue = before.kind === 'symbol' ? [')', ']'].includes(before.key) : !BEFORE_VALUE.includes(before.key);
  return endsValue && [',', 'from'].includes(tokens[at + 1]?.key ?? '');
}

/** Where a clock's call starts and ends. A function of the same name in a user's schema is no clock. */
function callAt(tokens: Token[], at: number): { start: number; end: number; precision?: string } | undefined {
  const isQualified = tokens[at - 1]?.key === '.';
  if (isQualified && tokens[at - 2]?.key !== 'pg_catalog') return undefined;
  const { start } = tokens[isQualified ? at - 2 : at]!;
  const [open, first, second] = tokens.slice(at + 1, at + 4);
  if (open?.key !== '(') return { start, end: tokens[at]!.end };
  if (first?.key === ')') return { start, end: first.end };
  return /^\d$/.test(first?.key ?? '') && second?.key === ')'
    ? { start, end: second.end, precision: first!.key }
    : undefined;
}
