import type { SqlDialect } from '../../../api/sql-parameters.js';
import { findByName } from '../../columns.js';
import type { SourceColumn } from './session.js';
import { isName, type Token } from './sql-tokens.js';

const TIME = /^(\d{4}-\d\d-\d\d(?: [\d:.]+)?)([+-][\d:]+)?$/;
// These may stand between a column and the time that it is compared with.
const FILLERS = ['between', 'and', 'date', 'timestamp', 'cast', 'as'];

/** The times in a view's SQL that bound one of `instants`, as the session's zone shows them. */
export function boundsIn(tokens: Token[], instants: SourceColumn[], dialect: SqlDialect): string[] {
  if (instants.length === 0) return [];
  return tokens.flatMap(({ kind, text }, at) => {
    const [, local, offset] = (kind === 'string' ? TIME.exec(text) : undefined) ?? [];
    if (!local) return [];
    // PostgreSQL prints an instant in the session's zone, however it was written.
    if (offset) return dialect === 'postgres' ? [local] : [];
    const operand = tokens.slice(0, at).findLast((token) => isName(token) && !FILLERS.includes(token.key));
    const isShifted = tokens.some(({ key }) => key === 'convert_tz');
    return operand && !isShifted && findByName(instants, operand.text) ? [local] : [];
  });
}
