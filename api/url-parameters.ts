// The parameters that each connector's URL takes. Any other is refused, since a misspelt sslmode must not pass unseen.
import type { Connector, DatabaseConnector } from './connection-url.js';

const LOGIN = ['user', 'connect_timeout'];
const SERVICE = ['requestsPerSecond', 'timeoutSeconds'];

/** These match in any letter case, as in JDBC. */
const DATABASE_PARAMETERS: Record<DatabaseConnector, string[]> = {
  postgres: [...LOGIN, 'sslmode', 'ssl', 'connectTimeout', 'application_name', 'ApplicationName'],
  mysql: [
    ...[...LOGIN, 'sslmode', 'ssl-mode', 'useSSL', 'verifyServerCertificate', 'connectTimeout'],
    'allowPublicKeyRetrieval',
    'timezone',
    // Common in JDBC URLs. They tune conversions that are never made here.
    ...['autoReconnect', 'characterEncoding', 'serverTimezone', 'tinyInt1isBit'],
    ...['useCursorFetch', 'useUnicode', 'zeroDateTimeBehavior'],
  ],
  oracle: [...LOGIN, 'sslmode', 'sid', 'descriptor', 'timezone'],
  sqlserver: [
    ...[...LOGIN, 'encrypt', 'trustServerCertificate', 'hostNameInCertificate', 'databaseName', 'database'],
    ...['instanceName', 'domain', 'applicationIntent', 'applicationName', 'multiSubnetFailover', 'loginTimeout'],
  ],
};

const PARAMETERS: Record<Exclude<Connector, 'file' | 'plugin'>, string[]> = {
  ...DATABASE_PARAMETERS,
  quickbooks: SERVICE,
  connectwise: SERVICE,
  s3: ['endpoint', 'region', 'pathStyle', 'conditionalWrites', 'glueEndpoint'],
  azure: ['endpoint'],
  webhdfs: ['user.name', 'standby'],
  hive: ['warehouse', 'user.name'],
};

const isWebAddress = (text: string): boolean => /^https?:\/\/[^@?#\s]+$/i.test(text) && URL.canParse(text);
const WEB_ADDRESS = { fits: isWebAddress, expected: 'http://HOST:PORT or https://HOST, without a login or a query' };
const FLAG = { fits: (text: string) => /^(true|false)$/.test(text), expected: 'true or false' };
const AMOUNT = {
  fits: (text: string) => Number(text) >= 0.01 && Number(text) <= 100_000,
  expected: 'a number from 0.01 to 100000',
};

const VALUES: Record<string, { fits: (text: string) => boolean; expected: string } | undefined> = {
  endpoint: WEB_ADDRESS,
  glueEndpoint: WEB_ADDRESS,
  pathStyle: FLAG,
  conditionalWrites: FLAG,
  region: { fits: (text) => /^[a-z0-9-]+$/i.test(text), expected: 'a name such as us-east-1' },
  standby: { fits: (text) => /^[\w.-]+(:\d+)?$/.test(text), expected: 'HOST:PORT' },
  requestsPerSecond: AMOUNT,
  timeoutSeconds: AMOUNT,
};

/** What is wrong with a URL's parameters, if anything. */
export function parameterProblem(connector: keyof typeof PARAMETERS, url: URL): string | undefined {
  const known = PARAMETERS[connector];
  const fold = (name: string): string => (connector in DATABASE_PARAMETERS ? name.toLowerCase() : name);
  for (const [key, value] of url.searchParams) {
    if (!known.map(fold).includes(fold(key)))
      return `the URL has the unknown parameter "${key}"; it takes ${known.join(', ')}`;
    if (VALUES[key]?.fits(value) === false) return `the URL's ${key} must be ${VALUES[key].expected}`;
  }
  return undefined;
}
