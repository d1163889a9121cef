// The coordinator's part in an incremental run, around the slices' work.
import { sumOf } from '../../collections.js';
import type { Engine } from '../../duckdb/engine.js';
import { nameList } from '../../duckdb/sql.js';
import type { FragmentStore } from '../../formats/fragments.js';
import { allColumns, type Layout, readAsWritten } from '../../formats/layout.js';
import { createStagedView } from '../../formats/staged-view.js';
import type { StagedKeys, TableWrite } from '../../formats/table.js';
import { seenIn, type SeenPlan, unseenIn } from '../../positions/seen-rows.js';
import type { Attempt } from '../collect.js';
import type { Extracted } from '../outputs.js';
import type { TargetIncrement } from './plan.js';

/**
 * Stages the plan's lists of keys, by their ids. It comes before the slices: where they share no snapshot with it, a
 * row that is listed as changed is then sure to be read too.
 */
export async function stageKeyLists({ context, plan, readers, staging }: Attempt): Promise<Map<number, StagedKeys>> {
  const staged = new Map<number, StagedKeys>();
  for (const { dataset } of plan.extracts) {
    for (const list of dataset.keyLists ?? []) {
      const fileColumns = list.columns.map(({ name, type }, index) => ({ name, type, index }));
      const layout = { partitionColumns: [], fileColumns };
      const batches = await (await readers.of(dataset.name)).readKeys!(dataset, list);
      staged.set(list.id, { layout, fragments: [] });
      if (!batches) continue;
      const { writeFragments } = await import('../../formats/parquet/fragment-writer.js');
      const fragments = await writeFragments(batches, layout, staging.fragments(plan), !context.isCrowded);
      staged.set(list.id, { layout, fragments });
    }
  }
  return staged;
}

/** Takes the rows that earlier runs appended out of each source that remembers them, and notes this run's. */
export async function dropSeenRows({ context, plan, staging }: Attempt, extracted: Extracted[]): Promise<void> {
  const store = staging.fragments(plan).stoppedBy(context.signal);
  for (const extract of extracted) {
    const seen = extract.position?.seen;
    if (!seen) continue;
    const { usePipelineEngine } = await import('../../transform/engine.js');
    await usePipelineEngine(context, (engine) => dropFrom(engine, extract, seen, store));
  }
}

async function dropFrom(engine: Engine, extract: Extracted, plan: SeenPlan, store: FragmentStore): Promise<void> {
  const { layout, fragments, dataset, position } = extract;
  await createStagedView(engine, 'staged', layout, { fragments, store, warnings: [] });
  const reach = position!.reach && { ...position!.reach, seen: await seenIn(engine, 'staged', plan) };
  extract.position = { reach };
  const unseen = unseenIn('staged', plan);
  const hasSeenRows =
    !!plan.known && (await engine.count(`SELECT count(*) FROM (${unseen})`)) < sumOf(fragments, ({ rows }) => rows);
  if (!hasSeenRows && !dataset.extraColumn) return;
  const kept: Layout = dataset.extraColumn ? { ...layout, fileColumns: layout.fileColumns.slice(0, -1) } : layout;
  await engine.query(`CREATE VIEW unseen AS SELECT ${nameList(allColumns(kept))} FROM (${unseen})`);
  const { stageDataset } = await import('../../transform/dataset-output.js');
  extract.fragments = await stageDataset(engine, 'unseen', readAsWritten(kept), store);
  extract.layout = kept;
}

/** Adds what is known only once the sources are read: how far they got, and the keys of the rows to remove. */
export function completeWrite(
  write: TableWrite,
  { claims, removals }: TargetIncrement,
  extracted: Extracted[],
  keyLists: Map<number, StagedKeys>,
): TableWrite {
  const watermarks = claims.flatMap((claim) => {
    const reach = extracted.find(({ dataset }) => dataset.name === claim.source)!.position?.reach;
    return reach ? [{ ...claim, ...reach }] : [];
  });
  const staged = removals.map((removal) => ({ ...removal, lists: removal.lists.map((id) => keyLists.get(id)!) }));
  return { ...write, watermarks, removals: staged };
}
