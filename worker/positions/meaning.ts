// A watermark holds only for what gave it its meaning.
import type { Column } from '../columns.js';
import { digestOf } from './digest.js';
import type { Meaning, Positions, Watermark } from './watermark.js';

/** What a source says of itself. */
export interface SourceMeaning {
  /** Tells one server from another at the same address. */
  server?: unknown;
  relation: unknown[];
  /** The SQL of the views that the relation is or reads, and the type of its incremental column. */
  definition?: unknown;
  filters: unknown[];
  columns: Column[];
}

/** What lies between a source and one of its targets. */
export interface Route {
  job: string;
  source: string;
  /** Where the source's connection leads. */
  address: string;
  /** The transforms, with their parameters filled in. None for a plain mirror. */
  sql: unknown[];
  /** A digest of the rows of each source that the SQL looks values up in. */
  lookups: string[];
  /** The mode and keys. Absent for a write that replaces the whole table with all the source's rows. */
  write?: unknown[];
}

/** A watermark without its value: what a run looks for in a table, and what it stores there. */
export type Claim = Required<Pick<Watermark, 'key' | 'job' | 'source' | 'meaning'>>;

const CHANGES: Record<keyof Meaning, string> = {
  server: 'it is on another server, or at another address, than before',
  relation: "the job's table, query or incremental column has changed",
  definition: 'a view, a policy or the type of its incremental column has changed',
  filters: "the job's filters have changed",
  columns: 'its columns have changed',
  sql: "the job's SQL or parameters have changed",
  lookups: 'a source that the SQL looks values up in has changed',
  write: "the job's mode or keys have changed",
};

export function claimOf(source: SourceMeaning, route: Route): Claim {
  const columns = source.columns.map(({ name, type }) => [name, type]);
  return {
    // Release 0.1.0 made its keys in just this way, and its watermarks are found by them.
    key: digestOf([...source.relation, ...source.filters, columns]),
    job: route.job,
    source: route.source,
    meaning: {
      server: digestOf([route.address, source.server]),
      relation: digestOf(source.relation),
      definition: digestOf(source.definition ?? null),
      filters: digestOf(source.filters),
      columns: digestOf(columns),
      sql: digestOf(route.sql),
      lookups: digestOf(route.lookups),
      write: route.write && digestOf(route.write),
    },
  };
}

export interface Found {
  /** The source's last watermark in the table, if its value still speaks of the same rows of the source. */
  watermark?: Watermark;
  /** Why a run cannot go on from it, as a clause that can follow "because". */
  objection?: string;
  changed: (keyof Meaning)[];
}

export function findWatermark(positions: Positions, claim: Claim): Found {
  const own = positions.watermarks.find(({ job, source }) => job === claim.job && source === claim.source);
  if (!own?.meaning) return findReleased(positions, claim);
  const stored = own.meaning;
  const parts = Object.keys(CHANGES) as (keyof Meaning)[];
  const changed = parts.filter((part) => stored[part] !== undefined && stored[part] !== claim.meaning[part]);
  const isSameRows = !changed.some((part) => ['server', 'relation', 'definition', 'filters'].includes(part));
  return { watermark: isSameRows ? own : undefined, objection: changed[0] && CHANGES[changed[0]], changed };
}

/** Release 0.1.0 let jobs and servers share a watermark, kept it through edits of the SQL, and revived old ones. */
function findReleased({ watermarks, writers }: Positions, claim: Claim): Found {
  const released = watermarks.find(({ key, meaning }) => !meaning && key === claim.key);
  if (!released) return { objection: 'the table has no watermark of this job that still holds', changed: [] };
  const isPlain = claim.meaning.sql === digestOf([]);
  const isAlone = watermarks.length === 1 && writers.every(({ job }) => job === claim.job);
  if (isPlain && isAlone) return { watermark: released, changed: [] };
  return {
    objection: 'its watermark is from an earlier release, which did not record all that it depends on',
    changed: [],
  };
}
