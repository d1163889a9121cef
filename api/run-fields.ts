import { z } from 'zod';
import { checkedString, duration, objectName, requires, type Rule } from './fields.js';
import { scheduleProblem, timeZoneProblem } from './schedule.js';

export const DEFAULT_RETRIES = 2;
export const DEFAULT_HISTORY_LIMIT = 10;

/** When a job runs, and how hard it tries. None of these changes its output. */
export const runFields = z.strictObject({
  parallelism: z
    .int32()
    .min(1)
    .max(1000)
    .optional()
    .describe("How many slices run at once. Lowered to fit the source's maxConnections. Default: 1."),
  slices: z
    .int32()
    .min(1)
    .max(1000)
    .optional()
    .describe('How many parts the work is cut into, one pod each. Default: parallelism.'),
  schedule: checkedString(128, scheduleProblem)
    .optional()
    .describe('When to run, as a cron expression. Absent: once, and again when the output would change.'),
  timeZone: checkedString(64, timeZoneProblem)
    .optional()
    .describe("The schedule's IANA time zone, such as America/Chicago. Default: UTC."),
  suspend: z.boolean().optional().describe('Start no new runs. A run that has started goes on.'),
  timeout: duration.optional().describe('How long a run may take, its retries included, such as 2h. Absent: no limit.'),
  retries: z
    .int32()
    .min(0)
    .max(10)
    .optional()
    .describe('How often a slice, and then the run, is tried again after a failure that may pass. Default: 2.'),
  verify: z
    .boolean()
    .optional()
    .describe("After the commit, compare every value with the run's own snapshot. A difference fails the run."),
  dependsOn: z
    .array(objectName)
    .max(64)
    .optional()
    .describe('Jobs in the same namespace that must succeed before this one runs.'),
  historyLimit: z.int32().min(1).max(30).optional().describe('How many finished runs status lists. Default: 10.'),
});

export const runRules: Rule<z.infer<typeof runFields>>[] = [requires('timeZone', 'schedule')];
