/**
 * Every reason for which a worker fails, and what could cure it: running the same `slice` again,
 * planning a new `attempt`, or nothing (`never`) until a person changes something.
 */
const RETRY_BY_REASON = {
  InvalidSpec: 'never',
  AuthenticationFailed: 'never',
  PermissionDenied: 'never',
  TlsFailed: 'never',
  SourceNotFound: 'never',
  ColumnNotFound: 'never',
  InvalidQuery: 'never',
  InvalidReply: 'never',
  ValueDoesNotFit: 'never',
  PredicatesOverlap: 'never',
  CheckFailed: 'never',
  CopyDiffers: 'never',
  NotVerified: 'never',
  OutOfMemory: 'never',
  TargetMismatch: 'never',
  TableUnreadable: 'never',
  Superseded: 'never',
  StoreFull: 'never',
  Cancelled: 'never',
  SnapshotLost: 'attempt',
  SourceChanged: 'attempt',
  TokenExpired: 'attempt',
  RowCountMismatch: 'attempt',
  StagingDamaged: 'attempt',
  TargetChanged: 'attempt',
  SourceUnavailable: 'slice',
  StoreUnavailable: 'slice',
  TargetBusy: 'slice',
  InternalError: 'slice',
} as const;

export type FailureReason = keyof typeof RETRY_BY_REASON;
export type RetryScope = (typeof RETRY_BY_REASON)[FailureReason];

export const FAILURE_REASONS = Object.keys(RETRY_BY_REASON) as FailureReason[];

export interface Failure {
  reason: FailureReason;
  message: string;
  /** The locations of the targets that have the run's rows all the same. */
  published?: string[];
}

export function retryScope(reason: FailureReason): RetryScope {
  return RETRY_BY_REASON[reason];
}

/** Whether the same write can succeed later, once the store is in order again. */
export function isCurable(reason: FailureReason): boolean {
  return (
    retryScope(reason) === 'slice' ||
    ['StoreFull', 'PermissionDenied', 'AuthenticationFailed', 'Cancelled'].includes(reason)
  );
}

/** An error whose message is a sentence for the job's owner. */
export class EtlError extends Error {
  readonly published?: string[];

  constructor(
    readonly reason: FailureReason,
    message: string,
    options?: ErrorOptions & Pick<Failure, 'published'>,
  ) {
    super(message, options);
    this.name = 'EtlError';
    this.published = options?.published;
  }
}

export function messageOf(error: unknown): string {
  // Node reports a failed dual-stack connection as an AggregateError with an empty message.
  if (error instanceof AggregateError && !error.message) return error.errors.map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}

/** A library's message without the stack, SQL or request id that it puts on later lines. */
export function firstLineOf(error: unknown): string {
  return messageOf(error).split('\n')[0]!;
}

/** The `code` that Node and most drivers put on their errors. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** How Node and DuckDB pass on the system's words for it. */
export const DISK_IS_FULL = /ENOSPC|no space left|quota exceeded|file too large/i;

export function toFailure(error: unknown): Failure {
  if (error instanceof EtlError) {
    const { reason, message, published } = error;
    return published ? { reason, message, published } : { reason, message };
  }
  const message = messageOf(error);
  if (!DISK_IS_FULL.test(`${codeOf(error)} ${message}`)) return { reason: 'InternalError', message };
  return { reason: 'StoreFull', message: `The scratch folder is full; give it more room, or set TMPDIR. ${message}` };
}

const LISTED_LOCATIONS = 3;

/** Names a few locations and counts the rest, so that a job with many targets still fits a status. */
export function listLocations(locations: string[]): string {
  const more = locations.length - LISTED_LOCATIONS;
  return locations.slice(0, LISTED_LOCATIONS).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** It comes first in a message, since a status cuts off the end of a long one. */
export function publishedSentence(published: string[], ending = '.'): string {
  return `The run's rows are published in ${listLocations(published)}${ending}`;
}

export function withPublished(error: unknown, published: string[], ending?: string): EtlError {
  const { reason, message } = toFailure(error);
  return new EtlError(reason, `${publishedSentence(published, ending)} ${message}`, { cause: error, published });
}
