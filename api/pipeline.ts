import { requireCatalogName, warehousePath } from './catalog-fields.js';
import type { ConnectorOf } from './connection-url.js';
import { ERRORS_DATASET } from './connectwise-fields.js';
import { checkDatasetNames, plainSource, sameName, sourcesOf } from './datasets.js';
import { checkDeletes } from './deletes.js';
import { EtlError } from './failure.js';
import { checkFileFields } from './file-source-fields.js';
import type { JobSpec, SourceSpec, TargetSpec } from './job.js';
import { applyParameters } from './parameters.js';
import { sourceConnections } from './service-kind.js';
import { checkExplodedMerge, errorsSource, errorsTarget, isPartial, withServiceDefaults } from './service-sources.js';
import { expandShortForm } from './short-form.js';
import type { Check, Transform } from './sql-fields.js';

export interface Source extends Omit<SourceSpec, 'cur' | 'yearColumn' | 'curColumn'> {
  connection: string;
  cur?: string[];
  yearColumn: string;
  curColumn: string;
  /** Set on the source that a job gets for the ConnectWise records that fail their models. */
  gathersErrors?: true;
}

export interface Target extends Omit<TargetSpec, 'format' | 'partitionBy'> {
  /** For a `table`, its place in a warehouse folder. A metastore has its own say. */
  path: string;
  format: NonNullable<TargetSpec['format']>;
  partitionBy: string[];
}

/** A job in the general form, with its parameters and defaults filled in. Nothing downstream knows of the short form. */
export interface Pipeline {
  sources: Source[];
  transforms: Transform[];
  checks: Check[];
  targets: Target[];
  staging?: JobSpec['staging'];
}

/** Only with `connectorOf` are parameters quoted in each source's own SQL. */
export function expandJob(given: JobSpec, connectorOf?: ConnectorOf): Pipeline {
  const spec = applyParameters(given, connectorOf);
  const general =
    spec.sources && spec.targets ? { sources: spec.sources, targets: spec.targets } : expandShortForm(spec);
  // What a table takes depends on its connection, so resolveJob checks that.
  general.sources.filter(({ table }) => table === undefined).forEach(checkFileFields);
  const sources = general.sources.map((source) => withSourceDefaults(withServiceDefaults(source, general.targets)));
  const flow = { sources: [...sources, ...errorsSource(sources)], transforms: spec.transforms ?? [] };
  const targets = withErrorsTarget(general.targets, flow).map((target) => withTargetDefaults(target, flow));
  const pipeline = { ...flow, checks: spec.checks ?? [], targets, ...(spec.staging && { staging: spec.staging }) };
  checkDatasetNames(pipeline);
  checkDeletes(pipeline);
  return pipeline;
}

/** The names of the connections that a pipeline uses, each once. */
export function connectionNames({ sources, targets, staging }: Pipeline): string[] {
  const metastores = targets.map(({ catalog }) => catalog?.hive);
  const stores = [...sources.map(({ quickbooks }) => quickbooks?.raw), ...targets, ...metastores, staging];
  return [...new Set([...sources.flatMap(sourceConnections), ...stores.flatMap((store) => store?.connection ?? [])])];
}

/** Invalid ConnectWise records get a table of their own, unless the job says where they go. */
function withErrorsTarget(targets: TargetSpec[], flow: Pick<Pipeline, 'sources' | 'transforms'>): TargetSpec[] {
  const fed = targets.find(({ dataset }) => sourcesOf(flow, dataset).some(({ connectwise }) => connectwise));
  return !fed || targets.some(({ dataset }) => sameName(dataset, ERRORS_DATASET))
    ? targets
    : [...targets, errorsTarget(fed)];
}

function withSourceDefaults({
  cur,
  yearColumn = 'taxyr',
  curColumn = 'cur',
  ...source
}: SourceSpec & { connection: string }): Source {
  const asText = (value: string | boolean): string => (typeof value === 'string' ? value : value ? 'Y' : 'N');
  return { ...source, yearColumn, curColumn, ...(cur && { cur: [...new Set(cur.map(asText))] }) };
}

function withTargetDefaults(target: TargetSpec, flow: Pick<Pipeline, 'sources' | 'transforms'>): Target {
  checkExplodedMerge(plainSource(flow, target.dataset), target);
  const partial = sourcesOf(flow, target.dataset).find(isPartial);
  if (partial && target.mode === 'overwrite' && target.replaceWhere === undefined)
    throw new EtlError('InvalidSpec', explainPartialOverwrite(partial, !plainSource(flow, target.dataset)));
  return {
    ...target,
    path: target.path?.replace(/\/$/, '') ?? warehousePath(requireCatalogName(target.table!)),
    format: target.format ?? 'parquet',
    partitionBy: target.partitionBy ?? filteredColumns(plainSource(flow, target.dataset)),
  };
}

function explainPartialOverwrite({ name, incremental, connectwise }: Source, isTransformed: boolean): string {
  const problem = `Source ${name} reads only recent changes, so an overwrite would drop the other rows.`;
  if (!incremental && !connectwise?.incremental)
    return `${problem} Its target needs mode merge or append, or a replaceWhere.`;
  if (!isTransformed) return `${problem} Its target needs mode merge or append.`;
  return `${problem} If the SQL takes each row alone, use mode merge or append. If it combines rows, as a total does, give it a source without incremental, such as a copy that another job mirrors.`;
}

function filteredColumns(source: Source | undefined): string[] {
  if (!source) return [];
  if (source.quickbooks) return ['fiscal_year'];
  const filtersYears = source.minYear !== undefined || source.maxYear !== undefined;
  return [...new Set([...(filtersYears ? [source.yearColumn] : []), ...(source.cur ? [source.curColumn] : [])])];
}
