import type { InputContext, InputFlags } from './format.js';
import { checkIncrementalSql } from './incremental-sql.js';
import { Inventory, type Item } from './inventory.js';
import { loadJob, type LocalJob } from './jobs.js';
import { noteLateCommits } from './late-commits.js';
import { inDependencyOrder } from './order.js';
import { isAssignment, Parameters } from './parameters.js';
import { Problems } from './problems.js';
import { readManifests } from './read.js';
import { checkSparkSql } from './spark-sql.js';
import { didYouMean } from './suggest.js';

export interface Input {
  /** In dependency order. Of use only when there is no error among the problems. */
  jobs: LocalJob[];
  /** The jobs that `--job` leaves, as they were given, even if what they refer to is not in the input. */
  chosen: Item<'EtlJob'>[];
  inventory: Inventory;
  problems: Problems;
}

export interface LoadFlags extends InputFlags {
  /** The names of the only jobs to take. */
  job?: string[];
}

/** Reads and checks all that a command was given. It connects to nothing. */
export async function loadInput(paths: string[], flags: LoadFlags, purpose: InputContext['purpose']): Promise<Input> {
  const problems = new Problems();
  const parameters = new Parameters(paths.filter(isAssignment), flags, problems);
  const context = { flags, problems, parameters, purpose };
  const files = paths.filter((path) => !isAssignment(path));
  const manifests = (await readManifests(files, context)).map((manifest) => parameters.applyTo(manifest));
  // What a broken file defines would be reported as missing, so the rest is then checked as a part of a whole.
  const inventory = new Inventory(manifests, problems.errorCount > 0 ? { ...context, purpose: 'check' } : context);
  const connections = inventory.list('EtlConnection');
  for (const connection of connections) inventory.parse(connection);

  const all = inDependencyOrder(inventory, problems);
  const names = all.map(({ name }) => name);
  for (const name of flags.job?.filter((each) => !names.includes(each)) ?? []) {
    problems.error({ field: '--job' }, `EtlJob "${name}" is not in the input${didYouMean(name, names)}`);
  }
  const chosen = inventory.list('EtlJob').filter(({ name }) => flags.job?.includes(name) ?? true);
  const jobs = all.filter((item) => chosen.includes(item)).flatMap((item) => loadJob(item, inventory, problems) ?? []);

  for (const item of all) await checkSparkSql(item, inventory, problems);
  for (const item of chosen) await checkIncrementalSql(item, inventory, problems);
  for (const job of purpose === 'check' ? jobs : []) {
    const item = chosen.find(({ name, namespace }) => name === job.name && namespace === job.namespace)!;
    noteLateCommits(item, job, problems);
  }

  const isEmpty = all.length === 0 && (purpose === 'run' || connections.length === 0);
  if (isEmpty && problems.errorCount === 0) problems.error({}, 'the input holds no EtlJob');
  parameters.noteUnused();
  return { jobs, chosen, inventory, problems };
}
