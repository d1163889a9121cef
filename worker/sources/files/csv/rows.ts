import { writeFile } from 'node:fs/promises';
import { sameName } from '../../../../api/datasets.js';
import { mapConcurrently } from '../../../concurrency.js';
import { quoteName, quoteText } from '../../../duckdb/sql.js';
import { FILE, labelOf, LINE, localPath, NO_ROWS, type Reading, type Rows, scanArguments } from '../file-set.js';
import { typeColumns } from '../text/columns.js';
import type { CommaUse } from '../text/infer.js';
import { TidyCsv } from './tidy.js';

interface Copy {
  path: string;
  label: string;
  names: string[];
  delimiter: string;
  /** No row has more bytes. */
  longestPiece: number;
}

// What a job wrote leaves nothing to find out.
const OWN_DIALECT = { header: true, delimiter: ',', emptyRows: 'keep' } as const;
const OWN_FILE = /(^|\/)part-\d+(_\d+)?\.csv$/;

export async function readRows(given: Reading): Promise<Rows> {
  const reading = given.written ? { ...given, settings: { ...OWN_DIALECT, ...given.settings } } : given;
  const all = await mapConcurrently(reading.files, 2, (_, index) => fetchCopy(reading, index));
  const copies = all.filter(({ names }) => names.length > 0);
  if (copies.length === 0) return NO_ROWS;
  const groups = [...Map.groupBy(copies, ({ names, delimiter }) => JSON.stringify([names, delimiter])).values()];
  const spellings = Map.groupBy(
    groups.flatMap(([copy]) => copy!.names),
    (name) => name.toLowerCase(),
  );
  const columns = [...spellings.values()].map(([name]) => name!);
  const needed = columns.filter((name) => reading.needs(name));
  const { query } = await typeColumns(
    reading,
    `(${groups.map((group) => scan(reading, group, needed)).join(' UNION ALL ')})`,
    needed.map((name) => ({ name, shape: { kind: 'field' } })),
    commaUse(reading, copies),
  );
  return { query, columns, isPlain: false };
}

// Spreadsheets put semicolons between fields where the decimal separator is a comma.
function commaUse({ settings }: Reading, copies: Copy[]): CommaUse {
  const count = copies.filter(({ delimiter }) => delimiter === ';').length;
  if (settings.decimalSeparator || count === 0) return 'none';
  return count === copies.length ? 'all' : 'some';
}

async function fetchCopy(reading: Reading, index: number): Promise<Copy> {
  const file = reading.files[index]!;
  // An escape is for other tools' files. In ours a backslash is itself.
  const isOwn = reading.written && OWN_FILE.test(file.path);
  const settings = isOwn ? { ...reading.settings, escape: '"' } : reading.settings;
  const [csv, path] = [new TidyCsv({ ...reading, settings }, file), await localPath(reading.engine, index)];
  let longestPiece = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const piece of csv.pieces()) {
      const bytes = Buffer.from(piece);
      longestPiece = Math.max(longestPiece, bytes.length);
      yield bytes;
    }
  }
  await writeFile(path, measured());
  return { path, label: labelOf(reading, file), names: csv.names, delimiter: csv.delimiter, longestPiece };
}

function scan({ settings, warnings }: Reading, group: Copy[], needed: string[]): string {
  const { names, delimiter, label } = group[0]!;
  const values = needed.map((column) => {
    const at = names.findIndex((name) => sameName(name, column));
    if (at < 0) warnings.push(`${label} lacks the column ${column}, which other files have. It is NULL in its rows.`);
    return `${at < 0 ? 'NULL::VARCHAR' : `c${at}`} AS ${quoteName(column)}`;
  });
  const rowBytes = group.reduce((most, { longestPiece }) => Math.max(most, longestPiece), 1 << 20) + 16;
  const options = [
    `columns = {${[`${LINE}: 'BIGINT'`, ...names.map((_, at) => `c${at}: 'VARCHAR'`)].join(', ')}}`,
    `delim = ${quoteText(delimiter)}, quote = '"', escape = '"', new_line = '\\n', header = false, auto_detect = false`,
    `nullstr = ${quoteText(settings.nullValue ?? '')}, allow_quoted_nulls = ${settings.quotedNulls === true}`,
    `max_line_size = ${rowBytes}, buffer_size = ${rowBytes * 2}`,
  ];
  const paths = scanArguments(group.map(({ path }) => path));
  return `SELECT ${[FILE, LINE, ...values].join(', ')} FROM read_csv(${paths}, ${options.join(', ')})`;
}
