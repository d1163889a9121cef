import { countOf, formatCount } from '../../api/counts.js';
import type { Target } from '../../api/pipeline.js';
import { listNames } from '../columns.js';

/** A row that one side has more often than the other. */
export interface DifferingRow {
  side: 'source' | 'copy';
  /** How many times more. */
  times: number;
  /** As text, in the order of `Comparison.columns`. */
  values: (string | null)[];
}

export interface RowComparison {
  sourceRows: number;
  copyRows: number;
  onlyInSource: number;
  onlyInCopy: number;
  /** The columns that were compared, with the keys first. */
  columns: string[];
  /** The columns in which those of `firstRows` differ that seem to be the same row. */
  differingColumns: string[];
  /** These are row values, so they must reach no status and no log. */
  firstRows: DifferingRow[];
}

/** How one table compares with what its job's sources give. */
export interface Comparison extends RowComparison {
  dataset: string;
  location: string;
  mode: Target['mode'];
  isEqual: boolean;
  /** Whether there is a table at all. */
  exists: boolean;
  missingColumns: string[];
  /** The columns that only the table has, and that hold a value in one of the job's rows. */
  extraColumns: string[];
  /** The conditions that select the job's rows in the table. None: all of them. */
  scope: string[];
  /** A sentence for each thing that could not be compared. */
  notCompared: string[];
}

/** Every kind of difference, in clauses that hold no value of a row. */
export function describeDifferences(comparison: Comparison): string[] {
  const { exists, missingColumns, extraColumns, onlyInSource, onlyInCopy, differingColumns } = comparison;
  const names = (columns: string[]): string => listNames(columns.map((name) => ({ name })));
  if (!exists) return [`there is no table, and the source has ${countOf(comparison.sourceRows, 'row')}`];
  if (comparison.mode === 'delete') return [`rows that the job should have deleted: ${formatCount(onlyInCopy)}`];
  const clauses: string[] = [];
  if (missingColumns.length > 0) clauses.push(`columns only in the source: ${names(missingColumns)}`);
  if (extraColumns.length > 0) clauses.push(`columns only in the copy: ${names(extraColumns)}`);
  if (onlyInSource > 0) clauses.push(`rows only in the source: ${formatCount(onlyInSource)}`);
  if (onlyInCopy > 0) clauses.push(`rows only in the copy: ${formatCount(onlyInCopy)}`);
  if (differingColumns.length > 0) clauses.push(`values differ in: ${names(differingColumns)}`);
  return clauses;
}
