// A feed is a target with the incremental sources behind it, and what its table remembers of them.
import { plainSource, sourcesOf } from '../../../api/datasets.js';
import type { Source } from '../../../api/pipeline.js';
import type { RunRequest } from '../../../api/run-request.js';
import type { Provenance, TableState } from '../../formats/table.js';
import { type Claim, claimOf, findWatermark, type Found } from '../../positions/meaning.js';
import type { Writer } from '../../positions/watermark.js';
import type { SourceSurvey } from '../../sources/increment.js';
import type { RowTrace } from '../../transform/row-trace.js';
import { replacesEveryRow } from '../plan-write.js';
import type { OpenTarget } from '../targets.js';
import type { Lookups } from './lookups.js';
import { addressOf, stepsOf, writerOf } from './writer.js';

export interface Input {
  source: Source;
  survey: SourceSurvey;
  claim: Claim;
  found: Found;
}

export interface Feed {
  target: OpenTarget;
  state: TableState & Provenance;
  trace: RowTrace;
  writer: Writer;
  inputs: Input[];
  /** Whether every run replaces the whole table with all the rows of its source. */
  isWhole: boolean;
}

/** Undefined for a target that no incremental source feeds. `surveys` has those sources by name. */
export async function feedOf(
  request: RunRequest,
  { target, state: given }: { target: OpenTarget; state: TableState },
  surveys: Map<string, SourceSurvey>,
  lookups: Lookups,
): Promise<Feed | undefined> {
  const { pipeline } = request;
  const { spec } = target;
  const sources = sourcesOf(pipeline, spec.dataset).filter(({ name }) => surveys.has(name));
  if (sources.length === 0) return undefined;
  const state = { ...given, ...(await target.table.provenance()) };
  const plain = plainSource(pipeline, spec.dataset);
  const trace = plain
    ? traceOfPlain(plain, surveys.get(plain.name)!)
    : await traceOf(request, target, surveys, lookups);
  const covers = sources.length === 1 ? surveys.get(sources[0]!.name)!.table?.covers : [];
  const writer = { ...writerOf(request, spec, trace), covers };
  const isWhole = plain?.incremental !== undefined && replacesEveryRow(spec);
  // An appended row keeps the values that it was given, but a row that found no match must get another chance.
  const followsLookups = spec.mode !== 'append' || trace.branches.some(({ mayDropRows }) => mayDropRows);
  const route = {
    job: writer.job,
    sql: stepsOf(pipeline, spec, trace),
    lookups: followsLookups ? await lookups.digestsOf(trace.lookups) : [],
    write: isWhole ? undefined : [spec.mode, spec.keys, spec.mergeOn, spec.replaceWhere],
  };
  const inputs = sources.map((source) => {
    const survey = surveys.get(source.name)!;
    const claim = claimOf(survey.meaning, { ...route, source: source.name, address: addressOf(request, source) });
    return { source, survey, claim, found: findWatermark(state, claim) };
  });
  return { target, state, trace, writer, inputs, isWhole };
}

function traceOfPlain({ name }: Source, { meaning }: SourceSurvey): RowTrace {
  const origins = new Map(meaning.columns.map((column) => [column.name.toLowerCase(), { copies: column.name }]));
  const branch = { source: name, origins, mayDropRows: false, picksNewest: false };
  return { branches: [branch], lookups: [], steps: [], unstableColumns: [] };
}

async function traceOf(
  { pipeline }: RunRequest,
  { spec }: OpenTarget,
  surveys: Map<string, SourceSurvey>,
  lookups: Lookups,
): Promise<RowTrace> {
  const { traceRows } = await import('../../transform/row-trace.js');
  const columns = new Map<string, string[]>();
  for (const source of sourcesOf(pipeline, spec.dataset)) {
    const survey = surveys.get(source.name);
    // The columns of a service's survey are those that it stages, which SQL does not see.
    const known = survey ? survey.table && survey.meaning.columns : await lookups.columnsOf(source.name);
    if (known)
      columns.set(
        source.name,
        known.map(({ name }) => name),
      );
  }
  return traceRows(pipeline, spec.dataset, columns);
}
