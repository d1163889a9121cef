// What a table remembers of each job that has written it.
import { parseConnectionUrl } from '../../../api/connection-url.js';
import { plainSource, sourcesOf } from '../../../api/datasets.js';
import type { Pipeline, Source, Target } from '../../../api/pipeline.js';
import type { RunRequest } from '../../../api/run-request.js';
import { digestOf } from '../../positions/digest.js';
import type { Writer } from '../../positions/watermark.js';
import type { RowTrace } from '../../transform/row-trace.js';

/** Without the parameters that only say how to connect, and without the login. */
export function addressOf({ connections }: RunRequest, { connection }: Source): string {
  const { url } = parseConnectionUrl(connections[connection]!.url);
  return `${url.host.toLowerCase()}${url.pathname}`;
}

/** The SQL between a target and its sources. Without a trace, any transform may be part of it. */
export function stepsOf(pipeline: Pipeline, { dataset }: Target, trace?: RowTrace): unknown[] {
  if (plainSource(pipeline, dataset)) return [];
  return pipeline.transforms.filter((_, at) => trace?.steps.includes(at) ?? true);
}

/** It has no `columns`, which are known only later. */
export function writerOf(request: RunRequest, spec: Target, trace?: RowTrace): Writer {
  const { pipeline, job } = request;
  const sources = sourcesOf(pipeline, spec.dataset);
  const steps = stepsOf(pipeline, spec, trace);
  const feed = sources.map((source) => [addressOf(request, source), source.table, source.query, source.path]);
  const filters = sources.map(({ where, cur, minYear, maxYear }) => [where, cur, minYear, maxYear]);
  return {
    job: `${job.namespace}/${job.name}`,
    feed: digestOf(feed),
    selection: digestOf([feed.map(([, ...relation]) => relation), filters, steps]),
    formula: digestOf(!trace || trace.computesColumns ? steps : renamedColumns(trace)),
  };
}

function renamedColumns({ branches }: RowTrace): string[][] {
  return branches
    .flatMap(({ origins }) => [...origins])
    .flatMap(([name, origin]) =>
      'copies' in origin && origin.copies.toLowerCase() !== name ? [[name, origin.copies]] : [],
    );
}
