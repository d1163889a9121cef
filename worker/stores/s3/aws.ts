// What the S3 and Glue clients share.
import { EtlError, type FailureReason, firstLineOf } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import { reasonOfReply } from '../retry.js';

const REASONS: [RegExp, FailureReason][] = [
  [
    /^(InvalidAccessKeyId|SignatureDoesNotMatch|ExpiredToken|Invalid(Token|Signature)|UnrecognizedClient|Credentials)/,
    'AuthenticationFailed',
  ],
  [/^AccessDenied/, 'PermissionDenied'],
  [
    /^(SlowDown|Throttling|RequestTimeout|OperationTimeout|ConcurrentModification|InternalService|BadDigest|IncompleteBody)/,
    'StoreUnavailable',
  ],
  [/^(QuotaExceeded|XMinioStorageFull)/, 'StoreFull'],
  [/^NoSuchUpload/, 'StagingDamaged'],
];

const HINTS: Record<string, string> = {
  CredentialsProviderError:
    " Put accessKeyId and secretAccessKey in the connection's Secret, or give it a service account with a role.",
  NoSuchBucket: ' Create the bucket, or correct the URL.',
};

export interface AwsOptions {
  region?: string;
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
  maxAttempts: number;
  requestHandler: { connectionTimeout: number; socketTimeout: number };
}

/** A client's options. What the connection leaves out, the SDK looks up in its own chain. */
export function awsOptions({ name, url, secret }: Connection): AwsOptions {
  const [accessKeyId, secretAccessKey, sessionToken] = ['accessKeyId', 'secretAccessKey', 'sessionToken'].map(
    (key) => secret[key]?.trim() || undefined,
  );
  const hasKeys = accessKeyId !== undefined && secretAccessKey !== undefined;
  if (!hasKeys && Object.keys(secret).length > 0) {
    throw new EtlError(
      'InvalidSpec',
      `The Secret of connection "${name}" needs the keys accessKeyId and secretAccessKey. It has ${Object.keys(secret).join(', ')}.`,
    );
  }
  const endpoint = url.searchParams.get('endpoint') ?? undefined;
  return {
    region: url.searchParams.get('region') ?? (endpoint && (process.env.AWS_REGION ?? 'us-east-1')),
    endpoint,
    credentials: hasKeys ? { accessKeyId, secretAccessKey, sessionToken } : undefined,
    // The second is for the SDK to correct a skewed clock. Longer waits are withRetries' job.
    maxAttempts: 2,
    requestHandler: { connectionTimeout: 10_000, socketTimeout: 60_000 },
  };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;
}

export function nameOf(error: unknown): string {
  return (error as Error).name;
}

/** `subject` is what could not be used. */
export function explainAwsError(subject: string, error: unknown): EtlError {
  const [name, status] = [nameOf(error), statusOf(error)];
  const reason = REASONS.find(([pattern]) => pattern.test(name))?.[1] ?? reasonOfReply(status, error);
  const code = status === undefined ? '' : ` (${name}, HTTP ${status})`;
  const message = firstLineOf(error).replace(/\.$/, '');
  return new EtlError(reason, `Cannot use ${subject}: ${message}${code}.${HINTS[name] ?? ''}`, { cause: error });
}
