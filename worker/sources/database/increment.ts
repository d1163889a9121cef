// The statements of an incremental read: which rows changed, and which keys tell what is to leave the copy.
import type { RecordBatch } from 'apache-arrow';
import { EtlError } from '../../../api/failure.js';
import type { KeyEquality } from '../../positions/key-equality.js';
import type { KeyList, KeyListRequest, KeyOrigin } from '../increment.js';
import type { ReadRequest } from '../reader.js';
import { changedSince, cursorColumn } from './cursor.js';
import { FilteredRows } from './select.js';
import type { ReadColumn, SourceColumn } from './session.js';

const EXTRA_COLUMN = '_etl_cursor';

export interface DatabaseKeyList extends KeyList {
  columns: ReadColumn[];
  statement: string;
  countStatement: string;
}

export interface IncrementPlan {
  /** They select the rows to read, beside the job's filters. */
  conditions: string[];
  keyLists?: DatabaseKeyList[];
  extraColumn?: ReadColumn;
}

/** `rows` are those that pass the job's filters. */
export async function planIncrement(
  rows: FilteredRows,
  { source, increment }: ReadRequest,
  columns: ReadColumn[],
  equalities: Record<string, KeyEquality>,
): Promise<IncrementPlan> {
  if (!increment || !source.incremental) return { conditions: [] };
  const cursor = cursorColumn(rows.dialect, rows.relation, source.incremental);
  const changed = increment.since === undefined ? [] : [changedSince(rows.dialect, cursor, increment.since)];
  const keyLists = increment.keyLists.map((request) => planKeyList(rows, request, columns, changed));
  const extraColumn = increment.needsCursor
    ? { name: EXTRA_COLUMN, type: cursor.column.type, source: cursor.column }
    : undefined;

  const groups = increment.groups
    .filter(({ keys, isNeeded }) => isNeeded || keys.some((key) => Object.hasOwn(equalities, key)))
    .map(({ keys }) => keys.toSorted());
  if (changed.length === 0 || groups.length === 0) return { conditions: changed, keyLists, extraColumn };
  // Rows that are read for one target's keys would be only part of a group for another's.
  if (new Set(groups.map((keys) => JSON.stringify(keys))).size > 1) return { conditions: [], keyLists, extraColumn };
  const keys = groups[0]!.map((key) => columns.find(({ name }) => name === key)!.source);
  return { conditions: [await sharesKeyWithChanged(withoutFilters(rows), keys, changed)], keyLists, extraColumn };
}

function planKeyList(
  rows: FilteredRows,
  request: KeyListRequest,
  columns: ReadColumn[],
  changed: string[],
): DatabaseKeyList {
  const read = ({ name, copies }: KeyOrigin): ReadColumn => ({
    ...columns.find((column) => column.name === copies)!,
    name,
  });
  const keys = request.keys.map(read);
  const listed = request.cursor ? [...keys, read(request.cursor)] : keys;
  const conditions = conditionsOf(
    request,
    rows,
    keys.map(({ source }) => source),
    request.isUnbounded ? [] : changed,
  );
  const everyRow = withoutFilters(rows);
  const values = listed.map((column) => rows.dialect.select(column));
  return {
    id: request.id,
    columns: listed,
    statement: everyRow.select(values, ...conditions),
    countStatement: everyRow.select([rows.dialect.countAll], ...conditions),
  };
}

function withoutFilters({ session, relation, snapshot }: FilteredRows): FilteredRows {
  return new FilteredRows(session, relation, snapshot, []);
}

function conditionsOf({ of }: KeyListRequest, rows: FilteredRows, keys: SourceColumn[], changed: string[]): string[] {
  if (of === 'present') return rows.filters;
  if (of === 'changed') return changed;
  const fails = `CASE WHEN ${rows.filters.join(' AND ')} THEN 1 ELSE 0 END = 0`;
  // A key may be unique only among the rows that pass, as where older versions of a row are kept.
  const noOtherPasses = `NOT ${existsWithKey(rows, keys, [])}`;
  const noneWithNullPasses = `(NOT ${hasNull(rows, keys)} OR NOT ${existsWithKey(rows, keys, [hasNull(rows, keys)], true)})`;
  return [...changed, fails, noOtherPasses, noneWithNullPasses];
}

async function sharesKeyWithChanged(rows: FilteredRows, keys: SourceColumn[], changed: string[]): Promise<string> {
  const shares = existsWithKey(rows, keys, changed);
  // A comparison that also matches NULL could use neither an index nor a hash.
  const hasNullKey = (await rows.count(...changed, hasNull(rows, keys))) > 0;
  return hasNullKey ? `(${shares} OR ${hasNull(rows, keys)})` : shares;
}

/** The inner rows' keys get names of their own, so that a key's plain name means the outer row's. */
function existsWithKey(rows: FilteredRows, keys: SourceColumn[], conditions: string[], matchesNull = false): string {
  const names = keys.map(({ name }) => rows.dialect.quoteName(name));
  const inner = rows.select(
    names.map((name, at) => `${name} AS etl_key_${at}`),
    ...conditions,
  );
  const same = names.map((name, at) =>
    matchesNull
      ? `(etl_key_${at} = ${name} OR (etl_key_${at} IS NULL AND ${name} IS NULL))`
      : `etl_key_${at} = ${name}`,
  );
  return `EXISTS (SELECT 1 FROM (${inner}) etl_keys WHERE ${same.join(' AND ')})`;
}

function hasNull({ dialect }: FilteredRows, keys: SourceColumn[]): string {
  return `(${keys.map(({ name }) => `${dialect.quoteName(name)} IS NULL`).join(' OR ')})`;
}

export async function* refuseShortRead(
  batches: AsyncIterable<RecordBatch>,
  counted: number,
  label: string,
): AsyncGenerator<RecordBatch> {
  let rows = 0;
  for await (const batch of batches) {
    rows += batch.numRows;
    yield batch;
  }
  if (rows >= counted) return;
  throw new EtlError('SourceChanged', `${label} changed while its keys were read, and there is no snapshot of it.`);
}
