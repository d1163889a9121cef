// PostgreSQL refuses to send text that has no form in UTF-8, and does not say which column holds it.
import { codeOf, EtlError, messageOf } from '../../../api/failure.js';
import type { Connection } from '../../context.js';
import type { ReadColumn } from '../database/session.js';
import { connect } from './connect.js';

export function isBadByte(error: unknown): boolean {
  return ['22021', '22P05'].includes(codeOf(error) ?? '');
}

interface FailedRead {
  sql: string;
  columns: ReadColumn[];
  label: string;
  error: unknown;
}

/** Finds the column by halving. It needs a session of its own, since the error has ended the reader's. */
export async function blameColumn(
  connection: Connection,
  { sql, columns, label, error }: FailedRead,
  closed: AbortSignal,
): Promise<EtlError | undefined> {
  const client = await connect(connection);
  const close = (): void => void client.end();
  closed.addEventListener('abort', close);
  const from = `(${sql}) AS etl_rows (${columns.map((_, at) => `c${at}`).join(', ')})`;
  const failsOn = async (places: number[]): Promise<boolean> => {
    const counts = ['count(*)', ...places.map((at) => `count(convert_to(c${at}::text, 'UTF8'))`)];
    await client.query('ROLLBACK; BEGIN READ ONLY; SET LOCAL standard_conforming_strings = on');
    return client.query(`SELECT ${counts.join(', ')} FROM ${from}`).then(() => false, isBadByte);
  };
  try {
    let suspects = [...columns.keys()].filter((at) => columns[at]!.type.kind !== 'binary');
    while (suspects.length > 1) {
      const half = suspects.slice(0, suspects.length >> 1);
      suspects = (await failsOn(half)) ? half : suspects.slice(half.length);
    }
    // The fault may also lie in a filter, or be gone by now.
    if (suspects.length === 0 || !(await failsOn(suspects)) || (await failsOn([]))) return undefined;
    const { name, source } = columns[suspects[0]!]!;
    const remedy =
      source.type.kind === 'string'
        ? `Keep its bytes with columnTypes: {${name}: BINARY}`
        : `Keep its bytes with convert_to(${name}::text, getdatabaseencoding()) in a query`;
    return new EtlError(
      'ValueDoesNotFit',
      `Table ${label}, column ${name}: a value has no form in UTF-8 (${messageOf(error)}). ${remedy}, or correct the value.`,
    );
  } finally {
    closed.removeEventListener('abort', close);
    close();
  }
}
