// A real MariaDB from Debian's packages, for the interop tests and the benchmark.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { debianPackage } from '../interop/support/tools.js';
import { freePort } from './postgres-server.js';

const SERVER = '/usr/sbin/mariadbd';

/** Starts a server on 127.0.0.1. `settings` are its options, `files` go into its data folder, and `env` may set TZ. */
export async function startMariaDb({ settings = {}, files = {}, env = {} } = {}) {
  // The programs of mariadb-server, without its system service.
  debianPackage('mariadb-server-core', SERVER);
  debianPackage('mariadb-client-core', '/usr/bin/my_print_defaults');
  const folder = await mkdtemp(join(tmpdir(), 'etl-mariadb-'));
  const login = { host: '127.0.0.1', port: await freePort(), user: 'etl', password: 'test-password' };
  const common = ['--no-defaults', `--datadir=${folder}`, `--user=${userInfo().username}`, '--skip-name-resolve'];
  await promisify(execFile)('mariadb-install-db', [...common, '--skip-test-db', '--force']);
  const account = `${login.user}@'%'`;
  const init = `CREATE USER ${account} IDENTIFIED BY '${login.password}';\nGRANT ALL ON *.* TO ${account} WITH GRANT OPTION;\n`;
  for (const [name, content] of Object.entries({ ...files, 'init.sql': init }))
    await writeFile(join(folder, name), content);

  const all = {
    'bind-address': login.host,
    port: login.port,
    socket: join(folder, 'socket'),
    'init-file': join(folder, 'init.sql'),
    'character-set-server': 'utf8mb4',
    'innodb-flush-log-at-trx-commit': 0,
    ...settings,
  };
  const options = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  const server = spawn(SERVER, [...common, ...options], {
    stdio: ['ignore', 'ignore', 'pipe'],
    env: { ...process.env, ...env },
  });
  const exited = once(server, 'exit');
  await new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (text) => (log += text).includes('ready for connections') && resolve());
    exited.then(() => reject(new Error(`MariaDB did not start:\n${log}`)), reject);
  });
  return {
    login,
    async stop() {
      server.kill('SIGKILL');
      await exited;
      await rm(folder, { recursive: true, force: true });
    },
  };
}
