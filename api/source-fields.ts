import { z } from 'zod';
import {
  checkedString,
  columnName,
  columnNames,
  duration,
  exclusive,
  objectName,
  type Rule,
  sqlCondition,
  typeName,
} from './fields.js';
import { conditionProblem, MAX_PREDICATES } from './sql-condition.js';
import { parseTableName } from './table-name.js';

const year = z.int32().min(1).max(9999);

// kubectl reads YAML 1.1, where an unquoted Y or N is a boolean. A number may have lost its leading zeros.
const curValue = z
  .union([z.string().max(255), z.boolean()], 'must be text: put the value in quotes')
  .describe('A value of curColumn. The booleans true and false stand for Y and N.');

/** What a job says about a database table, in the short form and in each of `sources`. */
export const sourceFields = z.strictObject({
  table: checkedString(512, (name) => (parseTableName(name) ? undefined : 'must be TABLE or SCHEMA.TABLE'))
    .optional()
    .describe('The table or view to copy, as TABLE or SCHEMA.TABLE. Put a part in double quotes if it holds a dot.'),
  query: checkedString(65_536, conditionProblem)
    .optional()
    .describe("A SELECT in the source's SQL, in place of table. It must give the same rows each time that it runs."),
  minYear: year
    .optional()
    .describe('The first year to copy. Absent: 1999, or no year filter if maxYear is absent too.'),
  maxYear: year
    .optional()
    .describe(
      'The last year to copy. Absent: the year in which the run starts, or no year filter if minYear is absent too.',
    ),
  yearColumn: columnName.optional().describe('The column that minYear and maxYear filter. Default: taxyr.'),
  cur: z.array(curValue).min(1).max(1000).optional().describe('The values of curColumn to copy. Absent: every row.'),
  curColumn: columnName.optional().describe('The column that cur filters. Default: cur.'),
  where: sqlCondition.optional().describe("A further condition on the rows to copy, in the source's SQL."),
  columns: columnNames
    .min(1)
    .optional()
    .describe('The columns to copy, in order. Partition columns are always copied.'),
  columnTypes: z
    .record(columnName, typeName)
    .optional()
    .describe('Output types by column, such as STRING or DECIMAL(15,8). A value that does not fit fails the run.'),
  defaultColumnTypes: z
    .record(columnName, typeName)
    .optional()
    .describe('Like columnTypes, which wins over it, but a column that the table lacks is ignored.'),
  numericType: typeName
    .optional()
    .describe('The output type of numeric columns that declare no precision. Default: STRING, which holds any value.'),
  timestampType: typeName
    .optional()
    .describe('The output type of all timestamp columns, such as TIMESTAMP_TEXT. Absent: they stay timestamps.'),
  columnCase: z
    .enum(['preserve', 'lower'])
    .optional()
    .describe("The letter case of the output's column names. Default: preserve."),
  incremental: z
    .strictObject({
      column: columnName.describe('A time or a number that rises whenever a row is added or changed.'),
      lookback: z
        .union([duration, z.int().min(0)], 'must be a duration such as 15m, or a whole number')
        .optional()
        .describe(
          'How far before the watermark to start, to catch late commits: a duration, or a number for a number column.',
        ),
      deletes: z
        .boolean()
        .optional()
        .describe('Also remove the rows that the source no longer has, in the same commit. Needs mode merge.'),
    })
    .optional()
    .describe('Read only the rows that changed since the last success. Needs keys, or mode: append.'),
  predicates: z
    .array(sqlCondition)
    .max(MAX_PREDICATES)
    .optional()
    .describe(
      'SQL conditions that split the table into chunks. They must not overlap. Absent: chunks are planned for you.',
    ),
  predicatesFrom: z
    .strictObject({
      configMapKeyRef: z
        .strictObject({
          name: objectName.describe("The name of a ConfigMap in the job's namespace."),
          key: z.string().min(1).max(253).describe('The key that holds the predicates.'),
        })
        .describe('A ConfigMap key with one SQL condition a line.'),
    })
    .optional()
    .describe('Where to read the predicates from when a run starts.'),
});

export type SourceFields = z.infer<typeof sourceFields>;

export const sourceRules: Rule<SourceFields>[] = [
  exclusive('table', 'query'),
  exclusive('predicates', 'predicatesFrom'),
  {
    message: 'minYear must not be after maxYear',
    field: 'minYear',
    cel: '!has(self.minYear) || !has(self.maxYear) || self.minYear <= self.maxYear',
    holds: ({ minYear, maxYear }) => minYear === undefined || maxYear === undefined || minYear <= maxYear,
  },
  {
    message: 'a maxYear before 1999 needs a minYear, which is 1999 otherwise',
    field: 'maxYear',
    cel: 'has(self.minYear) || !has(self.maxYear) || self.maxYear >= 1999',
    holds: ({ minYear, maxYear }) => minYear !== undefined || maxYear === undefined || maxYear >= 1999,
  },
];
