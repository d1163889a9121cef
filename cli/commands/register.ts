import { type Command, InvalidArgumentError, Option } from 'commander';
import type { LoadFlags } from '../input/load.js';

type Action = (paths: string[], flags: LoadFlags) => Promise<number>;

function positiveInteger(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 1000) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1 to 1000.');
}

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** Adds the commands that read jobs from files, and need no cluster. */
export function addLocalCommands(program: Command): void {
  const add = (name: string, description: string, load: () => Promise<Action>): Command => {
    const command = program
      .command(name)
      .description(description)
      .argument('[files...]', 'manifests, folders of them, older job files, or NAME=VALUE; - reads standard input')
      .option('--job <name>', 'take only this job; may be repeated', collect)
      .option('--param <name=value>', 'the value of $#NAME#; may be repeated', collect)
      .option('--params-file <file>', 'a JSON object of such values')
      .action(async (paths: string[], flags: LoadFlags) => {
        const action = await load();
        process.exitCode = await action(paths, flags);
      });
    if (name !== 'import') command.option('--json', 'print the result as JSON');
    if (name === 'run') {
      command.option('--show <rows>', 'print the first rows that each target was given', positiveInteger);
      command.option('--full-refresh', 'read everything this once, and not only the changes');
    }
    return addSparkOptions(addBatchOptions(command));
  };
  add('run', 'run jobs on this machine, now', async () => (await import('./run.js')).run);
  add('validate', 'check jobs without connecting to anything', async () => (await import('./validate.js')).validate);
  add('plan', 'show what a run would read and replace', async () => (await import('./plan.js')).plan);
  add('verify', 'compare each copy with its source', async () => (await import('./verify.js')).verify);
  add('import', 'print older job files as manifests', async () => (await import('./import.js')).importJobs);
  add('lineage', 'show which datasets and columns come from which', async () => (await import('./lineage.js')).lineage)
    .optionsGroup('Options:')
    .addOption(
      new Option('--format <format>', 'what to print').choices(['json', 'mermaid']).default('json').conflicts('json'),
    )
    .addOption(new Option('--columns', 'draw columns in Mermaid, in place of jobs').implies({ format: 'mermaid' }));
}

function addBatchOptions(command: Command): Command {
  return command
    .optionsGroup('Options for batch files:')
    .option('--source <url>', 'the database to read')
    .option('--target <url>', 'the store or folder to write to')
    .option('--config-dir <folder>', "where predicate files and type overrides are (default: the batch's folder)")
    .option('--json-string <json>', 'the batch itself, in place of a file')
    .option('--username <name>', "the source's user (default: $ETL_SOURCE_USERNAME, or the URL's)")
    .option('--password-file <file>', "a file with the source's password (default: $ETL_SOURCE_PASSWORD)")
    .option('--parallelism <count>', 'how many slices of a table run at once (default: 4)', positiveInteger)
    .option('--prefix <text>', 'start every name with this, to keep two batches apart on a cluster')
    .option('--claim <name>', 'the PersistentVolumeClaim of a folder target on a cluster (default: lake)');
}

function addSparkOptions(command: Command): Command {
  return command
    .optionsGroup('Options for sparkETLJobs files and staging lists (also --prefix and --claim):')
    .option('--hive <url>', 'the metastore, or a warehouse folder (default: ./spark-warehouse)')
    .option('--hdfs <url>', 'the store of hdfs:// paths and of paths without a scheme, such as webhdfs://HOST:9870')
    .option('--load-date <date>', "a staging list's folder below --data-dir")
    .option('--hive-database <name>', 'the database that a staging list loads')
    .option('--data-dir <folder>', 'the folder that holds a folder for each load date')
    .option('--schema-dir <folder>', "the folder of a staging list's schema files");
}
