import { sameName, timesRead } from '../../api/datasets.js';
import type { Pipeline, Source, Target } from '../../api/pipeline.js';
import type { Transform } from '../../api/sql-fields.js';
import type { Engine } from '../duckdb/engine.js';
import { parseDuckdb } from '../transform/outline/duckdb-syntax.js';
import { parseQuery } from '../transform/spark/parse.js';
import { tablesOf } from '../transform/spark/tables.js';
import { type Dataset, datasetOf } from './datasets.js';
import { duckdbNames, duckdbShape } from './duckdb-query.js';
import { distinct, type Frame, NOTHING, opaque, type Shape, storedShape, without } from './shape.js';
import { sparkShape } from './spark-query.js';

export interface TracedJob {
  pipeline: Pipeline;
  connections: Record<string, { url: string } | undefined>;
}

export interface JobLineage {
  inputs: Dataset[];
  /** In the order of the targets. `inputs` are the ids of all that shapes its rows, in filters and joins too. */
  outputs: (Dataset & { mode: Target['mode']; inputs: string[]; columns: Shape['columns'] })[];
}

interface Traced {
  shape: Shape;
  inputs: Dataset[];
}

/** Gives the columns of a stored dataset, where they are known from elsewhere. */
export type KnownColumns = (id: string) => string[] | undefined;

const unique = (datasets: Dataset[]): Dataset[] => [...new Map(datasets.map((each) => [each.id, each])).values()];
const frameOver = (named: Frame['named']): Frame => ({ tables: [], named });

/** Follows a job's datasets and columns from its sources to its targets. The engine only parses. */
export async function traceJob(
  engine: Engine,
  job: TracedJob,
  known: KnownColumns = () => undefined,
): Promise<JobLineage> {
  const { sources, transforms, targets } = job.pipeline;
  const datasets = new Map<string, Traced>();
  for (const source of sources) datasets.set(source.name.toLowerCase(), await traceSource(engine, source, job, known));
  const inputs = unique([...datasets.values()].flatMap((each) => each.inputs));
  for (const transform of transforms) {
    const traced = await traceTransform(engine, transform, datasets);
    // Nothing says what a plugin's function does with its columns.
    datasets.set(
      transform.name.toLowerCase(),
      transform.function ? { ...traced, shape: opaque([traced.shape]) } : traced,
    );
  }
  const outputs = targets.map((target) => {
    const traced = datasets.get(target.dataset.toLowerCase())!;
    const stored = datasetOf(target.connection, job.connections[target.connection]?.url, target);
    return {
      ...stored,
      mode: target.mode,
      inputs: traced.inputs.map(({ id }) => id),
      columns: writtenColumns(traced.shape, target),
    };
  });
  return { inputs, outputs };
}

async function traceSource(
  engine: Engine,
  source: Source,
  { connections, pipeline }: TracedJob,
  known: KnownColumns,
): Promise<Traced> {
  const { connection, query, name, columns, schema } = source;
  const locate = (where: { path?: string; table?: string }): Dataset =>
    datasetOf(connection, connections[connection]?.url, where);
  const tree = query === undefined ? undefined : await parseDuckdb(engine, query);
  if (tree) {
    const { read, defined } = duckdbNames(tree);
    const tables = read.filter((table) => !defined.some((other) => sameName(other, table)));
    const shape = duckdbShape(
      tree,
      frameOver((table) => storedShape(locate({ table }).id, undefined)),
    );
    return { shape, inputs: unique(tables.map((table) => locate({ table }))) };
  }
  const { quickbooks, connectwise } = source;
  if (quickbooks) {
    const inputs = Object.values(quickbooks.companies).map((company) =>
      datasetOf(company, connections[company]?.url, { table: quickbooks.report }),
    );
    return { shape: { columns: [], open: [{ datasets: inputs.map(({ id }) => id), except: [] }] }, inputs };
  }
  if (source.gathersErrors) {
    const inputs = pipeline.sources.flatMap((other) =>
      other.connectwise
        ? datasetOf(other.connection, connections[other.connection]?.url, { table: other.connectwise.entity })
        : [],
    );
    return { shape: opaque(inputs.map(({ id }) => storedShape(id, undefined))), inputs };
  }
  const dataset = locate((source.table ?? source.path) ? source : { table: connectwise?.entity ?? name });
  return {
    shape: storedShape(dataset.id, columns ?? schema?.map((column) => column.name) ?? known(dataset.id)),
    inputs: [dataset],
  };
}

async function traceTransform(
  engine: Engine,
  { query, dialect }: Transform,
  datasets: Map<string, Traced>,
): Promise<Traced> {
  const frame = frameOver((name) => datasets.get(name.toLowerCase())?.shape ?? NOTHING);
  const reading = (names: string[], shape: Shape): Traced => ({
    shape: { ...shape, columns: shape.columns.map(({ name, from }) => ({ name, from: distinct(from) })) },
    inputs: unique(names.flatMap((name) => datasets.get(name.toLowerCase())?.inputs ?? [])),
  });
  if (dialect === 'spark') {
    const tree = parseQuery(query);
    return reading(
      tablesOf(tree).map(({ path }) => path.join('.')),
      sparkShape(tree, frame),
    );
  }
  const tree = await parseDuckdb(engine, query);
  if (tree) return reading(duckdbNames(tree).read, duckdbShape(tree, frame));
  const sql = { query, dialect };
  const named = [...datasets.keys()].filter((name) => timesRead(sql, name) > 0);
  return reading(named, opaque(named.map((name) => frame.named(name))));
}

function writtenColumns(shape: Shape, { mode, runIdColumn, loadTimeColumn }: Target): Shape['columns'] {
  if (mode === 'delete') return [];
  const added = [runIdColumn ?? [], loadTimeColumn ?? []].flat();
  const { columns, open } = without(shape, added);
  const unnamed = [
    ...columns.filter(({ name }) => name === '*').flatMap(({ from }) => from),
    ...open.flatMap(({ datasets }) => datasets.map((dataset) => ({ dataset, column: '*' }))),
  ];
  return [
    ...columns.filter(({ name }) => name !== '*'),
    ...(unnamed.length > 0 ? [{ name: '*', from: distinct(unnamed) }] : []),
    ...added.map((name) => ({ name, from: [] })),
  ];
}
