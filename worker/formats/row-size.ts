import { createReadStream } from 'node:fs';

const LINE_FEED = 10;
const SHORTEST_LIMIT = 2 << 20;

/** A limit for DuckDB's readers that no row of these local files passes. A row goes on while a `quote` is open. */
export async function rowSizeLimit(paths: string[], quote?: string): Promise<number> {
  const quoteByte = quote?.charCodeAt(0) ?? -1;
  let longest = 0;
  for (const path of paths) {
    let length = 0;
    let isQuoted = false;
    for await (const piece of createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
      for (let at = 0; at < piece.length; at++) {
        if (piece[at] === quoteByte) isQuoted = !isQuoted;
        if (++length > longest) longest = length;
        if (piece[at] === LINE_FEED && !isQuoted) length = 0;
      }
    }
  }
  return Math.max(SHORTEST_LIMIT, longest * 2);
}
