import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ControlFlags } from './control.js';
import type { ClusterFlags } from './kubectl.js';
import type { LogsFlags } from './logs.js';

function runNumber(text: string): number {
  if (/^[1-9]\d{0,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a run's number.");
}

/** Adds the commands that talk to a cluster. kubectl offers them as `kubectl etl ...`. */
export function addClusterCommands(program: Command): void {
  const add = (usage: string, description: string): Command =>
    program.command(usage).helpGroup('Commands for a cluster (also as kubectl etl):').description(description);
  const exitWith = async (status: Promise<number>): Promise<void> => void (process.exitCode = await status);

  withKubectlOptions(
    add('status [name]', 'show what a job is doing and why, or list the jobs').option(
      '-A, --all-namespaces',
      'look in every namespace',
    ),
  ).action(async (name: string | undefined, flags: ClusterFlags) =>
    exitWith((await import('./status.js')).status(name, flags)),
  );
  withKubectlOptions(
    add('logs <name>', "print the logs of all of a run's pods")
      .option('-f, --follow', 'go on until the run ends')
      .option('--run <number>', 'this run, in place of the latest', runNumber)
      .addOption(new Option('--failed', 'the last run that failed').conflicts('run')),
  ).action(async (name: string, flags: LogsFlags) => exitWith((await import('./logs.js')).logs(name, flags)));

  for (const [verb, description, wait] of [
    ['trigger', 'start a run now', 'wait for the run, and exit with 1 if it fails'],
    ['cancel', 'stop the current run', 'wait until it has stopped'],
  ] as const) {
    const command = add(`${verb} <name>`, description)
      .option('--wait', wait)
      .option('--timeout <duration>', 'stop waiting after this long, such as 30m (default: never)');
    if (verb === 'trigger') command.option('--full-refresh', 'read everything this once, and not only the changes');
    withKubectlOptions(command).action(async (name: string, flags: ControlFlags) =>
      exitWith((await import('./control.js'))[verb](name, flags)),
    );
  }
  for (const [verb, description] of [
    ['suspend', 'start no more runs of these jobs'],
    ['resume', 'let suspended jobs run again'],
  ] as const) {
    withKubectlOptions(add(`${verb} [names...]`, description).option('--all', 'every job in the namespace')).action(
      async (names: string[], flags: ControlFlags) => exitWith((await import('./control.js'))[verb](names, flags)),
    );
  }
}

function withKubectlOptions(command: Command): Command {
  return command
    .addOption(new Option('-o, --output <format>', 'print the result as data').choices(['json', 'yaml']))
    .optionsGroup('Options that are passed to kubectl:')
    .option('-n, --namespace <name>', "the jobs' namespace (default: the context's)")
    .option('--context <name>', 'the kubeconfig context to use')
    .option('--kubeconfig <file>', 'the kubeconfig file to use')
    .option('--as <user>', 'the user to act as');
}
