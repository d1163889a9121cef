import { type Connection as Client, Request } from 'tedious';
import { batchRows, type PlainRow, type PlainValue } from '../database/plain-rows.js';

/** Streams a query's rows as the driver gives them. */
export function readPlainRows(client: Client, sql: string): AsyncGenerator<PlainRow[]> {
  return batchRows(({ onRow, onEnd }) => {
    const request = new Request(sql, (error) => onEnd(error ?? undefined));
    request.on('row', (cells: { value: PlainValue }[]) => onRow(cells.map(({ value }) => value)));
    client.execSqlBatch(request);
    return { pause: () => request.pause(), resume: () => request.resume(), abort: () => client.close() };
  });
}
