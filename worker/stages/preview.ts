import type { ColumnType } from '../../api/column-type.js';
import { plainSource } from '../../api/datasets.js';
import type { RunRequest } from '../../api/run-request.js';
import { safeError, type Secrets } from '../context.js';
import { filterWarnings } from './filter-change.js';
import { needsSql } from './outputs.js';
import { planRun } from './plan.js';
import { Readers } from './readers.js';
import { closeTargets, type OpenTarget, openTargets } from './targets.js';
import { rehearseTransform } from './transform.js';

export interface Preview {
  sources: {
    name: string;
    relation: string;
    /** Where the source can count them without reading them. */
    rows?: number;
    columns: { name: string; sourceType: string; type: ColumnType }[];
    chunks: { slice: number; sql: string }[];
  }[];
  targets: {
    dataset: string;
    location: string;
    mode: string;
    /** The run's id and load time. Their types are absent where the sources' columns are not known yet. */
    addedColumns: { name: string; type?: ColumnType }[];
    /** The folders of the partitions that exist now. */
    replaced: string[];
    kept: string[];
    /** False where those two show only once the sources are read. */
    isKnown: boolean;
  }[];
  warnings: string[];
}

/** Plans a run and says what it would do. It writes nothing. */
export async function previewRun(request: RunRequest, secrets: Secrets): Promise<Preview> {
  const context = { request, secrets, signal: new AbortController().signal };
  const readers = new Readers(context);
  const preview: Preview = { sources: [], targets: [], warnings: [] };
  let targets: OpenTarget[] = [];
  try {
    targets = await openTargets(context);
    const plan = await planRun(request, targets, readers);
    for (const { dataset } of plan.extracts) {
      const reader = await readers.of(dataset.name);
      await reader.rehearse?.(dataset);
      const { name, label, columns } = dataset;
      const chunks = dataset.chunks.map(({ slice, statement }) => ({ slice, sql: statement }));
      preview.sources.push({ name, relation: label, rows: await reader.count?.(dataset), columns, chunks });
      preview.warnings.push(...dataset.warnings);
    }
    const rehearsed = needsSql(request.pipeline, plan.extracts, targets)
      ? await rehearseTransform(context, plan, targets)
      : undefined;
    for (const target of targets) {
      const { index, spec, store, table } = target;
      preview.warnings.push(...(plan.increments[index]?.warnings ?? []));
      const write =
        plan.extracts.find(({ direct }) => direct?.target === index)?.direct?.write ?? rehearsed?.get(target);
      if (!write)
        preview.warnings.push(`What the run replaces in ${store.location} shows only once its sources are read.`);
      const newRows = preview.sources.find(
        ({ name }) => name === plainSource(request.pipeline, spec.dataset)?.name,
      )?.rows;
      preview.warnings.push(...(await filterWarnings(request.pipeline, target, write, newRows)));
      const partitions = write ? await table.preview(write) : { replaced: [], kept: [] };
      const addedColumns = [spec.runIdColumn ?? [], spec.loadTimeColumn ?? []]
        .flat()
        .map((name) => ({ name, type: write?.layout.fileColumns.find((column) => column.name === name)?.type }));
      const { dataset, mode } = spec;
      preview.targets.push({ dataset, location: store.location, mode, addedColumns, ...partitions, isKnown: !!write });
    }
    return preview;
  } catch (error) {
    throw safeError(error, secrets);
  } finally {
    readers.close();
    closeTargets(targets);
  }
}
