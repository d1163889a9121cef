import { MAX_DECIMAL_PRECISION } from '../../../api/column-type.js';
import { sameName } from '../../../api/datasets.js';
import { EtlError, messageOf } from '../../../api/failure.js';
import { mapConcurrently } from '../../concurrency.js';
import { quoteName } from '../../duckdb/sql.js';
import { dropUnsoundStatistics } from '../../formats/parquet/footer.js';
import { schemaOf } from '../../formats/parquet/join.js';
import type { ThriftStruct } from '../../formats/parquet/thrift.js';
import { download } from '../../stores/download.js';
import { labelOf, localPath, type Reading, type Rows, scanArguments } from './file-set.js';
import { editFooter } from './parquet-footer.js';
import { int96Text, refuseNanoseconds } from './parquet-nanos.js';
import {
  clashingNames,
  exposeNanoseconds,
  keepInt96Whole,
  keepNanoseconds,
  wideDecimalColumns,
} from './parquet-types.js';
import { joinParts } from './typed-parts.js';

interface Copy {
  path: string;
  label: string;
  /** Equal for files with equal schemas. */
  schema: string;
  /** The columns that now read as local times, in UTC. */
  instants: string[];
  /** The INT96 columns that are wanted as text, and now read as intervals. */
  intervals: string[];
  mayBeCut: boolean;
}

export async function readRows(reading: Reading): Promise<Rows> {
  const copies = await mapConcurrently(reading.files, 4, async (file, index) => {
    reading.signal?.throwIfAborted();
    const path = await localPath(reading.engine, index);
    await download(reading.store, file, path, reading.signal);
    const label = labelOf(reading, file);
    return repair(reading, path, label).catch((error: unknown) => {
      if (error instanceof EtlError) throw error;
      throw new EtlError(
        'InvalidSpec',
        `${label} cannot be read as Parquet: ${messageOf(error)}. Check format and path.`,
      );
    });
  });
  for (const { path, label, mayBeCut } of copies) {
    reading.signal?.throwIfAborted();
    if (mayBeCut) await refuseNanoseconds(reading, path, label);
  }
  const alike = [...Map.groupBy(copies, ({ schema, intervals }) => JSON.stringify([schema, intervals])).values()];
  const instants = [...new Set(copies.flatMap((copy) => copy.instants))];
  const declared: Reading['declared'] = (column) =>
    reading.declared(column) ?? (instants.some((name) => sameName(name, column)) ? { kind: 'timestamptz' } : undefined);
  return joinParts({ ...reading, declared }, alike.map(scan));
}

function scan(group: Copy[]): string {
  // Most writers leave NaN out of a column's statistics.
  const files = `read_parquet(${scanArguments(group.map(({ path }) => path))}, can_have_nan = true)`;
  const texts = group[0]!.intervals.map(quoteName).map((name) => `${int96Text(name)} AS ${name}`);
  return texts.length > 0 ? `(SELECT * REPLACE (${texts.join(', ')}) FROM ${files})` : files;
}

/** Edits a local copy's footer where it would make DuckDB skip matching rows or cut values short. */
async function repair(reading: Reading, path: string, label: string): Promise<Copy> {
  let [instants, intervals]: [string[], string[]] = [[], []];
  const footer = await editFooter(path, (footer) => {
    refuseUnreadable(reading, footer, label);
    instants = keepNanoseconds(footer);
    intervals = keepInt96Whole(
      footer,
      (column) => reading.needs(column) && reading.declared(column)?.kind === 'string',
    );
    return dropUnsoundStatistics(footer) || instants.length + intervals.length > 0;
  });
  const schema = schemaOf(footer).toString('base64');
  const mayBeCut = exposeNanoseconds(footer, (column) => reading.needs(column));
  return { path, label, schema, instants, intervals, mayBeCut };
}

function refuseUnreadable(reading: Reading, footer: ThriftStruct, label: string): void {
  const wide = wideDecimalColumns(footer).find((column) => reading.needs(column));
  if (wide !== undefined)
    throw new EtlError(
      'ValueDoesNotFit',
      `${label}, column ${wide}: a decimal of more than ${MAX_DECIMAL_PRECISION} digits cannot be read. Leave it out with columns, or have it written as text.`,
    );
  // DuckDB would call the second A_1, even if a later column has that name.
  const clash = clashingNames(footer).find(({ column }) => reading.needs(column) || reading.needs(`${column}_1`));
  if (clash)
    throw new EtlError(
      'InvalidSpec',
      `${label}, column ${clash.column}: the names ${clash.names.join(' and ')} differ at most in letter case, so they cannot be told apart. Leave the column out with columns, or have one renamed.`,
    );
}
