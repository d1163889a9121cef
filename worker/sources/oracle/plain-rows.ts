import type { PlainRow } from '../database/plain-rows.js';
import type { ReadColumn } from '../database/session.js';
import { LOBS, type OracleColumn } from './types.js';

/** One value for each column, from what `dialect.select` fetched. The copy's own `rowReader` is left out on purpose. */
export function plainRow(fetched: PlainRow, columns: ReadColumn[]): PlainRow {
  let next = 0;
  return columns.map(({ source }) => {
    const { base, family } = source as OracleColumn;
    const value = fetched[next++] ?? null;
    // A second value says whether a LOB is there, since an empty one comes as NULL.
    if (LOBS.includes(base) && fetched[next++] === 'Y') return value ?? '';
    if (typeof value !== 'string') return value;
    if (base === 'NUMBER') return value.replace(/(?<!\d)\./, '0.');
    return family === 'time' ? value.replace(/^-(.*)/, '$1 BC') : value;
  });
}
