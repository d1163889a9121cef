// A `replaceWhere` stands for the rows that the source's filter selects, so both must read a time in the same way.
// The result needs nothing else to be understood, since it is stored with the commit and tested again by later runs.
import { EtlError } from '../../api/failure.js';
import type { Transform } from '../../api/sql-fields.js';
import { parseTimestamp } from '../arrow/calendar.js';
import type { Column } from '../columns.js';
import type { SourceTime } from '../sources/database/source-time.js';
import { type Token, tokensOf } from '../sources/database/sql-tokens.js';
import { CLOCKS } from './clocks.js';

const ZONE_WORDS = ['timezone', 'convert_tz', 'from_tz', 'utc_timestamp', 'utc_date', 'sys_extract_utc'];
const WITH_OFFSET = /\d:\d\d(:[\d.]+)?\s*([+-]\d|Z|UTC|GMT|\w+\/)/i;
const MICROSECONDS_PER_DAY = 86_400_000_000n;

/** `times` are those of the sources behind the target, and `transforms` what lies between. */
export async function resolveReplaceWhere(
  condition: string,
  columns: Column[],
  times: SourceTime[],
  transforms: Transform[],
): Promise<string> {
  const tokens = tokensOf(condition, 'duckdb');
  const meant = times.filter((time) => meansSourceZone(tokens, time) || repeatsView(tokens, time));
  const clocked = times.filter(({ readsClock }) => readsClock);
  const first = meant[0] ?? clocked[0];
  if (!first) return condition;
  // A clock that runs on is later than all of them, so the run fails rather than drop a row that it has not read.
  const isOneMoment =
    new Set(clocked.map(({ moment }) => moment?.instant)).size === 1 &&
    !transforms.some(({ query }) => hasClock(tokensOf(query, 'duckdb')));
  const time = {
    ...first,
    zone: meant.length > 0 ? first.zone : 0,
    moment: isOneMoment ? clocked[0]!.moment : undefined,
  };
  const instants = columns.filter(({ type }) => type.kind === 'timestamptz').map(({ name }) => name);
  const names = new Set([...instants, ...time.wereInstants].map((name) => name.toLowerCase()));
  const hasTimes = tokens.some(
    ({ text }) =>
      names.has(text.toLowerCase()) ||
      WITH_OFFSET.test(text) ||
      /^((make_)?timestamptz|age|zone|to_timestamp)$/i.test(text),
  );
  if (!hasClock(tokens) && !hasTimes) return condition;
  const other = meant.find(({ zone }) => zone !== first.zone);
  if (other) {
    throw new EtlError(
      'InvalidSpec',
      `The sources read their filters in the time zones ${first.zoneName} and ${other.zoneName}, and replaceWhere cannot follow both. Give every time in them an offset, and write replaceWhere in UTC.`,
    );
  }
  return (await import('./in-source-time.js')).inSourceTime(condition, columns, time);
}

function hasClock(tokens: Token[]): boolean {
  return tokens.some(({ key }) => CLOCKS.includes(key));
}

/** It does if the source has the same text, or filters by time and neither text shows that UTC is meant. */
function meansSourceZone(condition: Token[], { sql, dialect, readsClock, namesInstants }: SourceTime): boolean {
  const filter = sql.flatMap((text) => tokensOf(text, dialect));
  if (spell(filter).includes(spell(condition))) return true;
  const namesZone = filter.some(
    ({ key, text, kind }, at) =>
      ZONE_WORDS.includes(key) ||
      (key === 'at' && filter[at + 1]?.key === 'time') ||
      (kind === 'string' && WITH_OFFSET.test(text)),
  );
  const filtered = localTimesIn(filter);
  const written = localTimesIn(condition);
  // A time of day that the filter lacks is one of its bounds, which someone has converted to UTC.
  const isConverted = written.some((time) => time % MICROSECONDS_PER_DAY !== 0n && !filtered.includes(time));
  const filtersByTime = readsClock || namesInstants || written.some((time) => filtered.includes(time));
  return filtersByTime && !namesZone && !isConverted;
}

/** Whether it repeats a bound of a view, which the job's own filters do not narrow by time. */
function repeatsView(condition: Token[], { viewBounds, namesInstants, readsClock }: SourceTime): boolean {
  const bounds = viewBounds.map((bound) => parseTimestamp(bound));
  const written = localTimesIn(condition);
  const isConverted = written.some((time) => time % MICROSECONDS_PER_DAY !== 0n && !bounds.includes(time));
  return !namesInstants && !readsClock && !isConverted && written.some((time) => bounds.includes(time));
}

function spell(tokens: Token[]): string {
  return `\0${tokens.map(({ text }) => text.toLowerCase()).join('\0')}\0`;
}

function localTimesIn(tokens: Token[]): bigint[] {
  const strings = tokens.filter(({ kind, text }) => kind === 'string' && !WITH_OFFSET.test(text));
  return strings.flatMap(({ text }) => parseTimestamp(text) ?? []);
}
