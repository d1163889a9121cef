import { EtlError } from '../../api/failure.js';
import { hasExactText } from '../arrow/values.js';
import { type Column, findByName, listNames } from '../columns.js';

/** A column of a table. Its values are the dataset's column at `index`, or else all equal `constant`. */
export interface TableColumn extends Column {
  index?: number;
  constant?: string;
}

/** How a dataset is laid out in a table. A partition column's values are in folder names, not in files. */
export interface Layout {
  partitionColumns: (Column & { index: number })[];
  fileColumns: TableColumn[];
}

export function planLayout(label: string, columns: Column[], partitionBy: string[], constants: TableColumn[]): Layout {
  const indexed = columns.map(({ name, type }, index) => ({ name, type, index }));
  const partitionColumns = partitionBy.map((name) => {
    const column = findByName(indexed, name);
    if (!column)
      throw new EtlError(
        'ColumnNotFound',
        `${label} has no column ${name} for partitionBy. It has ${listNames(columns)}.`,
      );
    if (!hasExactText(column.type) || /^[_.]/.test(name)) {
      throw new EtlError(
        'InvalidSpec',
        `Column ${name} cannot name folders: floats, bytes and lists have no exact spelling, and readers skip a name that starts with "_" or ".". Change partitionBy.`,
      );
    }
    // Folders take the job's spelling, so that `taxyr` stays `taxyr` whatever the database calls it.
    return { ...column, name };
  });
  const copied = indexed.filter(({ index }) => !partitionColumns.some((column) => column.index === index));
  if (copied.length === 0) {
    throw new EtlError(
      'InvalidSpec',
      `Every column of ${label} is a partition column, so its files would have none. Change partitionBy.`,
    );
  }
  const layout = { partitionColumns, fileColumns: [...copied, ...constants] };
  checkNamesDiffer(label, allColumns(layout));
  return layout;
}

export function allColumns({ fileColumns, partitionColumns }: Layout): TableColumn[] {
  return [...fileColumns, ...partitionColumns];
}

export function checkNamesDiffer(label: string, columns: Column[]): void {
  const seen = new Map<string, string>();
  for (const { name } of columns) {
    const other = seen.get(name.toLowerCase());
    if (other !== undefined) {
      throw new EtlError(
        'InvalidSpec',
        `${label} would have the columns "${other}" and "${name}", which readers cannot tell apart. Leave one out with columns.`,
      );
    }
    seen.set(name.toLowerCase(), name);
  }
}

/** The layout for a dataset that has `allColumns` of `layout`, in that order. */
export function readAsWritten({ fileColumns, partitionColumns }: Layout): Layout {
  return {
    fileColumns: fileColumns.map(({ name, type }, index) => ({ name, type, index })),
    partitionColumns: partitionColumns.map((column, at) => ({ ...column, index: fileColumns.length + at })),
  };
}
