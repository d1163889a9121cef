// Installs what the interop tests and the benchmarks need beyond npm packages, once for each machine.
import { execFile, execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const CACHE = process.env.ETL_TEST_CACHE ?? join(homedir(), '.cache/etl-operator-tests');
const REQUIREMENTS = fileURLToPath(new URL('../requirements.txt', import.meta.url));
const PYTHON_VERSION = new URL('../../../.python-version', import.meta.url);

/** No tool may report home or look for a cloud's metadata service. */
export const QUIET_ENVIRONMENT = {
  AWS_EC2_METADATA_DISABLED: 'true',
  DO_NOT_TRACK: '1',
  PIP_DISABLE_PIP_VERSION_CHECK: '1',
  SPARK_LOCAL_IP: '127.0.0.1',
};

function run(program, args, cwd) {
  execFileSync(program, args, { cwd, stdio: ['ignore', 2, 2], env: { ...process.env, ...QUIET_ENVIRONMENT } });
}

/** A cached folder that `fill` has filled, for these `inputs`. */
function cached(kind, inputs, fill) {
  const folder = join(CACHE, `${kind}-${createHash('sha256').update(inputs).digest('hex').slice(0, 12)}`);
  if (existsSync(join(folder, 'complete'))) return folder;
  mkdirSync(folder, { recursive: true });
  fill(folder);
  writeFileSync(join(folder, 'complete'), '');
  return folder;
}

let interpreter;

/** The path and the build of the Python that `.python-version` names. An environment works with no other. */
function findPython() {
  const name = `python${readFileSync(PYTHON_VERSION, 'utf8').trim()}`;
  const script = 'import json, sys; print(json.dumps({"path": sys.executable, "build": sys.version}))';
  interpreter ??= JSON.parse(execFileSync(name, ['-c', script], { encoding: 'utf8' }));
  return interpreter;
}

/** The bin folder of a Python environment that has `requirements`, a file's text. */
export function pythonBin(requirements = readFileSync(REQUIREMENTS, 'utf8')) {
  const { path, build } = findPython();
  const folder = cached('python', [path, build, requirements].join('\n'), (target) => {
    writeFileSync(join(target, 'requirements.txt'), requirements);
    run(path, ['-m', 'venv', target]);
    run(join(target, 'bin/pip'), [
      'install',
      '--quiet',
      '--no-compile',
      '--requirement',
      join(target, 'requirements.txt'),
    ]);
  });
  return join(folder, 'bin');
}

/** Runs a Python script with `input` as JSON on its standard input, and parses the last line that it prints. */
export async function runPython(script, input = null, { bin = pythonBin(), env } = {}) {
  const python = join(bin, 'python');
  const running = promisify(execFile)(python, [script instanceof URL ? fileURLToPath(script) : script], {
    env: { ...process.env, ...QUIET_ENVIRONMENT, PYSPARK_PYTHON: python, ...env },
    maxBuffer: 1 << 28,
  });
  running.child.stdin.end(JSON.stringify(input));
  return JSON.parse((await running).stdout.trimEnd().split('\n').at(-1));
}

/** The jars of Maven artifacts, each `group:artifact:version`, without their dependencies. */
export function mavenJars(...artifacts) {
  return artifacts.flatMap((artifact) => {
    const folder = cached('maven', artifact, (target) =>
      run('mvn', [
        '--batch-mode',
        '--quiet',
        'dependency:copy',
        `-Dartifact=${artifact}`,
        `-DoutputDirectory=${target}`,
      ]),
    );
    return readdirSync(folder).flatMap((name) => (name.endsWith('.jar') ? [join(folder, name)] : []));
  });
}

/** The folder that a `.tar.gz` inside a Maven artifact's jar unpacks to. */
export function mavenArchive(artifact, archive) {
  return cached('archive', `${artifact} ${archive}`, (target) => {
    run('jar', ['--extract', '--file', mavenJars(artifact)[0], archive], target);
    run('tar', ['--extract', '--gzip', '--file', archive], target);
  });
}

/** Installs a Debian package, unless `file` shows that it is there. */
export function debianPackage(name, file) {
  if (existsSync(file)) return;
  const asRoot = [...(process.getuid() === 0 ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive'];
  const apt = (...args) =>
    run(asRoot[0], [...asRoot.slice(1), 'apt-get', '-qq', '-o', 'DPkg::Lock::Timeout=600', ...args]);
  apt('update');
  apt('install', '--yes', '--no-install-recommends', name);
}
