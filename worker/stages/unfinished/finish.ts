// Finishes a run from its own staged rows. Computing them again could give the other targets different ones.
import { randomBytes } from 'node:crypto';
import { EtlError, isCurable, listLocations } from '../../../api/failure.js';
import type { RunContext } from '../../context.js';
import { FragmentStore } from '../../formats/fragments.js';
import type { Output } from '../outputs.js';
import { publish } from '../publish.js';
import { closeTargets, openTarget, type OpenTarget, updateCatalogs } from '../targets.js';
import type { Leftover } from './leftovers.js';
import { guessTargets, hasMoved, sameTarget } from './match-targets.js';
import type { Ready } from './ready.js';

type Context = Pick<RunContext, 'request' | 'secrets'>;

export interface Finished {
  /** `finished`: nothing needs its staging. `unbegun`: no target has its rows yet. `open`: a later run must try again. */
  state: 'finished' | 'unbegun' | 'open';
  warnings: string[];
}

export async function finishRun(context: Context, leftover: Leftover, targets: OpenTarget[]): Promise<Finished> {
  const ready = leftover.ready!;
  const moved: OpenTarget[] = [];
  try {
    const matches = await matchTargets(context, leftover, targets, moved);
    // Another project's job of the same name may share the staging folder.
    if (matches.size === 0 && ready.targets) return { state: 'open', warnings: [] };
    const waiting: Output[] = [];
    for (const output of ready.outputs) {
      if (leftover.hasCommitted(output.target)) continue;
      if (!(await matches.get(output)?.table.publishedBy(ready.runId, ready.startedAt))) waiting.push(output);
    }
    if (waiting.length === ready.outputs.length)
      return { state: ready.runId === context.request.runId ? 'finished' : 'unbegun', warnings: [] };

    const result: Finished = { state: 'finished', warnings: [] };
    const completed: string[] = [];
    const unfinished = `Run ${ready.runId} reached only some of its targets`;
    for (const output of waiting) {
      const target = matches.get(output);
      if (!target) {
        result.warnings.push(`${unfinished}. ${leftAsItIs(ready, output)}`);
        continue;
      }
      const { location } = target.store;
      try {
        await publishAgain(leftover, output, target);
        if (moved.includes(target))
          await updateCatalogs({ ...context, request: { ...context.request, ...runOf(ready) } }, [target]);
        completed.push(location);
      } catch (error) {
        if (!(error instanceof EtlError)) throw error;
        const message = `${unfinished}, and could not be finished in ${location}: ${error.message}`;
        if (!isCurable(error.reason)) result.warnings.push(message);
        else if (!moved.includes(target)) throw new EtlError(error.reason, message, { cause: error });
        else {
          // The job may have left that folder because it cannot be written.
          result.state = 'open';
          result.warnings.push(`${message} To give that up, delete ${leftover.store.location}/${leftover.folder}.`);
        }
      }
    }
    if (completed.length > 0 && ready.runId !== context.request.runId)
      result.warnings.unshift(
        `${unfinished}. This run first published that run's rows in ${listLocations(completed)}.`,
      );
    return result;
  } finally {
    closeTargets(moved);
  }
}

/** Finds each output's table, as its run had it. Those that the job no longer names are opened, and added to `moved`. */
async function matchTargets(
  context: Context,
  { ready, isReplaced }: Leftover,
  targets: OpenTarget[],
  moved: OpenTarget[],
): Promise<Map<Output, OpenTarget>> {
  const { outputs, targets: recorded } = ready!;
  if (!recorded && !isReplaced) return guessTargets(ready!, targets);
  if (!recorded) return new Map(outputs.map((output) => [output, targets[output.target]!]));
  const matches = new Map<Output, OpenTarget>();
  for (const output of outputs) {
    const was = recorded[output.target]!;
    const target = sameTarget(was, targets);
    if (target) matches.set(output, { ...target, spec: was.spec });
    else if (hasMoved(was, recorded, targets)) {
      const { catalog } = was.spec;
      const hasCatalog = !catalog?.hive || Object.hasOwn(context.request.connections, catalog.hive.connection);
      const old = await openTarget(context, { ...was.spec, catalog: hasCatalog ? catalog : undefined }, output.target);
      moved.push(old);
      // If this fails, so does the attempt to publish there, which says why.
      await old.table.recover().catch(() => undefined);
      matches.set(output, old);
    }
  }
  return matches;
}

async function publishAgain({ store, folder, ready }: Leftover, output: Output, target: OpenTarget): Promise<void> {
  // The rows may be only the changes to what the table held then.
  if ((await target.table.state()).version < output.write.baseVersion)
    throw new EtlError('TargetMismatch', 'The table has been deleted since.');
  // Its own attempt may still be alive. Under another plan's id, each of the two sees the other's commit as the run's.
  const write = { ...output.write, planId: randomBytes(8).toString('hex') };
  await publish([{ ...output, target: 0, write }], [target], new FragmentStore(store, `${folder}/${ready!.planId}`));
}

function runOf({ runId, startedAt }: Ready): Pick<Ready, 'runId' | 'startedAt'> {
  return { runId, startedAt };
}

function leftAsItIs({ targets }: Ready, { target }: Output): string {
  return targets
    ? `${targets[target]!.location} is no longer a target of the job, and was left as it is.`
    : `The job has changed since, and what was its target ${target + 1} cannot be told now, so it may lack that run's rows.`;
}
