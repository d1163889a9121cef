import { toFailure } from '../../api/failure.js';
import { verifyJob } from '../../worker/stages/verify-job.js';
import { EXIT } from '../exit.js';
import type { LocalJob } from '../input/jobs.js';
import { type LoadFlags, loadInput } from '../input/load.js';
import { formatVerdict, type JobVerdict } from '../output/comparison.js';
import { printJson, printLines, processTerminal, refuses } from '../output/terminal.js';
import { untilInterrupted } from './interrupt.js';
import { Logins } from './logins.js';
import { newRequest } from './request.js';

/** `etl verify`: compares each copy with its source, and writes nothing. */
export async function verify(
  paths: string[],
  flags: LoadFlags & { json?: boolean },
  terminal = processTerminal,
): Promise<number> {
  const { jobs, problems } = await loadInput(paths, flags, 'run');
  if (refuses(problems, terminal, flags.json)) return EXIT.refused;

  const logins = new Logins(flags);
  const verdicts: JobVerdict[] = [];
  await untilInterrupted(terminal, async (interrupted) => {
    for (const job of jobs) {
      const verdict = await judgeJob(job, logins, interrupted);
      verdicts.push(verdict);
      if (!flags.json) printLines(terminal.out, formatVerdict(verdict));
    }
  });
  const isEqual = verdicts.every((verdict) => verdict.isEqual);
  if (flags.json) printJson(terminal, { isEqual, jobs: verdicts });
  return isEqual ? EXIT.succeeded : EXIT.failed;
}

async function judgeJob(job: LocalJob, logins: Logins, signal: AbortSignal): Promise<JobVerdict> {
  const { name, namespace, secrets } = job;
  try {
    const targets = await logins.unlessRefused(job, () => verifyJob({ request: newRequest(job), secrets, signal }));
    return { name, namespace, isEqual: targets.every(({ isEqual }) => isEqual), targets };
  } catch (error) {
    return { name, namespace, isEqual: false, failure: toFailure(error) };
  }
}
