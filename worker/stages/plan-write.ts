import { parseColumnType } from '../../api/column-type.js';
import { plainSource, sourcesOf } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Pipeline, Source, Target } from '../../api/pipeline.js';
import type { RunRequest } from '../../api/run-request.js';
import { trimSql } from '../../api/sql-condition.js';
import { type Column, findByName, listNames } from '../columns.js';
import { allColumns, type Layout, planLayout, type TableColumn } from '../formats/layout.js';
import type { TableState, TableWrite } from '../formats/table.js';
import { digestOf } from '../positions/digest.js';
import { resolveReplaceWhere } from '../replace-where/resolve.js';
import type { DatasetPlan } from '../sources/reader.js';
import { selectionOf } from './filter-change.js';
import { writerOf } from './increments/writer.js';
import type { Plan } from './plan.js';
import type { OpenTarget } from './targets.js';

// Several jobs may feed one table through SQL, so its table remembers no more than this.
const TRANSFORMED = "a pipeline's transforms";

/** Whether mode `ignore` leaves the target alone. Mode `error` throws instead. */
export function skipsExisting({ spec: { mode }, store, isRegistered = false }: OpenTarget, state: TableState): boolean {
  const exists = state.exists || isRegistered;
  if (mode === 'error' && exists)
    throw new EtlError('TargetMismatch', `${store.location} exists already, and its mode is error.`);
  return mode === 'ignore' && exists;
}

/** The change that a dataset with these columns makes to its target. */
export async function planWrite(
  request: RunRequest,
  plan: Plan,
  { spec, index }: OpenTarget,
  columns: Column[],
): Promise<TableWrite> {
  const { pipeline, runId, job } = request;
  const planOf = ({ name }: Source): DatasetPlan => plan.extracts.find(({ dataset }) => dataset.name === name)!.dataset;
  const source = plainSource(pipeline, spec.dataset);
  const dataset = source && planOf(source);
  const label = dataset?.label ?? `Dataset ${spec.dataset}`;
  const layout = planLayout(label, columns, spec.partitionBy, constantColumns(request, source, spec));
  const origins = sourcesOf(pipeline, spec.dataset);
  const mode = spec.mode === 'ignore' || spec.mode === 'error' ? 'append' : spec.mode;
  const increment = plan.increments[index];
  const written = allColumns(layout).map(({ name, type }) => JSON.stringify([name.toLowerCase(), type]));
  const replaceWhere = await replaceWhereOf(pipeline, plan, spec, allColumns(layout));
  return {
    planId: plan.id,
    runId,
    job: `${job.namespace}/${job.name}`,
    plannedAt: plan.plannedAt,
    baseVersion: plan.baseVersions[index]!,
    source: dataset?.identity ?? TRANSFORMED,
    selection: selectionOf(pipeline, spec),
    layout,
    mode,
    keys: (spec.keys ?? []).map((key) => keyColumn(label, layout, key)),
    equalities: plan.equalities[index],
    mergeOn: spec.mergeOn && trimSql(spec.mergeOn),
    dialect: spec.dialect,
    delta: spec.delta,
    memoryBytes: request.memoryBytes,
    mergeSchema: spec.mergeSchema ?? false,
    replaces: mode === 'overwrite' ? replacedRows(dataset?.covers ?? [], { ...spec, replaceWhere }, layout) : [],
    explicit: spec.replaceWhere !== undefined,
    watermarks: [],
    writer: {
      ...(increment?.writer ?? { ...writerOf(request, spec), covers: dataset?.covers ?? [] }),
      columns: digestOf(written.sort()),
    },
    basis: increment?.basis,
    knownRows: increment?.knownRows,
    skipsKnownRows: mode === 'append' && origins.some(isIncremental),
  };
}

export function isIncremental({ incremental, connectwise }: Source): boolean {
  return !!(incremental ?? connectwise?.incremental);
}

function keyColumn(label: string, layout: Layout, key: string): string {
  const column = findByName(allColumns(layout), key);
  if (column) return column.name;
  throw new EtlError(
    'ColumnNotFound',
    `${label} has no column ${key} for keys. It has ${listNames(allColumns(layout))}.`,
  );
}

export function replacesEveryRow({ replaceWhere = '' }: Target): boolean {
  return /^true$/i.test(trimSql(replaceWhere));
}

/** A target's `replaceWhere`, with the time zone and the moment of its sources spelt out. */
async function replaceWhereOf(
  pipeline: Pipeline,
  plan: Plan,
  spec: Target,
  columns: Column[],
): Promise<string | undefined> {
  if (spec.replaceWhere === undefined) return undefined;
  const origins = sourcesOf(pipeline, spec.dataset).map(({ name }) => name);
  const times = plan.extracts.flatMap(({ dataset }) =>
    origins.includes(dataset.name) && dataset.time ? [dataset.time] : [],
  );
  const transforms = plainSource(pipeline, spec.dataset) ? [] : pipeline.transforms;
  return resolveReplaceWhere(trimSql(spec.replaceWhere), columns, times, transforms);
}

function replacedRows(covers: DatasetPlan['covers'], spec: Target, layout: Layout): string[] {
  if (spec.replaceWhere !== undefined) return replacesEveryRow(spec) ? [] : [trimSql(spec.replaceWhere)];
  const unwritten = covers.find(({ column }) => !findByName(allColumns(layout), column));
  if (!unwritten) return covers.map(({ condition }) => condition);
  throw new EtlError(
    'InvalidSpec',
    `The job filters on ${unwritten.column} but does not copy it, so it cannot tell which rows to replace. Add it to columns, or set replaceWhere.`,
  );
}

function constantColumns(
  { runId, startedAt }: RunRequest,
  source: Source | undefined,
  { runIdColumn, loadTimeColumn }: Target,
): TableColumn[] {
  const timeType = parseColumnType(source?.timestampType ?? 'TIMESTAMPTZ')!;
  const time = new Date(startedAt).toISOString().slice(0, 23).replace('T', ' ');
  return [
    ...(runIdColumn ? [{ name: runIdColumn, type: { kind: 'string' } as const, constant: runId }] : []),
    ...(loadTimeColumn ? [{ name: loadTimeColumn, type: timeType, constant: time }] : []),
  ];
}
