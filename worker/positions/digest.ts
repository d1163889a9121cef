import { createHash } from 'node:crypto';

/** Digests are stored, so this must give the same one in every release. */
export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}
