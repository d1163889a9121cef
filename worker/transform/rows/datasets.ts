// Follows rows from a job's sources through its transforms.
import { isReadWhole } from '../../../api/connectwise-fields.js';
import { mentions, sameName, timesRead } from '../../../api/datasets.js';
import type { Pipeline, Source } from '../../../api/pipeline.js';
import type { Transform } from '../../../api/sql-fields.js';
import { allValues, present, unknownColumns } from '../outline/columns.js';
import { outlineAll } from '../outline/parse.js';
import type { Query } from '../outline/tree.js';
import { Notes } from './context.js';
import { blend, type Rows, type Traced, untold, type Value } from './facts.js';
import { traceQuery } from './query.js';

/** Whether a run reads only the rows that changed since the run before. A window of days is a filter like any other. */
export function readsChanges({ incremental, connectwise }: Source): boolean {
  return !!incremental || (!!connectwise?.incremental && !isReadWhole(connectwise));
}

/** Each dataset as it is after all transforms, by its name in lower case. */
export async function traceDatasets(
  { sources, transforms }: Pipeline,
  columns: Map<string, string[]>,
): Promise<Map<string, Traced>> {
  const datasets = new Map(sources.map((each) => [each.name.toLowerCase(), traceSource(each, columns.get(each.name))]));
  const outlines = await outlineAll(transforms);
  for (const [step, transform] of transforms.entries()) {
    const notes = new Notes(step, transform.name);
    const rows = traceTransform(transform, outlines[step], datasets, notes);
    datasets.set(transform.name.toLowerCase(), { rows, findings: notes.findings });
  }
  return datasets;
}

function traceSource(source: Source, known: string[] = []): Traced {
  const isIncremental = readsChanges(source);
  const delimiter = source.flatten?.delimiter ?? '_';
  const cursors = source.incremental ? [source.incremental.column] : [`_info${delimiter}lastUpdated`];
  const valueOf = (name?: string): Value => {
    if (!isIncremental) return { origins: [], readsLookup: true };
    if (name === undefined) return { origins: [] };
    const isCursor = cursors.some((cursor) => sameName(cursor, name));
    return { origins: [{ copies: name }], cursorOf: isCursor ? source.name : undefined };
  };
  const names = known.length > 0 || !isIncremental ? known : cursors;
  const named = names.map((name) => ({ name, value: valueOf(name) }));
  return {
    rows: {
      columns: { named, others: known.length > 0 ? undefined : valueOf },
      branches: isIncremental ? [{ source: source.name, mayDropRows: false }] : [],
      hasOtherRows: !isIncremental,
    },
    findings: { lookups: isIncremental ? [] : [source.name], steps: [] },
  };
}

function traceTransform(
  transform: Transform,
  outline: Query | undefined,
  datasets: Map<string, Traced>,
  notes: Notes,
): Rows {
  const named = (name: string): Traced | undefined => datasets.get(name.toLowerCase());
  const rows = outline ? traceQuery(outline, { notes, named, traceQuery }) : traceUnread(transform, datasets, notes);
  if (transform.function === undefined) return rows;
  notes.use(blend(allValues(rows.columns)));
  if (rows.branches.length > 0) notes.needAllRows(`passes its rows to ${transform.function}, which may combine them`);
  return anyRows([rows], `the function ${transform.function}`);
}

/** For SQL that has no outline, which is mostly a PIVOT whose columns depend on the data. */
function traceUnread(transform: Transform, datasets: Map<string, Traced>, notes: Notes): Rows {
  const { query } = transform;
  const read = present([...datasets].map(([name, traced]) => (timesRead(transform, name) > 0 ? traced : undefined)));
  for (const { findings } of read) notes.include(findings);
  const inputs = read.map(({ rows }) => rows);
  const rows = anyRows(inputs, 'SQL that cannot be analysed');
  const isPivot = mentions(query, 'pivot') + mentions(query, 'pivot_wider') > 0;
  if (isPivot && inputs.every(({ branches }) => branches.length > 0)) notes.refuse(rows.branches, 'PIVOT');
  if (rows.branches.length > 0) notes.needAllRows('has SQL that cannot be analysed');
  return rows;
}

function anyRows(inputs: Rows[], variesBy: string): Rows {
  return {
    columns: unknownColumns({ origins: [], variesBy }),
    branches: untold(inputs.flatMap(({ branches }) => branches)),
    hasOtherRows: inputs.length === 0 || inputs.some(({ hasOtherRows }) => hasOtherRows),
  };
}
