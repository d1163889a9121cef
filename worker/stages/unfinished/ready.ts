// A run with several targets commits to one after another. These documents let a later run finish one that stopped.
import type { Target } from '../../../api/pipeline.js';
import { mapConcurrently } from '../../concurrency.js';
import type { Published } from '../../formats/table.js';
import { encodeDocument } from '../../stores/documents.js';
import type { ResolvedPlace } from '../../stores/place.js';
import type { Attempt } from '../collect.js';
import type { Output } from '../outputs.js';
import { publish } from '../publish.js';
import type { OpenTarget } from '../targets.js';

export const READY_FILE = 'ready.json';
export const POINTER_FILE = 'pointer.json';

/** Says that a target has the rows, to a later run that no longer has that target, or whose table has forgotten. */
export function committedFile(target: number): string {
  return `committed-${target}`;
}

/** All that is needed to publish. */
export interface Ready {
  planId: string;
  runId: string;
  startedAt: string;
  outputs: Output[];
  /** By the index that an output names. Absent from the documents of release 0.1.0. */
  targets?: RecordedTarget[];
}

export interface RecordedTarget {
  spec: Target;
  location: string;
  place: Pick<ResolvedPlace, 'server' | 'path'>;
}

/** Lies below each target, and leads to `ready.json` after the job's staging has moved. */
export interface Pointer {
  job: string;
  runId: string;
  connection: string;
  folder: string;
  location: string;
}

/** Publishes an attempt's outputs, and keeps its staging for as long as only some of the targets may have them. */
export async function publishRun(attempt: Attempt, outputs: Output[], targets: OpenTarget[]): Promise<Published[]> {
  const { context, plan, staging } = attempt;
  const { signal } = context;
  const staged = staging.fragments(plan);
  if (outputs.length <= 1)
    return publish(outputs, targets, staged, { signal, beforeCommit: () => Promise.resolve(signal.throwIfAborted()) });

  const { store } = staging.home;
  const others = outputs
    .map(({ target }) => targets[target]!)
    .filter((target) => target.store.location !== store.location);
  const beforeCommit = async (): Promise<void> => {
    await writeReady(attempt, outputs, targets, others);
    signal.throwIfAborted();
    staging.isNeededLater = true;
  };
  // The tables say it too, so a failure to write this is no reason to stop.
  const betweenCommits = ({ target }: Output): Promise<void> =>
    store.write(`${staging.folder}/${committedFile(target)}`, Buffer.alloc(0)).catch(() => undefined);
  try {
    const published = await publish(outputs, targets, staged, { signal, beforeCommit, betweenCommits });
    staging.isNeededLater = false;
    return published;
  } finally {
    // What cannot be removed now, the next run removes.
    if (!staging.isNeededLater)
      await mapConcurrently(others, 8, (target) => target.store.removeFolder(staging.folder).catch(() => undefined));
  }
}

async function writeReady(
  { context, plan, staging }: Attempt,
  outputs: Output[],
  targets: OpenTarget[],
  others: OpenTarget[],
): Promise<void> {
  const { runId, startedAt } = context.request;
  const { store, root } = staging.home;
  const recorded = targets.map(({ spec, store: { location }, place: { server, path } }) => {
    return { spec, location, place: { server, path } };
  });
  const ready: Ready = { planId: plan.id, runId, startedAt, outputs, targets: recorded };
  await store.write(`${staging.folder}/${READY_FILE}`, encodeDocument(ready));
  const pointer: Pointer = {
    job: outputs[0]!.write.job,
    runId,
    connection: root!.connection.name,
    folder: root!.folder,
    location: store.location,
  };
  await mapConcurrently(others, 8, (target) =>
    target.store.write(`${staging.folder}/${POINTER_FILE}`, encodeDocument(pointer)),
  );
}
