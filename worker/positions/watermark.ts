// What a table's commit records of how far its sources have been read. Release 0.1.0 stored only `key` and `value`.
import { z } from 'zod';

/** A digest of each thing that gives a watermark its meaning. */
const meaningSchema = z.object({
  server: z.string(),
  relation: z.string(),
  definition: z.string(),
  filters: z.string(),
  columns: z.string(),
  sql: z.string(),
  lookups: z.string(),
  /** The target's mode and keys. Absent after the whole table was replaced, which any mode can go on from. */
  write: z.string().optional(),
});

export const watermarkSchema = z.object({
  /** A digest of the source's relation, filters and columns. */
  key: z.string(),
  /** The highest value of the incremental column. */
  value: z.string(),
  job: z.string().optional(),
  source: z.string().optional(),
  meaning: meaningSchema.optional(),
  /** A digest that changes when the relation is truncated, made anew or restored. */
  incarnation: z.string().optional(),
  /** Set while transactions that were open may still commit rows below `value`. */
  open: z
    .object({
      /** Where the next run must start. Absent: at the first row. */
      floor: z.string().optional(),
      /** No row can arrive below this value once `transactions` have ended. */
      awaited: z.string(),
      transactions: z.array(z.string()),
    })
    .optional(),
  /** The rows that the next run does not read: their number, and digests of the lowest and the highest rows. */
  census: z
    .object({
      below: z.string(),
      rows: z.number(),
      lowest: z.array(z.string()),
      highest: z.array(z.string()),
      /** How many rows there are up to the watermark's value, those that are read again included. */
      total: z.number().optional(),
      /** The partitions that hold them. */
      parts: z.array(z.string()).optional(),
    })
    .optional(),
  /** For an append, a digest of each row that the next run reads again, which are those from `from` on. */
  seen: z.object({ from: z.string().optional(), digests: z.string() }).optional(),
});

/** One form of a job that has put rows into a table. Of the jobs of release 0.1.0, only the name is known. */
export const writerSchema = z.object({
  job: z.string(),
  /** A digest of the servers and relations that it read. */
  feed: z.string().optional(),
  /** A digest of its filters and SQL. */
  selection: z.string().optional(),
  /** A digest of how it computes the columns that are no plain copies. */
  formula: z.string().optional(),
  columns: z.string().optional(),
  /** The years and `cur` values that it stood for, as conditions in DuckDB's SQL. */
  covers: z.array(z.object({ column: z.string(), condition: z.string() })).optional(),
});

export type Meaning = z.infer<typeof meaningSchema>;
export type Watermark = z.infer<typeof watermarkSchema>;
export type Writer = z.infer<typeof writerSchema>;

export interface Positions {
  watermarks: Watermark[];
  /** Oldest first, since the whole table was last replaced. */
  writers: Writer[];
}
