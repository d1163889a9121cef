// Refuses a job whose outputs lie in one another. `resolveJob` has done so as far as the URLs alone show it.
import { randomUUID } from 'node:crypto';
import { type OutputFolder, overlapError } from '../../api/places.js';
import { otherOutputs } from '../../api/run-request.js';
import { type Connection, connectionOf, type RunContext } from '../context.js';
import { type ResolvedPlace, resolvePlace, wayBetween } from '../stores/place.js';
import { openStore } from '../stores/registry.js';
import { refuseOuterTable } from './outer-table.js';
import type { OpenTarget } from './targets.js';

interface Output extends OutputFolder {
  connection: Connection;
  folder: string;
  place: ResolvedPlace;
}

/** With `mayWrite`, it also finds out whether two addresses lead to one server. */
export async function checkOverlaps(
  context: Pick<RunContext, 'request' | 'secrets'>,
  targets: OpenTarget[],
  { mayWrite }: { mayWrite: boolean },
): Promise<void> {
  const outputs = targets.map(({ store, root, place }): Output => {
    return { kind: 'table', label: store.location, ...root, place };
  });
  for (const other of otherOutputs(context.request.pipeline)) {
    const connection = connectionOf(context, other.connection);
    outputs.push({ ...other, connection, place: await resolvePlace(connection, other.folder) });
  }
  for (const outer of outputs) {
    for (const inner of outputs) {
      const between = inner === outer ? undefined : wayBetween(outer.place, inner.place);
      const error = between === undefined ? undefined : overlapError(outer, inner, between);
      if (!error) continue;
      if (outer.place.server === inner.place.server) throw error;
      if (mayWrite && (await showsFilesOf(outer, inner, between!))) throw error;
    }
  }
  for (const target of targets) await refuseOuterTable(target);
}

async function showsFilesOf(outer: Output, inner: Output, between: string): Promise<boolean> {
  const writer = await openStore(inner.connection, inner.folder);
  const reader = await openStore(outer.connection, outer.folder);
  const probe = `_etl/staging/probe-${randomUUID()}`;
  try {
    await writer.write(`${probe}/probe`, Buffer.alloc(0), { temporary: true });
    const isShown = (await reader.find(`${between}${probe}/probe`)) !== undefined;
    await writer.removeFolder(probe);
    return isShown;
  } finally {
    writer.close?.();
    reader.close?.();
  }
}
