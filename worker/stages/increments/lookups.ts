// A row that has not changed gives another result once a source that the SQL looks values up in has changed.
import { hash, randomUUID } from 'node:crypto';
import { sourceKind } from '../../../api/source-kind.js';
import type { Column } from '../../columns.js';
import { quoteName } from '../../duckdb/sql.js';
import { digestOf } from '../../positions/digest.js';
import { DatabaseReader } from '../../sources/database/reader.js';
import { type DatasetPlan, type Reader, type ReaderContext, stagedName } from '../../sources/reader.js';
import { openReader } from '../../sources/registry.js';

interface Contents {
  columns?: Column[];
  digest: string;
}

/** Reads each look-up once more than the run does, over a connection of its own that is closed at once. */
export class Lookups {
  private readonly known = new Map<string, Contents>();

  constructor(private readonly context: ReaderContext) {}

  async columnsOf(name: string): Promise<Column[] | undefined> {
    return (await this.contentsOf(name)).columns;
  }

  async digestsOf(names: string[]): Promise<string[]> {
    const digests: string[] = [];
    for (const name of names) digests.push((await this.contentsOf(name)).digest);
    return digests;
  }

  async contentsOf(name: string): Promise<Contents> {
    const contents = this.known.get(name) ?? (await this.read(name));
    this.known.set(name, contents);
    return contents;
  }

  private async read(name: string): Promise<Contents> {
    const { pipeline, connections, startedAt } = this.context.request;
    const source = pipeline.sources.find((each) => each.name === name)!;
    // A service or a plugin is not asked twice, and so counts as changed in every run.
    if (!['database', 'files', 'delta', 'hive'].includes(sourceKind(source, connections)))
      return { digest: randomUUID() };
    const reader = await openReader(this.context, source);
    try {
      const whole = { ...source, predicates: undefined };
      const [dataset] = await reader.plan([{ source: whole, required: [], existing: [], startedAt }], 1);
      return await (reader instanceof DatabaseReader ? ofDatabase(reader, dataset!) : this.ofFiles(reader, dataset!));
    } finally {
      reader.close();
    }
  }

  private async ofFiles(reader: Reader, dataset: DatasetPlan): Promise<Contents> {
    const { usePipelineEngine } = await import('../../transform/engine.js');
    const { describeDataset } = await import('../../transform/dataset-output.js');
    return usePipelineEngine(this.context, async (engine) => {
      await reader.expose!(dataset, engine, stagedName(dataset.name));
      const columns = await describeDataset(engine, dataset.name);
      const sums = await engine.query(`SELECT count(*), sum(hash(*COLUMNS(*))) FROM ${quoteName(dataset.name)}`);
      return { columns, digest: digestOf([columns, sums]) };
    });
  }
}

/** The rows' digests are added up, so that their order makes no difference. */
async function ofDatabase(reader: DatabaseReader, dataset: DatasetPlan): Promise<Contents> {
  const { columns } = dataset;
  let sum = 0n;
  for await (const rows of reader.readPlain(dataset as Parameters<DatabaseReader['readPlain']>[0]))
    for (const row of rows) sum += hash('sha256', JSON.stringify(row), 'buffer').readBigUInt64BE();
  return { columns, digest: digestOf([columns.map(({ name, type }) => [name, type]), String(sum)]) };
}
