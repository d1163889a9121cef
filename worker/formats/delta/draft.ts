import { sumOf } from '../../collections.js';
import { changedRows, planChanges } from '../changes.js';
import { type Matching, matchingOf } from '../conflicts.js';
import { allColumns } from '../layout.js';
import { type NewRows, type Published, replacesWholeTable, type TableWrite } from '../table.js';
import { accessTo } from './access.js';
import type { Action } from './actions.js';
import { type CommitInfo, redefine } from './commit.js';
import { checkNotSuperseded } from './conflicts.js';
import { conform, lackingColumns } from './conform.js';
import { enforceConstraints } from './constraints.js';
import type { DataFileWriter } from './data-files.js';
import type { Definition } from './definition.js';
import { liveFiles, removeAction } from './files.js';
import { History } from './history.js';
import type { DeltaLog } from './log.js';
import { checkChanges } from './rules.js';
import type { Snapshot } from './snapshot.js';

/** A commit whose data files are written. */
export interface Draft {
  info: CommitInfo;
  actions: Action[];
  ownFiles: number;
  matching?: Matching;
  published: Published;
}

/** `table` is what the table becomes. */
export async function draftCommit(
  log: DeltaLog,
  { base, table, writer }: { base: Snapshot | undefined; table: Definition; writer: DataFileWriter },
  givenWrite: TableWrite,
  givenRows: NewRows,
): Promise<Draft> {
  const { location } = log.store;
  const { write, rows } = await conform(location, table, givenWrite, givenRows);
  const lacking = write.mode === 'delete' ? [] : lackingColumns(table, givenWrite);
  const givenNames = allColumns(givenWrite.layout).map(({ name }) => name);
  const edit = {
    location,
    positions: await new History(log, base).positions(),
    table: accessTo(log.store, table, lacking),
    write,
    rows,
    files: liveFiles(location, base),
    givenNames,
  };
  await checkNotSuperseded(log, base?.version ?? -1, table, edit);
  const changes = replacesWholeTable(write)
    ? { removed: edit.files, added: rows.fragments, carried: [] }
    : await planChanges(edit);
  checkChanges(location, table, changes);
  await enforceConstraints(location, table, write.layout, { ...rows, fragments: changes.added });

  const own = await writer.write(changes.added, true);
  const adds = [...own, ...(await writer.write(changes.carried, true))];
  const lack = `This run has no column ${lacking.join(', ')} for ${location}, so new rows have NULL there.`;
  return {
    info: describe(write, table),
    actions: [
      ...redefine(base, table),
      ...adds.map((add) => ({ add })),
      ...changes.removed.map((file) => removeAction(file, true)),
    ],
    ownFiles: own.length,
    matching: await matchingOf(edit),
    published: {
      rows: changedRows(changes),
      bytes: sumOf(adds, ({ size }) => size),
      files: adds.length,
      warnings: [...rows.warnings, ...(lacking.length > 0 ? [lack] : [])],
    },
  };
}

function describe({ mode, replaces, keys, mergeOn, skipsKnownRows }: TableWrite, { metadata }: Definition): CommitInfo {
  if (mode === 'merge' || mode === 'delete') {
    const predicate = mergeOn ?? keys.map((key) => `target.${key} <=> source.${key}`).join(' AND ');
    const matchedPredicates = JSON.stringify([{ actionType: mode === 'merge' ? 'update' : 'delete' }]);
    return { operation: 'MERGE', operationParameters: { predicate, matchedPredicates }, isBlindAppend: false };
  }
  const operationParameters = {
    mode: mode === 'append' ? 'Append' : 'Overwrite',
    partitionBy: JSON.stringify(metadata.partitionColumns),
    ...(replaces.length > 0 && { predicate: replaces.join(' AND ') }),
  };
  return { operation: 'WRITE', operationParameters, isBlindAppend: mode === 'append' && !skipsKnownRows };
}
