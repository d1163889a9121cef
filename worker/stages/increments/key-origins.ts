// Finds the source columns that a target's keys copy, so that its rows can be matched as the source matches them.
import { plainSource, sourcesOf } from '../../../api/datasets.js';
import type { Pipeline, Target } from '../../../api/pipeline.js';
import { findByName } from '../../columns.js';
import type { TableWrite } from '../../formats/table.js';
import type { KeyOrigin } from '../../sources/increment.js';
import type { DatasetPlan } from '../../sources/reader.js';
import type { RowTrace } from '../../transform/row-trace.js';

export interface SourceKey extends KeyOrigin {
  source: string;
}

/** `trace` is that of a target which incremental sources feed. */
export async function sourceKeysOf(pipeline: Pipeline, spec: Target, trace?: RowTrace): Promise<SourceKey[]> {
  const { keys = [], dataset } = spec;
  const plain = plainSource(pipeline, dataset);
  if (plain) return keys.map((name) => ({ source: plain.name, name, copies: name }));
  if (keys.length === 0 || !sourcesOf(pipeline, dataset).some(({ table, query }) => table ?? query)) return [];
  const { branches } = trace ?? (await traceAsIncremental(pipeline, dataset));
  return branches.flatMap(({ source, origins }) =>
    keys.flatMap((name) => {
      const origin = origins.get(name.toLowerCase());
      return origin && 'copies' in origin ? [{ source, name, copies: origin.copies }] : [];
    }),
  );
}

/** Only the columns of incremental sources are traced. */
async function traceAsIncremental(pipeline: Pipeline, dataset: string): Promise<RowTrace> {
  const { traceRows } = await import('../../transform/row-trace.js');
  const sources = pipeline.sources.map((source) => ({ ...source, incremental: { column: '' } }));
  return traceRows({ ...pipeline, sources }, dataset, new Map());
}

/** A key that several sources give is matched exactly, unless they all compare it alike. */
export function equalitiesOf(keys: SourceKey[], datasets: DatasetPlan[]): TableWrite['equalities'] {
  const entries = [...Map.groupBy(keys, ({ name }) => name.toLowerCase())].flatMap(([name, origins]) => {
    const found = origins.map(({ source, copies }) => {
      const { columns, equalities = {} } = datasets.find((dataset) => dataset.name === source)!;
      const column = findByName(columns, copies)?.name;
      return column !== undefined && Object.hasOwn(equalities, column) ? equalities[column] : undefined;
    });
    const isAgreed = found.every((equality) => JSON.stringify(equality) === JSON.stringify(found[0]));
    return found[0] && isAgreed ? [[name, found[0]] as const] : [];
  });
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}
