import { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { codeOf, EtlError, messageOf } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import { Settings } from '../database/settings.js';
import { reusedBuffer } from '../database/socket-read.js';
import { explain } from './errors.js';

type Transport = ConnectionOptions | false;

/** Logs in, over each transport that `sslmode` allows in turn, as libpq does. */
export async function connect(connection: Connection): Promise<pg.Client> {
  const settings = new Settings(connection);
  const [first, fallback] = transports(connection, settings);
  try {
    return await connectOver(connection, settings, first).catch((error: unknown) => {
      // 28000 is pg_hba.conf's refusal, which may be of the transport alone.
      if (fallback === undefined || !(isTlsFailure(error) || codeOf(error) === '28000')) throw error;
      return connectOver(connection, settings, fallback).catch((second: unknown) => {
        throw isTlsFailure(second) ? error : second;
      });
    });
  } catch (error) {
    if (!isTlsFailure(error)) throw explain(error, connection);
    throw new EtlError(
      'TlsFailed',
      `TLS failed for connection "${connection.name}": ${messageOf(error)}. Check sslmode, and ca.crt in its Secret.`,
    );
  }
}

function transports({ url, secret }: Connection, settings: Settings): [Transport, Transport?] {
  const ca = secret['ca.crt'];
  const unverified = { rejectUnauthorized: false };
  const verified = { ca, rejectUnauthorized: true };
  const anyHost = { ...verified, checkServerIdentity: (): undefined => undefined };
  const byMode: Record<string, [Transport, Transport?]> = {
    disable: [false],
    allow: [false, unverified],
    prefer: [unverified, false],
    require: [ca ? anyHost : unverified],
    'verify-ca': [anyHost],
    'verify-full': [verified],
  };
  const wantsTls = url.searchParams.get('ssl') === '' || settings.flag('ssl');
  return settings.choose('sslmode', byMode, wantsTls ? 'verify-full' : 'prefer');
}

async function connectOver({ url }: Connection, settings: Settings, ssl: Transport): Promise<pg.Client> {
  const onread = reusedBuffer(() => client.connection.stream);
  const client: pg.Client = new pg.Client({
    host: settings.host,
    port: Number(url.port || 5432),
    database: settings.path || settings.user,
    user: settings.user,
    // As a function, so that the driver never falls back on PGPASSWORD or ~/.pgpass.
    password: () => settings.password,
    stream: () => new Socket(ssl ? {} : { onread }),
    ssl: ssl && ({ ...ssl, onread } as ConnectionOptions),
    application_name: settings.get('application_name', 'ApplicationName') ?? 'etl-operator',
    connectionTimeoutMillis: 1000 * settings.timeoutSeconds('connectTimeout'),
    keepAlive: true,
    keepAliveInitialDelayMillis: 30_000,
    types: { getTypeParser: () => (text: string) => text },
  });
  // A lost connection fails the statement under way, or the next.
  client.on('error', () => undefined);
  try {
    await client.connect();
    return client;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}

function isTlsFailure(error: unknown): boolean {
  return (
    /CERT|_TLS_|_SSL_|SIGNATURE|ISSUER/.test(codeOf(error) ?? '') || messageOf(error).includes('does not support SSL')
  );
}
