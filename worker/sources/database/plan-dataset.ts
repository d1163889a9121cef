import type { DatasetPlan, ReadRequest } from '../reader.js';
import { planFilters } from './filters.js';
import { planIncrement } from './increment.js';
import { equalitiesOf } from './key-equality.js';
import { readColumns } from './read-columns.js';
import { FilteredRows } from './select.js';
import type { ReadColumn, Relation, RelationName, Session, Snapshot } from './session.js';
import { splitRows } from './split.js';
import { plannedColumn } from './text-rules.js';

export interface DatabaseDetail {
  name: RelationName;
  relation: Relation;
  snapshot: Snapshot;
  columns: ReadColumn[];
  /** What the chunks give after `columns`. */
  extraColumn?: ReadColumn;
  filters: string[];
  /** The job's own filters, without the condition that selects the increment. */
  jobFilters: string[];
  predicates: string[];
  /** The rows that pass the filters, where planning had to count them. */
  counted?: number;
}

interface Place extends Pick<DatabaseDetail, 'name' | 'relation' | 'snapshot'> {
  slices: number;
  firstSlice: number;
}

export async function planDataset(
  session: Session,
  request: ReadRequest,
  { slices, firstSlice, ...place }: Place,
): Promise<DatasetPlan<DatabaseDetail>> {
  const { source } = request;
  const { relation, snapshot } = place;
  const columns = readColumns(relation, source, request.required);
  const { conditions, covers } = planFilters(session.dialect, relation, source, columns, request.startedAt);
  const jobRows = new FilteredRows(session, relation, snapshot, conditions);
  const equalities = await equalitiesOf(jobRows, columns, request.keys ?? []);
  const increment = await planIncrement(jobRows, request, columns, equalities);
  const { keyLists, extraColumn } = increment;
  const rows = new FilteredRows(session, relation, snapshot, [...conditions, ...increment.conditions]);
  const split = await splitRows(rows, source, columns, slices);

  const expressions = columns.concat(extraColumn ?? []).map((column) => session.dialect.select(column));
  const statements =
    split.conditions.length === 0
      ? [rows.select(expressions)]
      : split.conditions.map((each) => rows.select(expressions, each));
  const chunks = [
    ...statements.map((statement) => ({ statement })),
    ...(split.remainder ? [{ statement: rows.select(expressions, split.remainder), isRemainder: true }] : []),
  ];
  return {
    name: source.name,
    label: relation.label,
    identity: relation.identity,
    columns: columns.map((column) => plannedColumn(column, source)),
    chunks: chunks.map((chunk, at) => ({ slice: (firstSlice + at) % slices, ...chunk })),
    covers,
    equalities,
    keyLists,
    extraColumn: extraColumn && { name: extraColumn.name, type: extraColumn.type },
    warnings: [...relation.warnings, ...split.warnings, ...snapshotWarnings(snapshot, relation, chunks.length)],
    detail: {
      ...place,
      columns,
      extraColumn,
      filters: rows.filters,
      jobFilters: conditions,
      predicates: split.predicates,
      counted: split.counted,
    },
  };
}

function snapshotWarnings({ consistent, unstable, remedy }: Snapshot, { label }: Relation, chunks: number): string[] {
  if (consistent || (chunks === 1 && !unstable)) return [];
  const lack = chunks > 1 ? `The chunks of ${label} share no snapshot` : `There is no snapshot of ${label}`;
  return [`${lack}, so a row that changes during the run may be missed or copied twice.${remedy ? ` ${remedy}` : ''}`];
}
