import { countOf } from '../../api/counts.js';
import { toFailure } from '../../api/failure.js';
import { DEFAULT_RETRIES } from '../../api/run-fields.js';
import { EXIT } from '../exit.js';
import type { LocalJob } from '../input/jobs.js';
import { type LoadFlags, loadInput } from '../input/load.js';
import { runLocally } from '../local/runner.js';
import { ProgressDisplay } from '../output/progress.js';
import { formatSamples } from '../output/samples.js';
import { formatSummary, type JobOutcome } from '../output/summary.js';
import { printJson, printLines, processTerminal, refuses, type Terminal } from '../output/terminal.js';
import { formatSeconds, jobLabel } from '../output/text.js';
import { untilInterrupted } from './interrupt.js';
import { Logins } from './logins.js';
import { newRequest } from './request.js';

interface RunFlags extends LoadFlags {
  json?: boolean;
  show?: number;
  fullRefresh?: boolean;
}

/** `etl run`: runs every job now, one after another. A failure stops only the jobs that depend on it. */
export async function run(paths: string[], flags: RunFlags, terminal = processTerminal): Promise<number> {
  const { jobs, problems } = await loadInput(paths, flags, 'run');
  if (refuses(problems, terminal, flags.json)) return EXIT.refused;

  const logins = new Logins(flags);
  const outcomes: JobOutcome[] = [];
  await untilInterrupted(terminal, async (interrupted) => {
    for (const job of jobs) {
      const { name, namespace } = job;
      const message = interrupted.aborted ? 'The command was interrupted.' : unmetDependency(job, outcomes);
      if (message) outcomes.push({ name, namespace, phase: 'Skipped', seconds: 0, message });
      else outcomes.push(await runJob(job, flags, logins, interrupted, terminal));
    }
  });

  if (flags.json) printJson(terminal, { jobs: outcomes });
  else printLines(terminal.out, [...formatSamples(outcomes), ...formatSummary(outcomes)]);
  return outcomes.every(({ phase }) => phase === 'Succeeded') ? EXIT.succeeded : EXIT.failed;
}

function unmetDependency({ namespace, spec }: LocalJob, outcomes: JobOutcome[]): string | undefined {
  const unmet = outcomes.find(
    (other) => other.phase !== 'Succeeded' && other.namespace === namespace && spec.dependsOn?.includes(other.name),
  );
  return unmet && `It depends on ${unmet.name}, which did not succeed.`;
}

async function runJob(
  job: LocalJob,
  { show, fullRefresh }: RunFlags,
  logins: Logins,
  interrupted: AbortSignal,
  terminal: Terminal,
): Promise<JobOutcome> {
  const { name, namespace, spec, secrets } = job;
  const display = new ProgressDisplay(terminal.err, jobLabel(job), job.shape.slices);
  try {
    const result = await logins.unlessRefused(job, () =>
      runLocally(
        { ...newRequest(job), show, fullRefresh },
        {
          secrets,
          retries: spec.retries ?? DEFAULT_RETRIES,
          timeout: spec.timeout,
          signal: interrupted,
          onProgress: (progress) => display.update(progress),
          onRetry: ({ message }) => display.log(`trying again: ${message}`),
        },
      ),
    );
    display.finish(`wrote ${countOf(result.rows, 'row')} in ${formatSeconds(display.seconds)}`);
    return { name, namespace, phase: 'Succeeded', seconds: display.seconds, ...result };
  } catch (error) {
    const failure = toFailure(error);
    display.finish(`failed: ${failure.message}`);
    return { name, namespace, phase: 'Failed', seconds: display.seconds, failure };
  }
}
