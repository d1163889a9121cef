import type { RecordBatch } from 'apache-arrow';
import { EtlError } from '../../api/failure.js';
import { sumOf } from '../collections.js';
import type { RunContext } from '../context.js';
import type { Fragment } from '../formats/fragments.js';
import { writeFragments } from '../formats/parquet/fragment-writer.js';
import type { DatasetPlan, Reader } from '../sources/reader.js';
import type { Plan } from './plan.js';
import { Readers } from './readers.js';
import { type Receipt, Staging } from './staging.js';

type Write = (batches: AsyncIterable<RecordBatch>) => Promise<Fragment[]>;

/** Does one slice of a staged plan, over connections of its own. */
export async function runSlice(context: RunContext, slice: number): Promise<void> {
  const staging = await Staging.join(context);
  const readers = new Readers(context);
  try {
    const plan = await staging.readPlan();
    const datasets = plan.extracts
      .map(({ dataset }) => dataset)
      .filter(({ chunks }) => chunks.some((chunk) => chunk.slice === slice));
    for (const group of Map.groupBy(datasets, ({ name }) => readers.keyOf(name)).values()) {
      await (await readers.of(group[0]!.name)).join?.(group);
    }
    const receipt = await extractSlice(context, plan, slice, readers, staging);
    // The receipt frees this slice's place among the source's connections.
    readers.close();
    await staging.writeReceipt(plan, receipt);
  } finally {
    readers.close();
    await staging.close();
  }
}

/** Streams a slice's chunks into staged fragments, through readers that are in the plan's snapshot. */
export async function extractSlice(
  context: RunContext,
  plan: Plan,
  slice: number,
  readers: Readers,
  staging: Staging,
): Promise<Receipt> {
  let rows = 0;
  const onRows = (count: number): void => {
    context.signal.throwIfAborted();
    context.onProgress({ stage: 'extracting', rows: (rows += count), slicesDone: 0 });
  };
  const extracts: Receipt['extracts'] = [];
  for (const { dataset, layout } of plan.extracts) {
    const { chunks, name } = dataset;
    const indexes = [...chunks.keys()].filter((index) => chunks[index]!.slice === slice);
    const write: Write = (batches) => writeFragments(batches, layout, staging.fragments(plan), !context.isCrowded);
    if (indexes.length === 0) extracts.push({ chunkRows: [], fragments: [] });
    else extracts.push(await extractChunks(await readers.of(name), dataset, indexes, write, onRows));
  }
  return { slice, extracts };
}

async function extractChunks(
  reader: Reader,
  dataset: DatasetPlan,
  indexes: number[],
  write: Write,
  onRows: (count: number) => void,
): Promise<Receipt['extracts'][number]> {
  const chunkRows = indexes.map((index): [number, number] => [index, 0]);
  async function* batches(): AsyncGenerator<RecordBatch> {
    for (const tally of chunkRows) {
      for await (const batch of reader.read!(dataset, dataset.chunks[tally[0]]!)) {
        tally[1] += batch.numRows;
        onRows(batch.numRows);
        yield batch;
      }
    }
  }
  const fragments = await write(batches());
  const [read, staged] = [sumOf(chunkRows, ([, rows]) => rows), sumOf(fragments, ({ rows }) => rows)];
  if (read !== staged)
    throw new EtlError('RowCountMismatch', `${read} rows of ${dataset.label} were read, but ${staged} were staged.`);
  return { chunkRows, fragments };
}
