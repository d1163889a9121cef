// What is said where SQL cannot be made to compare a value as its source does.
import { EtlError } from '../../../api/failure.js';
import type { Origin, Value } from './facts.js';
import { isOrdering } from './keys.js';
import type { Finding } from './rewrite.js';

const NUMERIC_TYPE = 'numericType, such as DECIMAL(38,10)';

/** Throws if the SQL is sure to order as text what is no text. `step` names the SQL. */
export function refuseTextOrder(step: string, findings: Finding[]): void {
  const found = findings.find(({ value, use, isMended }) => !isMended && isOrdering(use) && isSureNonText(value));
  if (!found) return;
  const [origin] = found.value.origins;
  throw new EtlError(
    'InvalidQuery',
    `${step} would order ${describe(origin!)} as text, which its source does not. ${remedy(found.value)}`,
  );
}

export function textWarning(step: string, value: Value): string {
  const [origin] = value.origins;
  return `${step} may compare ${describe(origin!)} as plain text, which its source does not. ${remedy(value)}`;
}

/** Adds to an error of DuckDB's about text, in SQL that names these numbers. */
export function withNumberHint(message: string, [origin]: Origin[]): string {
  if (!origin) return message;
  const hint = `The number ${describe(origin)} arrives as text. Give ${origin.source} a ${NUMERIC_TYPE}.`;
  return `${message.replace(/\.$/, '')}. ${hint}`;
}

export function numbersNotice(label: string, columns: string[]): string {
  return `The numbers in ${columns.join(', ')} of ${label} are written as text, since no DECIMAL is sure to hold them. Readers will sort them as text. Set ${NUMERIC_TYPE}, to write numbers, or to STRING to keep the text.`;
}

function isSureNonText({ rule, isUnsure }: Value): boolean {
  return rule?.kind !== undefined && !isUnsure;
}

function describe({ column, source, sourceType }: Origin): string {
  return `${source}.${column} (${sourceType.replace(/(?<=^(enum|set))\(.*/s, '')})`;
}

function remedy({ rule, origins: [origin], isList }: Value): string {
  const { source, column } = origin!;
  if (rule!.kind === 'number' && !isList) return `Give ${source} a ${NUMERIC_TYPE}.`;
  if (rule!.kind === undefined) {
    const trimmed = rule!.padded ? `rtrim(${column})` : column;
    return `Use ${rule!.caseless ? `lower(${trimmed})` : trimmed} there.`;
  }
  return `Do that in a query of ${source}, or set its columnTypes to {${column}: STRING} if text is what you mean.`;
}
