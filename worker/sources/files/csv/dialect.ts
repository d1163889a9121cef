import { EtlError } from '../../../../api/failure.js';
import type { FileSettings } from '../file-set.js';
import { type Dialect, isEmpty, RecordScanner } from './records.js';

const DELIMITERS = [',', ';', '\t', '|'];
const SAMPLE_RECORDS = 50;
const START_LENGTH = 1 << 18;
const ANY_LINE = /([^\r\n]*)(?:\r\n|\r|\n)/y;
// Excel's way to name the delimiter.
const SEP_LINE = /^"?sep=(.)"?[\r\n]/i;

/** Makes the first piece long enough to show the dialect. If it is the whole text, it ends in a line end. */
export async function* withLongStart(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  let start = '';
  for await (const piece of pieces) {
    if (start.length >= START_LENGTH) yield piece;
    else if ((start += piece).length >= START_LENGTH) yield start;
  }
  if (start !== '' && start.length < START_LENGTH) yield start.endsWith('\n') ? start : `${start}\n`;
}

/** A scanner that stands at a file's first record. `start` is the first piece of its text, or all of it. */
export function openScanner(label: string, start: string, settings: FileSettings): RecordScanner {
  const named = SEP_LINE.exec(start)?.[1];
  const open = (delimiter: string): RecordScanner => {
    const { quote = '"', escape = quote, skipRows = named ? 1 : 0 } = settings;
    const scanner = new RecordScanner(label, { delimiter, quote, escape } satisfies Dialect);
    scanner.push(start);
    while (scanner.line <= skipRows)
      if (scanner.match(ANY_LINE) === undefined)
        scanner.refuse(`skipRows is ${skipRows}, but the file has no such lines.`);
    return scanner;
  };
  return open(settings.delimiter ?? named ?? findDelimiter(label, open));
}

/** The one delimiter that splits the first records into equally many fields. */
function findDelimiter(label: string, open: (delimiter: string) => RecordScanner): string {
  const tried = DELIMITERS.map((delimiter) => ({
    delimiter,
    widths: firstRecords(open(delimiter)).map(({ texts }) => texts.length),
  }));
  const splitting = tried.filter(({ widths }) => widths[0]! > 1);
  const even = splitting.filter(({ widths }) => !widths.some((width) => width !== widths[0]));
  if (even.length > 1) {
    const names = even.map(({ delimiter }) => JSON.stringify(delimiter)).join(' and ');
    throw new EtlError('InvalidSpec', `${label} can be split at both ${names}. Set delimiter.`);
  }
  const best = even[0] ?? splitting.sort((a, b) => b.widths[0]! - a.widths[0]!)[0];
  if (best) return best.delimiter;
  const below = tried.find(({ widths }) =>
    [...Map.groupBy(widths, (width) => width)].some(([width, all]) => width > 1 && all.length * 2 >= widths.length),
  );
  if (!below) return ',';
  throw new EtlError(
    'InvalidSpec',
    `${label} starts with one field, but later lines split at ${JSON.stringify(below.delimiter)}. Set skipRows if it has a title, or delimiter if it has one column.`,
  );
}

/** The next few records that are not empty, with their fields trimmed. Where quotes make no sense, the last has none. */
export function firstRecords(scanner: RecordScanner): { line: number; texts: string[] }[] {
  const records: ReturnType<typeof firstRecords> = [];
  try {
    while (records.length < SAMPLE_RECORDS) {
      const [line, fields] = [scanner.line, scanner.next()];
      if (!fields) break;
      if (!fields.every(isEmpty)) records.push({ line, texts: fields.map(({ text }) => text.trim()) });
    }
  } catch {
    records.push({ line: scanner.line, texts: [] });
  }
  return records;
}
