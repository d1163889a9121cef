import { z } from 'zod';
import { targetTable } from './catalog-fields.js';
import { connectWiseSchema, connectWiseShortSchema } from './connectwise-fields.js';
import { needsDelta } from './delta-fields.js';
import { datasetName, exclusive, folderPath, objectName, requires, type Rule, withRules } from './fields.js';
import { fileSourceFields } from './file-source-fields.js';
import { flattenSchema } from './flatten-fields.js';
import { podFields } from './pod-fields.js';
import { quickBooksSchema } from './quickbooks-fields.js';
import { runFields, runRules } from './run-fields.js';
import { sourceFields, sourceRules } from './source-fields.js';
import { checkSchema, dialect, transformSchema } from './sql-fields.js';
import { targetFields, targetRules, WRITE_MODES, writeMode } from './target-fields.js';

const MAX_DATASETS = 64;
const MAX_STEPS = 256;

const sourceSchema = withRules(
  z.strictObject({
    name: datasetName.describe('The name of the dataset that this source gives.'),
    connection: objectName.optional().describe('The EtlConnection to read from.'),
    ...sourceFields.shape,
    ...fileSourceFields.shape,
    quickbooks: quickBooksSchema.optional(),
    connectwise: connectWiseSchema.optional(),
    flatten: flattenSchema.optional(),
  }),
  [
    ...sourceRules,
    needsDelta('version'),
    exclusive('table', 'path'),
    exclusive('query', 'path'),
    {
      message: 'a source needs table, query or path, or else quickbooks or connectwise',
      field: 'table',
      cel: 'has(self.table) || has(self.query) || has(self.path) || has(self.quickbooks) || has(self.connectwise)',
      holds: ({ table, query, path, quickbooks, connectwise }) =>
        (table ?? query ?? path ?? quickbooks ?? connectwise) !== undefined,
    },
    {
      message: 'a source needs connection, but quickbooks names its own in companies',
      field: 'connection',
      cel: 'has(self.connection) != has(self.quickbooks)',
      holds: ({ connection, quickbooks }) => !connection !== !quickbooks,
    },
  ],
);

const targetSchema = withRules(
  z.strictObject({
    dataset: datasetName.describe('The dataset to write.'),
    connection: objectName.describe('The EtlConnection to write to.'),
    ...targetFields.shape,
    path: folderPath.optional().describe("The table's folder, below the connection's URL."),
    table: targetTable.optional(),
    mode: writeMode.describe(WRITE_MODES),
    header: z.boolean().optional().describe('CSV: whether the first row names the columns. Default: true.'),
    dialect: dialect.optional().describe('The SQL of mergeOn. Default: duckdb.'),
  }),
  [
    ...targetRules,
    {
      message: 'a target needs path or table, and not both',
      field: 'path',
      cel: 'has(self.path) != has(self.table)',
      holds: ({ path, table }) => (path === undefined) !== (table === undefined),
    },
  ],
);

const jobFields = z
  .strictObject({
    connectors: z
      .strictObject({
        source: objectName.describe('The EtlConnection to read from.'),
        target: objectName.describe('The EtlConnection to write to.'),
      })
      .optional()
      .describe('The two connections of the short form, which copies one table.'),
    ...sourceFields.shape,
    ...targetFields.shape,
    connectwise: connectWiseShortSchema.optional(),
    flatten: flattenSchema.optional(),
    sources: z.array(sourceSchema).min(1).max(MAX_DATASETS).optional().describe('What the general form reads.'),
    transforms: z
      .array(transformSchema)
      .max(MAX_STEPS)
      .optional()
      .describe('Queries that make new datasets, in order.'),
    checks: z.array(checkSchema).max(MAX_STEPS).optional().describe('What must hold before anything is published.'),
    parameters: z
      .record(z.string(), z.string().max(16_384))
      .optional()
      .describe('Values for each $#NAME# in the spec.'),
    targets: z.array(targetSchema).min(1).max(MAX_DATASETS).optional().describe('What the general form writes.'),
    staging: z
      .strictObject({
        connection: objectName.describe('The EtlConnection of a store.'),
        path: folderPath.optional().describe("A folder below that connection's URL."),
      })
      .optional()
      .describe(
        'Where slices leave their files. Default: a hidden folder in the table for a plain copy, and otherwise one outside every table.',
      ),
    ...runFields.shape,
    ...podFields.shape,
  })
  .describe('What to move, where to, and when.');

export type JobSpec = z.infer<typeof jobFields>;
export type SourceSpec = z.infer<typeof sourceSchema>;
export type TargetSpec = z.infer<typeof targetSchema>;

const SHORT_FORM_FIELDS = [
  'connectors',
  'connectwise',
  'flatten',
  ...sourceFields.keyof().options,
  ...targetFields.keyof().options,
] as const;

const formRules: Rule<JobSpec>[] = [
  {
    message: 'a job needs table and connectors, or else sources and targets',
    field: 'table',
    cel: 'has(self.table) || has(self.query) || has(self.connectwise) || has(self.sources)',
    holds: (spec) => (spec.table ?? spec.query ?? spec.connectwise ?? spec.sources) !== undefined,
  },
  requires('table', 'connectors'),
  requires('query', 'connectors'),
  requires('query', 'path'),
  requires('connectwise', 'connectors'),
  requires('flatten', 'connectwise'),
  {
    message: 'incremental reads only recent changes, so it needs keys to merge on, or mode: append',
    field: 'incremental',
    cel: "!has(self.incremental) || has(self.keys) || has(self.mergeOn) || has(self.replaceWhere) || (has(self.mode) && self.mode == 'append')",
    holds: ({ incremental, keys, mergeOn, replaceWhere, mode }) =>
      !incremental || !!(keys ?? mergeOn ?? replaceWhere) || mode === 'append',
  },
  requires('sources', 'targets'),
  requires('targets', 'sources'),
  {
    message: "with sources, the short form's fields belong inside a source or a target",
    field: 'sources',
    cel: `!has(self.sources) || !(${SHORT_FORM_FIELDS.map((field) => `has(self.${field})`).join(' || ')})`,
    holds: (spec) => !spec.sources || SHORT_FORM_FIELDS.every((field) => spec[field] === undefined),
  },
  requires('transforms', 'sources'),
];

// ConnectWise's short form brings its own keys and format, so these are checked once it is expanded.
const shortTargetRules = targetRules.map((rule): Rule<JobSpec> => ({
  ...rule,
  cel: `has(self.connectwise) || (${rule.cel})`,
  holds: (spec) => spec.connectwise !== undefined || rule.holds(spec),
}));

/** An EtlJob's spec. Pass the input through `dropNulls` first. */
export const jobSpecSchema = withRules(jobFields, [...formRules, ...sourceRules, ...shortTargetRules, ...runRules]);
