import { FILE_ENDINGS } from '../../../api/file-formats.js';
import { mapConcurrently } from '../../concurrency.js';
import { assembleFile } from '../assemble.js';
import type { Codec } from '../hive-table/codec.js';
import { scanParquet } from './scan.js';
import { storedParquetNames, storedParquetRows } from './stored.js';

// Hive and Athena write data files without an ending, such as 000000_0.
const BARE_DATA_FILE = /(^|\/)\d[^./]*$/;

export const codec: Codec = {
  name: 'parquet',
  extension: 'parquet',
  ending: new RegExp(`${FILE_ENDINGS.parquet.source}|${BARE_DATA_FILE.source}`, 'i'),
  holdsPlanId: true,
  changesRows: true,
  write: (store, files, { planId }, from) =>
    mapConcurrently(files, 4, ({ path, fragments }) => assembleFile(store, path, fragments, from, planId)),
  scan: scanParquet,
  columnNames: storedParquetNames,
  countRows: storedParquetRows,
};
