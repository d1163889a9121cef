import { z } from 'zod';

const text = (description: string): z.ZodString => z.string().describe(description);
const count = (description: string): z.ZodInt => z.int().describe(description);
const time = (description: string): z.ZodString => z.string().meta({ description, format: 'date-time' });

const totals = {
  rows: count('Rows written.'),
  bytes: count('Bytes written.'),
  files: count('Files written.'),
};

const cause = {
  reason: text('The cause, in one word.'),
  message: text('The cause, in a sentence.'),
};

const runIdentity = {
  number: count("The run's number, counting from 1."),
  trigger: z.enum(['Created', 'SpecChanged', 'Schedule', 'Manual']).describe('What started the run.'),
  fullRefresh: z.boolean().optional().describe('Whether the run was asked to read everything.'),
  startedAt: time('When the first attempt started.').optional(),
  attempt: count('The number of the latest attempt, or 0 before the first.'),
};

const published = z
  .array(z.string())
  .optional()
  .describe("After a failure: the targets that have the run's rows all the same.");

const runDetails = {
  id: text("The name of the run in the target's journal.").optional(),
  queuedAt: time('When the run took its place in the queue.'),
  slices: count('How many slices the run has.').optional(),
  slicesDone: count('How many slices have finished.').optional(),
  published,
};

const records = z
  .object({ extracted: count('Read.'), valid: count('Valid.'), errors: count('In error.') })
  .optional()
  .describe("An entity's records.");

const verifiedRows = count(
  "With verify: how many of the source's rows were compared, and found in the table.",
).optional();

const result = z.object({
  ...totals,
  warnings: z.array(z.string()).describe('What went through, but deserves a look.'),
  targets: z
    .array(
      z.object({
        dataset: text("The dataset's name."),
        location: text('Where it was written.'),
        ...totals,
        records,
        verifiedRows,
      }),
    )
    .describe('What each target got.'),
});

const pastRun = z.object({
  ...runIdentity,
  phase: z.enum(['Succeeded', 'Failed']).describe('How the run ended.'),
  finishedAt: time('When the run ended.'),
  ...cause,
  ...z.object(totals).partial().shape,
});

const finishedRun = z.object({ ...pastRun.shape, ...runDetails, ...result.partial().shape });

const verdict = z.object({
  next: z
    .enum(['Succeed', 'Fail', 'Retry', 'Restart'])
    .describe('What follows once the pods have stopped. A Restart uses up none of the retries.'),
  ...cause,
  at: time('When this was found.'),
  result: result.optional().describe('What was published.'),
});

const currentRun = z.object({
  ...runIdentity,
  ...runDetails,
  stage: z
    .enum(['Queued', 'Starting', 'Planning', 'Extracting', 'Publishing', 'Stopping'])
    .describe('How far the run has come. In every stage but Queued it holds its connections.'),
  waiting: z
    .object({ ...cause, since: time('When the run began to wait.') })
    .optional()
    .describe('What keeps the run from going on.'),
  attemptStartedAt: time('When the latest attempt started.').optional(),
  attemptHash: text("A digest of the latest attempt's settings.").optional(),
  retriesUsed: count('How many attempts have failed.'),
  restarts: count('How many attempts were lost to evictions and deletions.'),
  retryAt: time('When the next attempt may start.').optional(),
  verdict: verdict.optional().describe('How the latest attempt ended.'),
  connections: z.record(z.string(), z.int()).optional().describe('The connections that the run holds or waits for.'),
  parallelism: count('How many slices run at once.').optional(),
  rows: count('Rows read so far.').optional(),
  totalRows: count('Rows to read, once the source has counted them.').optional(),
});

const condition = z.object({
  type: text('Ready, Reconciling, Stalled or Succeeded.'),
  status: z.enum(['True', 'False', 'Unknown']).describe('Whether the condition holds.'),
  ...cause,
  observedGeneration: count('The generation that the condition speaks of.'),
  lastTransitionTime: time('When its status last changed.'),
});

const handled = z.object({
  run: text('The last value of the run annotation.').optional(),
  fullRefresh: text('The last value of the full-refresh annotation.').optional(),
  cancel: text('The last value of the cancel annotation.').optional(),
  schedule: text('The schedule and time zone that nextRunTime comes from.').optional(),
  output: text('A digest of the fields that affect the output, as of the latest run.').optional(),
  generation: count('The generation that output was taken from.').optional(),
  limits: text('A digest of timeout and retries, as of the end of the latest run.').optional(),
  settings: text('A digest of the spec and its connections, as of the latest run.').optional(),
});

/** An EtlJob's status. It is all the memory that the operator has. */
export const jobStatusSchema = z
  .object({
    observedGeneration: count('The generation of the spec that this status speaks of.').meta({ default: -1 }),
    phase: z.enum(['Pending', 'Running', 'Succeeded', 'Failed']).describe('Where the latest run stands.'),
    message: text('What the job is doing and why, in a sentence.'),
    conditions: z.array(condition).meta({
      description: 'What kubectl wait, Flux, Argo CD and Helm read.',
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['type'],
    }),
    nextRunTime: time('When the schedule next starts a run. In the past while that run has to wait for another.'),
    lastSuccessTime: time('When a run last succeeded.'),
    dueSince: time('When the first run since the last success became due.'),
    currentRun: currentRun.describe('The run that is queued or under way.'),
    lastRun: finishedRun.describe('The latest run that has ended.'),
    lastFailedRun: count('The number of the failed run whose pods are kept for their logs.'),
    history: z.array(pastRun).describe('The latest runs that have ended, newest first.'),
    totals: z
      .object({
        succeeded: count('Runs that succeeded.'),
        failed: z.record(z.string(), z.int()).describe('Runs that failed, by reason.'),
        rows: totals.rows,
        bytes: totals.bytes,
      })
      .describe("Sums over the job's whole life."),
    handled: handled.describe('What has already been acted on, so that nothing starts a run twice.'),
  })
  .partial()
  .meta({ description: 'How the job is doing. Only the operator writes it.', default: { observedGeneration: -1 } });

/** What started a run, in words. */
export function triggerLabel({ trigger, fullRefresh }: Pick<PastRun, 'trigger' | 'fullRefresh'>): string {
  return fullRefresh ? `${trigger}, full refresh` : trigger;
}

export type JobStatus = z.infer<typeof jobStatusSchema>;
export type CurrentRun = z.infer<typeof currentRun>;
export type FinishedRun = z.infer<typeof finishedRun>;
export type PastRun = z.infer<typeof pastRun>;
export type Verdict = z.infer<typeof verdict>;
export type Condition = z.infer<typeof condition>;
export type Cause = Pick<Verdict, 'reason' | 'message'>;
