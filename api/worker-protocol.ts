// What the operator and a worker's pod agree on.
import { z } from 'zod';
import { FAILURE_REASONS, type RetryScope } from './failure.js';
import { runResultSchema } from './run-result.js';

/**
 * The argument of `worker/main.js`. A `coordinator` plans, waits for the receipts and publishes. A `slice` extracts
 * the part that JOB_COMPLETION_INDEX names. A `solo` worker does both for a run of one slice, and may be restarted.
 */
export type WorkerRole = 'coordinator' | 'slice' | 'solo';

/** Names the file that holds the RunRequest, as JSON. */
export const REQUEST_FILE_VARIABLE = 'ETL_REQUEST_FILE';
/** Names the file to leave the WorkerOutcome in. */
export const OUTCOME_FILE_VARIABLE = 'ETL_OUTCOME_FILE';
/** Names the port of `/progress`, `/metrics` and `/readyz`. A coordinator is ready once slices can start. */
export const PORT_VARIABLE = 'ETL_PORT';

/** A worker's exit status after a failure, by what could cure it. */
export const EXIT_CODES: Record<RetryScope, number> = { slice: 1, never: 3, attempt: 4 };
/** A worker's exit status when SIGTERM stopped it. It leaves no outcome: its job did nothing wrong. */
export const INTERRUPTED_EXIT_CODE = 143;

/** The prefix of the variables that hold a connection's Secret, for `envFrom`. */
export function secretPrefix(connectionNames: string[], name: string): string {
  return `ETL_SECRET_${connectionNames.toSorted().indexOf(name)}_`;
}

/** The one key of a connection's token Secret that a slice sees. */
export const ACCESS_TOKEN_KEY = 'accessToken';

/** Where a slice has that key, as a file that the kubelet keeps up to date. */
export function tokenFolder(connectionNames: string[], name: string): string {
  return `/etc/etl-tokens/${connectionNames.toSorted().indexOf(name)}`;
}

/** A worker's termination message. A slice that succeeds leaves neither field. */
export const workerOutcomeSchema = z.object({
  result: runResultSchema.optional(),
  failure: z
    .object({ reason: z.enum(FAILURE_REASONS), message: z.string(), published: z.array(z.string()).optional() })
    .optional(),
});
export type WorkerOutcome = z.infer<typeof workerOutcomeSchema>;
