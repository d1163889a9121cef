import { type ColumnType, parseColumnType } from '../../../api/column-type.js';
import { EtlError } from '../../../api/failure.js';
import type { Source } from '../../../api/pipeline.js';
import { findByName, listNames } from '../../columns.js';
import type { ReadColumn, Relation, SourceColumn } from './session.js';

/** `field` is the setting that named the column. */
export function columnOf(relation: Relation, name: string, field: string): SourceColumn {
  const column = findByName(relation.columns, name);
  if (column) return column;
  throw new EtlError(
    'ColumnNotFound',
    `Table ${relation.label} has no column ${name}, which ${field} names. It has ${listNames(relation.columns)}.`,
  );
}

/** The columns that a source gives, with their output names and types. */
export function readColumns(relation: Relation, source: Source, required: string[]): ReadColumn[] {
  const listed = source.columns?.map((name) => columnOf(relation, name, 'columns')) ?? relation.columns;
  const needed = required.flatMap((name) => findByName(relation.columns, name) ?? []);
  const overrides = new Map([
    ...Object.entries(source.defaultColumnTypes ?? {}).map(
      ([name, type]) => [findByName(relation.columns, name), type] as const,
    ),
    ...Object.entries(source.columnTypes ?? {}).map(
      ([name, type]) => [columnOf(relation, name, 'columnTypes'), type] as const,
    ),
  ]);
  const chosen = [...new Set([...listed, ...needed])];
  refuseDenied(relation, chosen);
  return chosen.map((column) => ({
    name: source.columnCase === 'lower' ? column.name.toLowerCase() : column.name,
    type: outputType(column, overrides.get(column) ?? familyType(column, source)),
    source: column,
  }));
}

function refuseDenied({ label, columns }: Relation, chosen: SourceColumn[]): void {
  const denied = chosen.filter(({ isDenied }) => isDenied);
  if (denied.length === 0) return;
  const readable = columns.filter(({ isDenied }) => !isDenied);
  throw new EtlError(
    'PermissionDenied',
    `This login may not read ${listNames(denied)} of ${label}. Grant it SELECT on that, or list in columns only what it may read: ${listNames(readable)}.`,
  );
}

/** A job that lists no columns stands for all of them. */
export function hiddenColumnWarnings({ label, columns, hidesColumns }: Relation, source: Source): string[] {
  if (!hidesColumns || source.columns) return [];
  return [
    `${label} has columns that this login may not read, so only these were copied: ${listNames(columns)}. Grant it SELECT on the whole table, or list those in columns.`,
  ];
}

function familyType({ family, type }: SourceColumn, { numericType, timestampType }: Source): string | undefined {
  if (family === 'number' && type.kind === 'string') return numericType;
  return family === 'time' && type.kind !== 'date' ? timestampType : undefined;
}

function outputType(column: SourceColumn, override: string | undefined): ColumnType {
  return override === undefined ? column.type : parseColumnType(override)!;
}
