import { sourcesOf } from '../../api/datasets.js';
import { EtlError } from '../../api/failure.js';
import type { Pipeline, Target } from '../../api/pipeline.js';
import type { Column } from '../columns.js';
import { columnTypeOf } from '../duckdb/column-types.js';
import type { Engine } from '../duckdb/engine.js';
import type { Table } from '../formats/table.js';
import { readsChanges } from '../transform/rows/datasets.js';

/** What a run made of a table. `hasCommit` is false if it left the table at this version as it found it. */
export interface RunVersion {
  version: number;
  hasCommit: boolean;
}

/** The job's rows in a table, fetched into the engine. */
export interface Copy {
  query: string;
  columns: Column[];
  /** For an incremental append: the rows in the files that it added, and whether older rows may be among them. */
  added?: { query: string; rewritesRows: boolean };
  /** Whether the run's version was gone, so that this is a later one. */
  isLater: boolean;
}

export interface CopyRequest {
  spec: Target;
  table: Table;
  scope: string[];
  /** Absent: the table as it is now. */
  run?: RunVersion;
}

/** Undefined if there is no table. */
export async function fetchCopy(engine: Engine, pipeline: Pipeline, request: CopyRequest): Promise<Copy | undefined> {
  const { spec, table, scope: conditions, run } = request;
  const scan = async (version?: number): Promise<string | undefined> =>
    (await table.scan(engine, { version, conditions }))?.query;
  const toCopy = async (query: string | undefined, isLater = false): Promise<Copy | undefined> => {
    if (query === undefined) return undefined;
    const columns = (await engine.describe(query)).map(({ name, type }) => ({ name, type: columnTypeOf(type) }));
    return { query, columns, isLater };
  };
  if (!run) return toCopy(await scan());
  if (run.version === 0) return undefined;
  if (spec.mode === 'append') {
    const own = await table.scan(engine, { version: run.version, conditions, onlyAdded: true });
    if (!own) return undefined;
    const query = run.hasCommit ? own.query : `FROM (${own.query}) LIMIT 0`;
    // An earlier run may have appended the very row that this one lost, so the table as a whole proves nothing.
    if (!sourcesOf(pipeline, spec.dataset).some(readsChanges)) return toCopy(query);
    const copy = await toCopy(await scan(run.version));
    return copy && { ...copy, added: { query, rewritesRows: own.removesFiles } };
  }
  try {
    return await toCopy(await scan(run.version));
  } catch (error) {
    if (!(error instanceof EtlError) || error.reason !== 'TableUnreadable') throw error;
    // A folder keeps no files that a later commit has replaced. If the later version is equal, the copy is right.
    return toCopy(await scan(), true);
  }
}
