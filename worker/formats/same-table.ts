// A table remembers its source and its partition columns, and refuses a run that differs in either.
import { EtlError } from '../../api/failure.js';
import type { Selection, TableWrite } from './table.js';

/** A merge or an append takes no `replaceWhere`, so the advice names the mode too. */
export const REPLACE_TABLE = 'set replaceWhere: "true" to replace the whole table, in one run of mode: overwrite';

export function differentTable(location: string, difference: string, remedy = 'Choose another path'): EtlError {
  return new EtlError('TargetMismatch', `${location} ${difference}. ${remedy}, or ${REPLACE_TABLE}.`);
}

/** The rows to delete may be listed anywhere, so their source makes no difference. */
export function sourceDifference(source: string | undefined, write: TableWrite): string | undefined {
  if (source === undefined || source === write.source || write.mode === 'delete') return undefined;
  return `is a copy of ${source}, not of ${write.source}`;
}

/** The source that a table remembers after a write. */
export function nextSource(source: string | undefined, write: TableWrite): string | undefined {
  return write.mode === 'delete' ? source : write.source;
}

export function nextSelection(selection: Selection | undefined, write: TableWrite): Selection | undefined {
  return write.mode === 'delete' ? selection : write.selection;
}

export function partitioningDifference(partitionBy: string[], { layout }: TableWrite): string | undefined {
  const describe = (names: string[]): string =>
    names.length === 0 ? 'no partitions' : `partitions by [${names.join(', ')}]`;
  const [has, wanted] = [describe(partitionBy), describe(layout.partitionColumns.map(({ name }) => name))];
  return has === wanted ? undefined : `has ${has}, but this run writes ${wanted}`;
}
