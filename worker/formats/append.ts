// Mode append. An incremental source may give rows that the table has, and those are left out.
import { sumOf } from '../collections.js';
import { findByName } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { nameList, ownColumn, quoteName, ROW, valuesRelation } from '../duckdb/sql.js';
import { checkBasisHolds } from '../positions/commit.js';
import { cannotTell, type Comparison, type KnownRows, refuseAmbiguous } from '../positions/known-rows.js';
import { rowDigest } from '../positions/seen-rows.js';
import { stageDataset } from '../transform/dataset-output.js';
import { carryOver } from './carry-over.js';
import { type Changes, type DataFile, type Edit, useEditEngine } from './edit.js';
import { allColumns, type Layout, readAsWritten, type TableColumn } from './layout.js';
import { createStagedView } from './staged-view.js';

const DIGEST = ownColumn('digest');

export async function append<File extends DataFile>(edit: Edit<File>): Promise<Changes<File>> {
  const { write, rows, files, location } = edit;
  const { knownRows = { areLeftOut: false, unstable: [] } } = write;
  const everyRow = { removed: [], added: rows.fragments, carried: [] };
  if (!write.skipsKnownRows || rows.fragments.length === 0) return everyRow;
  if (knownRows.areLeftOut) checkBasisHolds(location, edit.positions, write);
  if (knownRows.areLeftOut || files.length === 0) return everyRow;

  const given = allColumns(write.layout).filter(({ index }) => index !== undefined);
  const added = given.filter(({ name }) => knownRows.columns?.every((old) => old.toLowerCase() !== name.toLowerCase()));
  const compared = given.filter(
    (each) => !added.includes(each) && !knownRows.unstable.includes(each.name.toLowerCase()),
  );
  if (compared.length === 0) throw cannotTell(location, 'no column is sure to have the same values as before');

  return useEditEngine(write, rows.store, 'The append', async (engine) => {
    await createStagedView(engine, 'incoming', write.layout, rows);
    const digest = rowDigest(compared);
    const found = await compare(engine, edit, knownRows, compared);
    if (knownRows.doubts) refuseAmbiguous(location, knownRows.doubts, found);
    if (found.matched === 0) return everyRow;
    if (await oldRowsGainValues(engine, digest, added)) return replaceMatched(engine, edit, knownRows, digest, found);
    if (found.unseen === 0) return { ...everyRow, added: [] };
    // Copies are counted, so that two equal rows in the source stay two.
    await engine.query(`
      CREATE VIEW unseen AS SELECT ${nameList(allColumns(write.layout))}
      FROM (SELECT *, ${digest} AS ${DIGEST} FROM incoming)
      JOIN (SELECT digest AS ${DIGEST}, stored AS ${ROW} FROM copies WHERE given > stored) USING (${DIGEST})
      QUALIFY row_number() OVER (PARTITION BY ${DIGEST}) > ${ROW}`);
    return { ...everyRow, added: await stageDataset(engine, 'unseen', readAsWritten(write.layout), rows.store) };
  });
}

/** Makes the table `copies`, which says how often each row is given and how often it is stored. */
async function compare<File extends DataFile>(
  engine: Engine,
  { table, write, rows, files }: Edit<File>,
  { cursor, doubts }: KnownRows,
  compared: TableColumn[],
): Promise<Comparison> {
  const cursorColumn = cursor === undefined ? undefined : findByName(compared, cursor);
  const place = cursorColumn ? `CAST(${quoteName(cursorColumn.name)} AS VARCHAR)` : 'NULL';
  const summary = `SELECT ${rowDigest(compared)} AS digest, coalesce(${place}, '') AS place`;
  await engine.query(`CREATE TABLE given AS ${summary} FROM incoming; CREATE TABLE stored AS FROM given LIMIT 0`);
  const isPartitionCompared = write.layout.partitionColumns.every((column) => findByName(compared, column.name));
  const candidates =
    doubts || !isPartitionCompared ? files : await inPartitionsOf(engine, write.layout, files, rows.fragments);
  const shared = doubts ? 'place' : 'digest';
  for (const file of candidates) {
    await table.open(engine, file, ({ relation }) =>
      engine.query(`INSERT INTO stored FROM (${summary} FROM ${relation}) SEMI JOIN given USING (${shared})`),
    );
  }
  await engine.query(`
    CREATE TABLE copies AS SELECT digest, place, count_if(is_given) AS given, count_if(NOT is_given) AS stored
    FROM (SELECT *, true AS is_given FROM given UNION ALL SELECT *, false FROM stored) GROUP BY digest, place`);
  const matched = await engine.count('SELECT coalesce(sum(least(given, stored)), 0) FROM copies');
  const ambiguous = await engine.count(`
    SELECT coalesce(sum(rows), 0) FROM (
      SELECT least(sum(greatest(given - stored, 0)), sum(greatest(stored - given, 0))) AS rows FROM copies GROUP BY place)`);
  const unseen = sumOf(rows.fragments, (fragment) => fragment.rows) - matched;
  return { matched, unseen, ambiguous, hasCursor: cursorColumn !== undefined };
}

/** Compares the values themselves, since another tool may spell the folder of month 7 as `month=07`. */
async function inPartitionsOf<File extends DataFile>(
  engine: Engine,
  { partitionColumns }: Layout,
  files: File[],
  others: Pick<DataFile, 'partition'>[],
): Promise<File[]> {
  if (partitionColumns.length === 0) return files;
  const partitionsOf = (items: Pick<DataFile, 'partition'>[]): string =>
    valuesRelation(
      partitionColumns,
      items.map(({ partition }) => partition),
    );
  const digest = rowDigest(partitionColumns);
  const found = await engine.query(
    `SELECT ${ROW} FROM ${partitionsOf(files)} WHERE ${digest} IN (SELECT ${digest} FROM ${partitionsOf(others)})`,
  );
  return found.map(([at]) => files[Number(at)]!);
}

/** Whether a row that the table has already now comes with a value in a column that is new. */
async function oldRowsGainValues(engine: Engine, digest: string, added: TableColumn[]): Promise<boolean> {
  if (added.length === 0) return false;
  const hasValue = added.map(({ name }) => `${quoteName(name)} IS NOT NULL`).join(' OR ');
  const found = await engine.query(
    `SELECT 1 FROM incoming WHERE (${hasValue}) AND ${digest} IN (SELECT digest FROM copies WHERE stored > 0) LIMIT 1`,
  );
  return found.length > 0;
}

/** Writes all the given rows in place of those that they match, so that none is left without its new values. */
async function replaceMatched<File extends DataFile>(
  engine: Engine,
  edit: Edit<File>,
  { columns = [] }: KnownRows,
  digest: string,
  { matched }: Comparison,
): Promise<Changes<File>> {
  const { write, rows, location } = edit;
  const gone = columns.find((name) => {
    const column = findByName(allColumns(write.layout), name);
    return !column || edit.table.lacking.includes(column.name);
  });
  if (gone) throw cannotTell(location, `column ${gone} is gone, and another is new`);
  const keep = (relation: string): string => `FROM ${relation} WHERE ${digest} NOT IN (SELECT digest FROM given)`;
  const { removed, carried, lost } = await carryOver(engine, edit, { condition: digest, keep });
  if (lost > matched) throw cannotTell(location, 'it has more copies of a row than the source has');
  return { removed, carried, added: rows.fragments };
}
