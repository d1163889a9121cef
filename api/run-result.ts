import { z } from 'zod';

const totals = { rows: z.number(), bytes: z.number(), files: z.number() };

const targetResultSchema = z.object({
  dataset: z.string(),
  location: z.string(),
  ...totals,
  /** What became of the records of a source that checks each against a model. */
  records: z.object({ extracted: z.number(), valid: z.number(), errors: z.number() }).optional(),
  /** All the rows that the table held when it was read back. */
  tableRows: z.number().optional(),
  /** With `verify`: how many of the source's rows were compared with the table, and found in it. */
  verifiedRows: z.number().optional(),
  /** The first rows that were written, as text, where they were asked for. */
  sample: z.object({ columns: z.array(z.string()), rows: z.array(z.array(z.string().nullable())) }).optional(),
});

/** What a successful run wrote. */
export const runResultSchema = z.object({
  ...totals,
  warnings: z.array(z.string()),
  targets: z.array(targetResultSchema),
});

export const progressSchema = z.object({
  stage: z.enum(['planning', 'extracting', 'transforming', 'publishing', 'verifying']),
  /** A slice counts the rows that it has read; a coordinator, those of the slices that are done. */
  rows: z.number(),
  /** Known to the coordinator once the source has counted them. */
  totalRows: z.number().optional(),
  slicesDone: z.number(),
});

export type TargetResult = z.infer<typeof targetResultSchema>;
export type RunResult = z.infer<typeof runResultSchema>;
export type Progress = z.infer<typeof progressSchema>;
