// When a run may refuse, and how its advice is followed.
import { HAS_DELETES_AND_REFRESH } from './product.js';
import { inputColumns } from './oracle.js';

const REFUSALS = ['InvalidSpec', 'ColumnNotFound', 'TargetMismatch', 'ValueDoesNotFit'];

/** What a table cannot always follow a change of. An append cannot rewrite rows, so for it that is any edit. */
export function shapeOf({ source, job }) {
  const types = inputColumns(source, job).map((name) => `${name} ${source.columns[name]}`);
  const shape = [types, job.transform, job.partitionBy, job.tables];
  return JSON.stringify(job.mode === 'append' ? [shape, job.where, job.cur, job.years, job.least] : shape);
}

const droppedColumns = ({ source, job }) => (job.columns ?? []).filter((name) => !(name in source.columns));

export function isFair(world, { reason }) {
  if (reason === 'ColumnNotFound' && droppedColumns(world).length > 0) return true;
  // A table keeps the narrower type until a value comes that does not fit it.
  if (reason === 'ValueDoesNotFit' && world.source.columns.amount === 'bigint') return true;
  return REFUSALS.includes(reason) && world.shapes.some((shape) => shape !== shapeOf(world));
}

/** What a person would do on reading the error: an `edit` of the job for good, or one `once`, or a `fullRefresh`. */
export function adviceOf(world, { reason, message }) {
  const { job, source } = world;
  if (reason === 'ColumnNotFound' && job.columns) {
    return { text: 'take the dropped column out of the job', edit: { columns: inputColumns(source, job) } };
  }
  if (message.includes('mergeSchema')) return { text: 'set mergeSchema', edit: { mergeSchema: true } };
  if (/full.refresh/i.test(message) && HAS_DELETES_AND_REFRESH) return { text: 'refresh in full', fullRefresh: true };
  if (/replaceWhere: ["']true["']/.test(message)) {
    // The advice is taken at its word, so the mode changes only if the message says so.
    const mode = message.includes('mode: overwrite') ? 'overwrite' : job.mode;
    return { text: 'replace the whole table once', once: { mode, replaceWhere: 'true' } };
  }
  return undefined;
}
