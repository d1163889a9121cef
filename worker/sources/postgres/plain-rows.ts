import pg from 'pg';
import type { ColumnType } from '../../../api/column-type.js';
import { batchRows, type PlainRow, type PlainValue } from '../database/plain-rows.js';
import type { ReadColumn } from '../database/session.js';
import { isTextAsBytes } from './types.js';

const ARRAY_ITEM = /"((?:[^"\\]|\\.)*)"|[^,]+/gs;

/** Streams a query's rows as the text that the server prints, where the copy takes their binary form. */
export async function* readPlainRows(
  client: pg.Client,
  sql: string,
  columns: ReadColumn[],
): AsyncGenerator<PlainRow[]> {
  const { stream } = client.connection;
  const batches = batchRows(({ onRow, onEnd }) => {
    // The extended protocol takes one statement only, whatever a user's condition holds.
    const query = new pg.Query({ text: sql, rowMode: 'array', queryMode: 'extended' } as pg.QueryConfig);
    query
      .on('row', onRow)
      .on('error', onEnd)
      .on('end', () => onEnd());
    client.query(query);
    return { pause: () => stream.pause(), resume: () => stream.resume(), abort: () => stream.destroy() };
  });
  const encoded = [...columns.entries()].filter(
    ([, { type, source }]) =>
      isTextAsBytes({ type, source }) ||
      (type.kind === source.type.kind && (type.kind === 'binary' || type.kind === 'list')),
  );
  for await (const rows of batches) {
    for (const [at, { type }] of encoded) for (const row of rows) row[at] = decode(row[at] as string | null, type);
    yield rows;
  }
}

function decode(text: string | null, type: ColumnType): PlainValue {
  if (text === null) return null;
  if (type.kind === 'binary') return Buffer.from(text.slice('\\x'.length), 'hex');
  // An array of several dimensions, or with bounds, stays text. It is no list, and is reported as such.
  if (type.kind !== 'list' || !/^\{(?!\{)/.test(text)) return text;
  return [...text.slice(1, -1).matchAll(ARRAY_ITEM)].map(([item, quoted]) => {
    if (quoted !== undefined) return decode(quoted.replace(/\\(.)/gs, '$1'), type.element);
    return decode(item === 'NULL' ? null : item, type.element);
  });
}
