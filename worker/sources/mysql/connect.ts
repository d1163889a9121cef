import { connect as connectSocket, type Socket } from 'node:net';
import mysql from 'mysql2';
import type { Connection } from '../../context.js';
import { Settings } from '../database/settings.js';
import { explain, isTlsFailure } from './errors.js';

/** `stream` is the socket, or the TLS socket over it. */
export type Client = mysql.Connection & { stream: Socket };

type Transport = mysql.SslOptions | false;

export async function connect(connection: Connection): Promise<Client> {
  const settings = new Settings(connection);
  const [first, fallback] = transports(settings, connection.secret['ca.crt']);
  return connectOver(connection, settings, first)
    .catch((error: unknown) => {
      if (fallback === undefined || !isTlsFailure(error)) throw error;
      return connectOver(connection, settings, fallback);
    })
    .catch((error: unknown) => {
      throw explain(error, connection);
    });
}

/** Takes the modes of libpq, of MySQL's clients and of MariaDB's. */
function transports(settings: Settings, ca: string | undefined): [Transport, Transport?] {
  const unverified = { rejectUnauthorized: false };
  const anyHost = { ca, rejectUnauthorized: true };
  const verified = { ...anyHost, verifyIdentity: true };
  const required = ca ? anyHost : unverified;
  const byMode: Record<string, [Transport, Transport?]> = {
    disable: [false],
    disabled: [false],
    prefer: [unverified, false],
    preferred: [unverified, false],
    trust: [unverified],
    require: [required],
    required: [required],
    'verify-ca': [anyHost],
    'verify-full': [verified],
    'verify-identity': [verified],
  };
  const byFlag = settings.choose('useSSL', { true: 'require', false: 'disable', prefer: 'prefer' }, 'prefer');
  const fallback = settings.flag('verifyServerCertificate') ? 'verify-ca' : byFlag;
  return settings.choose(settings.get('ssl-mode') ? 'ssl-mode' : 'sslmode', byMode, fallback);
}

function connectOver({ url, secret }: Connection, settings: Settings, ssl: Transport): Promise<Client> {
  const { host, user } = settings;
  const port = Number(url.port || 3306);
  const socket = { host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
  const client = mysql.createConnection({
    ...{ host, port, user, password: secret.password, database: settings.path || undefined, ssl: ssl || undefined },
    // The driver gives TLS no name for an IP address, and Node would then check the certificate against "localhost".
    stream: () => Object.assign(connectSocket(socket), { _host: host }),
    allowPublicKeyRetrieval: settings.flag('allowPublicKeyRetrieval'),
    charset: 'UTF8MB4_GENERAL_CI',
    connectTimeout: Number(settings.get('connectTimeout')) || 1000 * settings.timeoutSeconds(),
    connectAttributes: { program_name: 'etl-operator' },
    // No server may ask for a local file. The others fix the form of what result-parser.ts sends and reads.
    flags: ['-LOCAL_FILES', '-CLIENT_QUERY_ATTRIBUTES', '-DEPRECATE_EOF'],
  }) as Client;
  return new Promise((resolve, reject) => {
    client.once('connect', () => resolve(client));
    // Later on, a lost connection fails the statement under way, or the next.
    client.on('error', (error: Error) => {
      client.stream.destroy();
      reject(error);
    });
  });
}
