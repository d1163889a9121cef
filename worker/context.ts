import { type ConnectionUrl, parseConnectionUrl } from '../api/connection-url.js';
import { EtlError, toFailure } from '../api/failure.js';
import type { RunRequest } from '../api/run-request.js';
import type { Progress } from '../api/run-result.js';

/** The keys of each connection's Secret, by the connection's name. */
export type Secrets = Record<string, Record<string, string>>;

/** What every stage is given. */
export interface RunContext {
  request: RunRequest;
  secrets: Secrets;
  signal: AbortSignal;
  onProgress(progress: Progress): void;
  /** Whether the run's other slices keep this machine's cores busy. */
  isCrowded?: boolean;
}

/** All that a connector needs in order to connect. */
export interface Connection extends ConnectionUrl {
  name: string;
  secret: Record<string, string | undefined>;
}

export function connectionOf({ request, secrets }: Pick<RunContext, 'request' | 'secrets'>, name: string): Connection {
  const secret = Object.hasOwn(secrets, name) ? secrets[name]! : {};
  return { name, ...parseConnectionUrl(request.connections[name]!.url), secret };
}

// These keys name an account, and messages need them.
const PUBLIC_KEYS = ['username', 'company', 'ca.crt'];
// Hiding a shorter value would garble the message, and so give the value away.
const SHORTEST_HIDDEN = 4;

/** The error as it may be shown: with a reason, and with no secret in its message. */
export function safeError(error: unknown, secrets: Secrets): EtlError {
  const { reason, message, published } = toFailure(error);
  const hidden = Object.values(secrets)
    .flatMap((secret) => Object.entries(secret))
    .filter(([key, value]) => !PUBLIC_KEYS.includes(key) && value.trim().length >= SHORTEST_HIDDEN)
    .flatMap(([, value]) => [value.trim(), encodeURIComponent(value.trim())])
    .sort((a, b) => b.length - a.length);
  const redact = (text: string): string => hidden.reduce((rest, value) => rest.replaceAll(value, '***'), text);
  return new EtlError(reason, redact(message), { published: published?.map(redact) });
}
