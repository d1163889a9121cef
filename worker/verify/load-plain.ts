import { appendFile, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { EtlError } from '../../api/failure.js';
import type { Engine } from '../duckdb/engine.js';
import { misfitOf, withTextValues } from '../duckdb/from-text.js';
import { duckType, quoteName, quoteText } from '../duckdb/sql.js';
import { noRows } from '../formats/null-row.js';
import type { PlainRow } from '../sources/database/plain-rows.js';
import type { ReadColumn } from '../sources/database/session.js';
import { textMaker, typedValue } from './plain-text.js';

/** How much text is converted at a time, which is what bounds the memory. */
const PIECE_BYTES = 8 << 20;
const NAME_DIGITS = 9;

/** Stores a database's rows in the engine's scratch folder, and returns a query for them. */
export async function loadPlainRows(
  engine: Engine,
  { label, columns }: { label: string; columns: ReadColumn[] },
  batches: AsyncIterable<PlainRow[]>,
): Promise<string> {
  const folder = engine.scratchPath();
  const textPath = engine.scratchPath();
  await mkdir(folder);
  const makers = columns.map((column) => textMaker(label, column));
  const toLine = (row: PlainRow): string =>
    `{${makers.map((toText, at) => `"c${at}":${JSON.stringify(toText(row[at] ?? null))}`).join()}}\n`;
  let pieces = 0;
  let bytes = 0;
  const convertPiece = async (): Promise<void> => {
    const path = join(folder, String(pieces).padStart(NAME_DIGITS, '0'));
    const rows = typedRows(textPath, bytes, columns);
    await engine
      .query(`COPY (${rows}) TO ${quoteText(path)} (FORMAT parquet, dictionary_size_limit 0)`)
      .catch((error: unknown) => {
        const misfit = misfitOf(error);
        throw misfit ? new EtlError('ValueDoesNotFit', `${label} has ${misfit}.`) : error;
      });
    await rm(textPath);
    pieces += 1;
    bytes = 0;
  };
  for await (const rows of batches) {
    engine.signal?.throwIfAborted();
    const lines = Buffer.from(rows.map(toLine).join(''));
    await appendFile(textPath, lines);
    bytes += lines.length;
    if (bytes >= PIECE_BYTES) await convertPiece();
  }
  if (bytes > 0) await convertPiece();
  if (pieces === 0) return noRows(columns);
  const named = columns.map(({ name }, at) => `c${at} AS ${quoteName(name)}`);
  const files = `read_parquet(${quoteText(join(folder, '*'))}, hive_partitioning = false, can_have_nan = true)`;
  return `SELECT ${named.join(', ')} FROM ${files}`;
}

function typedRows(path: string, bytes: number, columns: ReadColumn[]): string {
  const types = columns.map(({ type }, at) => `c${at}: '${duckType(withTextValues(type))}'`);
  const options = [
    `format = 'newline_delimited', columns = {${types.join(', ')}}, hive_partitioning = false`,
    `maximum_object_size = ${bytes + 1}`,
  ];
  const values = columns.map((column, at) => `${typedValue(`_etl_text.c${at}`, column)} AS c${at}`);
  return `SELECT ${values.join(', ')} FROM read_json(${quoteText(path)}, ${options.join(', ')}) AS _etl_text`;
}
