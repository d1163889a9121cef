// Modes merge and delete. Both take out the table's rows that match a new row; merge then adds the new rows.
import { EtlError } from '../../api/failure.js';
import { findByName, foldAscii } from '../columns.js';
import type { Engine } from '../duckdb/engine.js';
import { allOf, ownColumn, quoteName } from '../duckdb/sql.js';
import { stageDataset } from '../transform/dataset-output.js';
import { carryOver } from './carry-over.js';
import { type Changes, type DataFile, type Edit, useEditEngine } from './edit.js';
import { convertExactly } from './fit.js';
import type { Fragment } from './fragments.js';
import { filesThatMayMatch } from './key-pruning.js';
import { allColumns, readAsWritten } from './layout.js';
import { findRemoved } from './removals.js';
import { matchCondition, sameKeys } from './scope.js';
import { createStagedView } from './staged-view.js';
import { removesRows, type TableWrite } from './table.js';

const BATCH = ownColumn('batch');
const SOURCE_ROW = ownColumn('source_row');
const TARGET_ROW = ownColumn('target_row');

export async function merge<File extends DataFile>(given: Edit<File>): Promise<Changes<File>> {
  // DuckDB ignores the case of ASCII letters only, so the keys take the table's spelling.
  const keys = given.write.keys.map((key) => findByName(allColumns(given.table.layout), key)?.name ?? key);
  const edit = { ...given, write: { ...given.write, keys } };
  const { table, write, rows } = edit;
  const mayRemove = edit.files.length > 0 && removesRows(write);
  if (rows.fragments.length === 0 && !mayRemove) return { removed: [], added: [], carried: [] };
  const isMerge = write.mode === 'merge';
  // Unless the new rows go in just as they are, it matters which of the table's rows each of them matched.
  const needsPairs = isMerge && (write.mergeOn !== undefined || table.lacking.length > 0);
  const on = allOf([await matchCondition(write, table.layout)]);
  const plan = async (engine: Engine): Promise<Changes<File>> => {
    await createStagedView(engine, 'incoming', write.layout, rows);
    const columns = needsPairs || write.mergeOn ? allNames(edit) : await typedKeys(engine, edit);
    await engine.query(`CREATE TABLE source AS SELECT row_number() OVER () AS ${SOURCE_ROW}, ${columns} FROM incoming`);
    if (isMerge && !write.mergeOn) await checkKeysIdentify(engine, write);
    const pairs = needsPairs ? new Pairs(engine, on, table.lacking) : undefined;
    const losing = mayRemove ? await findRemoved(engine, edit) : new Set<File>();
    const matching = new Set(rows.fragments.length > 0 ? await filesThatMayMatch(engine, edit, keys, 'source') : []);
    const remaining = (relation: string): string =>
      losing.size > 0
        ? `(SELECT target.* FROM ${relation} AS target ANTI JOIN removed AS source ON ${sameKeys(keys)})`
        : relation;
    const { removed, carried, lost } = await carryOver(
      engine,
      { ...edit, files: edit.files.filter((file) => matching.has(file) || losing.has(file)) },
      {
        condition: on,
        keep: (relation) => `SELECT target.* FROM ${remaining(relation)} AS target ANTI JOIN source ON ${on}`,
        inspect: pairs && ((relation) => pairs.add(relation)),
      },
    );
    if (!isMerge) return { removed, carried, added: [], deleted: lost };
    return { removed, carried, added: pairs && lost > 0 ? await pairs.mergedRows(edit) : rows.fragments };
  };
  return useEditEngine(write, rows.store, `The ${write.mode} on ${write.mergeOn ?? write.keys.join(', ')}`, plan);
}

/** Every column of the new rows, and also under the job's own spelling where DuckDB takes that for another name. */
function allNames({ write, givenNames = [] }: Pick<Edit<DataFile>, 'write' | 'givenNames'>): string {
  const aliases = givenNames.flatMap((given) => {
    const name = findByName(allColumns(write.layout), given)?.name ?? given;
    return foldAscii(name) === foldAscii(given) ? [] : `${quoteName(name)} AS ${quoteName(given)}`;
  });
  return ['*', ...aliases].join(', ');
}

/** The new rows' keys in the table's types. Left to itself, DuckDB would take both '7' and '007' for 7. */
async function typedKeys<File extends DataFile>(engine: Engine, { table, write }: Edit<File>): Promise<string> {
  const values: string[] = [];
  for (const key of write.keys) {
    const [given, wanted] = [write.layout, table.layout].map((layout) => findByName(allColumns(layout), key)!);
    values.push(`${await convertExactly(engine, 'The table', given!, wanted!)} AS ${quoteName(key)}`);
  }
  return values.join(', ');
}

async function checkKeysIdentify(engine: Engine, { keys }: TableWrite): Promise<void> {
  const [twice] = await engine.query(
    `SELECT ${keys.map(quoteName).join(', ')} FROM source GROUP BY ALL HAVING count(*) > 1 LIMIT 1`,
  );
  if (!twice) return;
  throw new EtlError(
    'InvalidSpec',
    `keys [${keys.join(', ')}] do not identify a row: several have (${twice.map((value) => value ?? 'NULL').join(', ')}).`,
  );
}

/** Which new row updates each of the table's rows, with the values that the update leaves as they are. */
class Pairs {
  private batches = 0;

  constructor(
    private readonly engine: Engine,
    private readonly on: string,
    private readonly lacking: string[],
  ) {}

  async add(relation: string): Promise<void> {
    const batch = this.batches++;
    const values = [
      `${batch} AS ${BATCH}`,
      TARGET_ROW,
      SOURCE_ROW,
      ...this.lacking.map((name) => `target.${quoteName(name)}`),
    ];
    await this.engine.query(`
      ${batch === 0 ? 'CREATE TABLE pairs AS' : 'INSERT INTO pairs'} SELECT ${values.join(', ')}
      FROM (SELECT row_number() OVER () AS ${TARGET_ROW}, * FROM ${relation}) AS target JOIN source ON ${this.on}`);
    if (!(await this.repeats(TARGET_ROW, `${BATCH} = ${batch}`))) return;
    throw new EtlError(
      'InvalidSpec',
      "Several new rows match one of the table's rows, so it is unclear which should replace it. Narrow mergeOn.",
    );
  }

  /** As in SQL's MERGE, a new row that matches several rows replaces each of them. */
  async mergedRows({ write, rows }: Pick<Edit<DataFile>, 'write' | 'rows'>): Promise<Fragment[]> {
    if (this.lacking.length === 0 && !(await this.repeats(SOURCE_ROW, 'true'))) return rows.fragments;
    const values = allColumns(write.layout).map(
      ({ name }) => `${this.lacking.includes(name) ? 'pairs' : 'source'}.${quoteName(name)}`,
    );
    await this.engine.query(
      `CREATE VIEW merged AS SELECT ${values.join(', ')} FROM source LEFT JOIN pairs USING (${SOURCE_ROW})`,
    );
    return stageDataset(this.engine, 'merged', readAsWritten(write.layout), rows.store);
  }

  private async repeats(column: string, where: string): Promise<boolean> {
    return (await this.engine.count(`SELECT count(*) - count(DISTINCT ${column}) FROM pairs WHERE ${where}`)) > 0;
  }
}
