// Finds the rows that a merge takes out because the source has lost them, or because they no longer pass its filters.
import { findByName } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { allOf, duckType, ownColumn, quoteName, tryConvert } from '../duckdb/sql.js';
import { MissingRows } from '../positions/missing-rows.js';
import type { DataFile, Edit } from './edit.js';
import { filesThatMayMatch } from './key-pruning.js';
import { allColumns } from './layout.js';
import { noRows } from './null-row.js';
import { sameKeys } from './scope.js';
import { createStagedView } from './staged-view.js';
import type { Removal } from './table.js';

const FILE = ownColumn('candidate_file');
const IN_SCOPE = ownColumn('in_scope');

/** Makes the table `removed` of those rows' keys, and returns the files that may hold them. `source` has the new rows. */
export async function findRemoved<File extends DataFile>(engine: Engine, edit: Edit<File>): Promise<Set<File>> {
  const { table, write } = edit;
  const keys = write.keys.map(quoteName).join(', ');
  const columns = write.keys.map(
    (key) => `${quoteName(key)} ${duckType(findByName(allColumns(table.layout), key)!.type)}`,
  );
  await engine.query(`CREATE TABLE removed (${columns.join(', ')})`);
  const touched = new Set<File>();
  for (const given of write.removals ?? []) {
    const removal = { ...given, keys: given.keys.map((key) => findByName(allColumns(table.layout), key)!.name) };
    if (removal.of === 'listed' && removal.lists.every(({ fragments }) => fragments.length === 0)) continue;
    await listKeys(engine, edit, removal);
    const files = removal.of === 'listed' ? await filesThatMayMatch(engine, edit, removal.keys, 'listed') : edit.files;
    if (files.length === 0) continue;
    // All the files' keys are gathered first, so that a long list is gone through once and not once for each file.
    const version = removal.versionColumn === undefined ? [] : [quoteName(removal.versionColumn)];
    const values = [...new Set([...write.keys.map(quoteName), ...version])].join(', ');
    for (const [at, file] of files.entries()) {
      const into = at === 0 ? 'CREATE OR REPLACE TABLE candidates AS' : 'INSERT INTO candidates';
      await table.open(engine, file, ({ relation }) =>
        engine.query(
          `${into} SELECT ${at} AS ${FILE}, ${allOf(removal.scope)} AS ${IN_SCOPE}, ${values} FROM ${relation}`,
        ),
      );
    }
    const isOutdated = version.map(
      (name) => `(target.${name} ${removal.sparesNewer ? '>=' : '='} source.${name}) IS NOT TRUE`,
    );
    const same = sameKeys(removal.keys, write.equalities);
    if (removal.isComplete && write.basis !== undefined) await refuseMissingRows(engine, edit.location, same);
    const candidates = removal.sparesGiven ? `(FROM candidates AS target ANTI JOIN source ON ${same})` : 'candidates';
    const join = removal.of === 'listed' ? 'SEMI JOIN' : 'ANTI JOIN';
    await engine.query(`
      CREATE OR REPLACE TABLE found AS
        FROM ${candidates} AS target ${join} listed AS source ON ${[same, ...isOutdated].join(' AND ')}
        WHERE ${IN_SCOPE};
      INSERT INTO removed SELECT ${keys} FROM found`);
    for (const [at] of await engine.query(`SELECT DISTINCT ${FILE} FROM found`)) touched.add(files[Number(at)]!);
  }
  return touched;
}

async function refuseMissingRows(engine: Engine, location: string, same: string): Promise<void> {
  const unstored = `(FROM listed AS target ANTI JOIN candidates AS source ON ${same})`;
  const missing = await engine.count(`SELECT count(*) FROM ${unstored} AS target ANTI JOIN source ON ${same}`);
  if (missing > 0) throw new MissingRows(location, missing);
}

/** Makes the view `listed`, in the table's types. */
async function listKeys(engine: Engine, { table, rows }: Edit<DataFile>, removal: Removal): Promise<void> {
  const names = [...new Set(removal.keys.concat(removal.versionColumn ?? []))];
  const wanted = names.map((name) => findByName(allColumns(table.layout), name)!);
  const parts = [noRows(wanted)];
  for (const [at, { layout, fragments }] of removal.lists.entries()) {
    await createStagedView(engine, `list_${at}`, layout, { ...rows, fragments });
    const values = wanted.map(({ name, type }) => {
      const given = findByName(layout.fileColumns, name)!;
      return tryConvert(quoteName(given.name), duckType(given.type), duckType(type));
    });
    parts.push(`SELECT ${values.join(', ')} FROM list_${at}`);
  }
  await engine.query(`CREATE OR REPLACE VIEW listed AS ${parts.map((part) => `(${part})`).join(' UNION ALL ')}`);
}
