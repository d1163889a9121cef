// A deleted row leaves no trace in a table, so its commit keeps a digest of its key for older runs to look for.
import { z } from 'zod';
import { formatColumnType, parseColumnType } from '../../api/column-type.js';
import { hasExactText } from '../arrow/values.js';
import { type Column, findByName } from '../columns.js';
import { duckType, quoteName, quoteText } from '../duckdb/sql.js';
import { type DataFile, type Edit, useEditEngine } from './edit.js';
import { allColumns } from './layout.js';
import { createStagedView } from './staged-view.js';

const MAX_KEYS = 1000;
const DIGEST_DIGITS = 12;

export const deletedKeysSchema = z.object({
  /** With the table's types, as `formatColumnType` spells them. */
  columns: z.array(z.object({ name: z.string(), type: z.string() })),
  digests: z.array(z.string()),
});
type DeletedKeys = z.infer<typeof deletedKeysSchema>;

/** The keys that a write of mode delete names. Undefined where they are too many, or have no exact text. */
export async function deletedKeysOf({ table, write, rows }: Edit<DataFile>): Promise<DeletedKeys | undefined> {
  if (write.mode !== 'delete' || write.keys.length === 0) return undefined;
  const columns = write.keys.map((name) => ({ name, type: findByName(allColumns(table.layout), name)!.type }));
  if (!columns.every(({ type }) => hasExactText(type))) return undefined;
  const found = await useEditEngine(write, rows.store, 'The delete', async (engine) => {
    await createStagedView(engine, 'incoming', write.layout, rows);
    return engine.query(`SELECT DISTINCT ${digestOf(columns)} FROM incoming LIMIT ${MAX_KEYS + 1}`);
  });
  if (found.length > MAX_KEYS) return undefined;
  return {
    columns: columns.map(({ name, type }) => ({ name, type: formatColumnType(type) })),
    digests: found.map(([digest]) => digest!),
  };
}

/** A condition that holds for every row with one of the keys. */
export function hasDeletedKey({ columns, digests }: DeletedKeys): string {
  if (digests.length === 0) return 'false';
  const typed = columns.map(({ name, type }): Column => ({ name, type: parseColumnType(type) ?? { kind: 'string' } }));
  return `${digestOf(typed)} IN (${digests.map(quoteText).join(', ')})`;
}

/** Case, accents and padding are left out, since a source may take such texts for one key. */
function digestOf(columns: Column[]): string {
  const texts = columns.map(
    ({ name, type }) =>
      `strip_accents(lower(rtrim(CAST(TRY_CAST(${quoteName(name)} AS ${duckType(type)}) AS VARCHAR))))`,
  );
  return `left(md5(CAST([${texts.join(', ')}] AS VARCHAR)), ${DIGEST_DIGITS})`;
}
