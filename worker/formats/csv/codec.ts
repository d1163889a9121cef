import { formatColumnType } from '../../../api/column-type.js';
import { quoteName } from '../../duckdb/sql.js';
import { readFirstLine, readPieces } from '../../stores/download.js';
import type { Codec } from '../hive-table/codec.js';
import { copyLines, recoder } from '../hive-table/recode.js';
import { textValue } from '../text-value.js';
import { scanCsv } from './scan.js';

const [LINE_FEED, QUOTE] = [10, 34];
const FIELD = /(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))/g;

/** RFC 4180 in UTF-8, with line feeds. NULL is an empty field, and empty text is `""`. */
export const csvCodec = (hasHeader: boolean): Codec => ({
  name: 'csv',
  extension: 'csv',
  ending: /\.csv$/i,
  byPosition: hasHeader ? 'often' : 'always',
  problemWith: ({ name, type }) =>
    ['list', 'map', 'struct'].includes(type.kind)
      ? `CSV cannot hold column ${name}, a ${formatColumnType(type)}. Make it text in a transform, or use format json.`
      : undefined,
  write: recoder(async function* (engine, columns, scans) {
    const header = columns.map(({ name }) => (/^[\p{L}\p{N}_]+$/u.test(name) ? name : quoteName(name)));
    if (hasHeader) yield Buffer.from(`${header.join(',')}\n`);
    const values = columns.map(({ name, type }) => textValue(quoteName(name), type));
    for await (const scan of scans)
      yield* copyLines(engine, `SELECT ${values.join(', ')} FROM ${scan}`, `DELIMITER ','`);
  }),
  scan: (_, paths, columns) => scanCsv(paths, columns, hasHeader),
  async columnNames(store, file) {
    const fields = [...(await readFirstLine(store, file)).matchAll(FIELD)];
    return fields.map(([, quoted, plain]) => quoted?.replaceAll('""', '"') ?? plain!);
  },
  async countRows(store, file) {
    let [lines, isQuoted, last] = [0, false, LINE_FEED];
    for await (const piece of readPieces(store, file)) {
      for (let at = 0; at < piece.length; at++) {
        last = piece[at]!;
        if (last === QUOTE) isQuoted = !isQuoted;
        else if (last === LINE_FEED && !isQuoted) lines++;
      }
    }
    return Math.max(0, lines + (last === LINE_FEED ? 0 : 1) - (hasHeader ? 1 : 0));
  },
});
