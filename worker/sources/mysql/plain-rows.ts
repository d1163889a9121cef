import { batchRows, type PlainRow } from '../database/plain-rows.js';
import type { ReadColumn } from '../database/session.js';
import type { Client } from './connect.js';

/** Streams a query's rows through the driver's own parser. Each value is the bytes that were sent, or a float. */
export async function* readPlainRows(client: Client, sql: string, columns: ReadColumn[]): AsyncGenerator<PlainRow[]> {
  let stopListening = (): void => undefined;
  const batches = batchRows(({ onRow, onEnd }) => {
    // The driver tells only the connection when it is lost, and not a statement that has no callback.
    const onClose = (): void => onEnd(new Error('the connection closed before every row had come'));
    client.stream.once('close', onClose);
    stopListening = () => void client.stream.off('close', onClose);
    client
      .query({ sql, rowsAsArray: true, typeCast: false })
      .on('result', (row) => onRow(row as unknown as PlainRow))
      .on('error', onEnd)
      .on('end', () => onEnd());
    return { pause: () => client.pause(), resume: () => client.resume(), abort: () => client.stream.destroy() };
  });
  const floats = [...columns.keys()].filter((at) => columns[at]!.source.type.kind.startsWith('float'));
  try {
    for await (const rows of batches) {
      for (const at of floats) for (const row of rows) row[at] &&= Number((row[at] as Buffer).toString());
      yield rows;
    }
  } finally {
    stopListening();
  }
}
