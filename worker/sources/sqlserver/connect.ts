import { Connection as Client, type ConnectionConfiguration } from 'tedious';
import { codeOf } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import { Settings } from '../database/settings.js';
import { explain, type ServerError } from './errors.js';

const ENCRYPTION = { true: true, mandatory: true, false: false, optional: false, strict: 'strict' } as const;
/** The largest that a server takes over TLS. */
const PACKET_BYTES = 16_000;

export function connect(connection: Connection): Promise<Client> {
  const client = new Client(configuration(connection));
  // A lost connection fails the statement under way, or the next.
  client.on('error', () => undefined);
  // The driver keeps only the last, "Login failed", though the first may say that the database is missing.
  const refusals: ServerError[] = [];
  client.on('errorMessage', (refusal) => refusals.push(refusal));
  return new Promise((resolve, reject) => {
    client.connect((error) => {
      client.removeAllListeners('errorMessage');
      if (!error) return resolve(client);
      client.close();
      reject(explain(codeOf(error) === 'ELOGIN' ? (refusals[0] ?? error) : error, connection));
    });
  });
}

function configuration(connection: Connection): ConnectionConfiguration {
  const settings = new Settings(connection);
  const { port } = connection.url;
  const login = { userName: settings.user, password: settings.password };
  const [domain, instanceName] = [settings.get('domain'), settings.get('instanceName')];
  return {
    server: settings.host,
    authentication: domain ? { type: 'ntlm', options: { ...login, domain } } : { type: 'default', options: login },
    options: {
      // A port wins over an instance's name, as in JDBC.
      ...(instanceName && !port ? { instanceName } : { port: Number(port || 1433) }),
      database: settings.get('databaseName', 'database') ?? (settings.path || undefined),
      encrypt: settings.choose<boolean | 'strict'>('encrypt', ENCRYPTION, 'true'),
      trustServerCertificate: settings.flag('trustServerCertificate'),
      serverName: certificateName(settings),
      cryptoCredentialsDetails: { ca: connection.secret['ca.crt'] },
      readOnlyIntent: settings.choose('applicationIntent', { readonly: true, readwrite: false }, 'readwrite'),
      multiSubnetFailover: settings.flag('multiSubnetFailover'),
      appName: settings.get('applicationName') ?? 'etl-operator',
      connectTimeout: 1000 * settings.timeoutSeconds('loginTimeout'),
      requestTimeout: 0,
      packetSize: PACKET_BYTES,
    },
  };
}

/**
 * Azure's own URLs give a wildcard for the host, and then redirect to a host outside it. With no name, the driver
 * checks each host against its own.
 */
function certificateName(settings: Settings): string | undefined {
  const name = settings.get('hostNameInCertificate');
  return name?.toLowerCase() === settings.host.toLowerCase().replace(/^[^.]+/, '*') ? undefined : name;
}
