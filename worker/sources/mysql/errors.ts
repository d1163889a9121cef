import { codeOf, EtlError, type FailureReason, messageOf } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import { reasonFor, sourceError } from '../database/errors.js';

const NUMBERS = {
  AuthenticationFailed: [1045, 1130, 1251, 1698, 1820, 1862, 3118, 4151],
  PermissionDenied: [1044, 1142, 1143, 1227, 1370, 1792],
  TlsFailed: [3159],
  SourceNotFound: [1049, 1146],
  ColumnNotFound: [1054],
  InvalidQuery: [1046, 1052, 1111, 1267, 1270, 1271, 1298, 1356, 1525],
  SourceChanged: [1412],
  // Too many connections for this user, under a state that means a bad query elsewhere.
  SourceUnavailable: [1203, 1226],
};

/** Warnings that a value was cut short, made NULL, or given question marks. */
const CHANGED_VALUE = [1260, 1300, 1301, 1977, 3854];

/** `warnings` are the rows of SHOW WARNINGS after a read. */
export function refuseChangedValues(label: string, warnings: (string | null)[][]): void {
  const message = warnings.find(([, code]) => CHANGED_VALUE.includes(Number(code)))?.[2];
  if (message) throw new EtlError('ValueDoesNotFit', `MySQL changed a value of ${label} as it sent it: ${message}.`);
}

export function explain(error: unknown, connection: Connection): EtlError {
  if (error instanceof EtlError) return error;
  if (codeOf(error) === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') {
    return new EtlError(
      'AuthenticationFailed',
      `The login of connection "${connection.name}" needs TLS, or else a key that MySQL sends unchecked. Set sslmode=require in its URL, or allowPublicKeyRetrieval=true if the network is trusted.`,
    );
  }
  const reason = reasonOf(error);
  const hint = reason === 'TlsFailed' ? 'Check sslmode, and ca.crt in its Secret.' : undefined;
  return sourceError('MySQL', connection, { reason, message: messageOf(error), hint });
}

export function isTlsFailure(error: unknown): boolean {
  return /^HANDSHAKE_(NO_)?SSL/.test(codeOf(error) ?? '');
}

function reasonOf(error: unknown): FailureReason | undefined {
  if (isTlsFailure(error)) return 'TlsFailed';
  const { errno = 0, sqlState = '' } = error as { errno?: number; sqlState?: string };
  // The system's error numbers are negative.
  if (errno <= 0) return undefined;
  return reasonFor(errno, NUMBERS) ?? (/^(0A|21|22|42|45)/.test(sqlState) ? 'InvalidQuery' : 'SourceUnavailable');
}
