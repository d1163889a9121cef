import { rm } from 'node:fs/promises';
import { EtlError, firstLineOf } from '../../api/failure.js';
import type { PartitionValues } from '../arrow/partitioner.js';
import { type Column, findByName } from '../columns.js';
import { columnTypeOf } from '../duckdb/column-types.js';
import { Engine } from '../duckdb/engine.js';
import { duckType, ownColumn, quoteName, quoteText, tryConvert, typedLiteral } from '../duckdb/sql.js';
import { download } from '../stores/download.js';
import type { Store, StoredFile } from '../stores/store.js';
import { allColumns, type Layout } from './layout.js';

const REPLACE_HINT = 'Copy the whole table again, with mode: overwrite and replaceWhere: "true".';

/** DuckDB's name for a row's place in its file, unless the file has a column of that name. */
export const ROW_NUMBER = 'file_row_number';

interface FilePart {
  store: Store;
  file: Pick<StoredFile, 'path' | 'size'>;
  partition: PartitionValues;
  /** How many rows to leave out at the start. */
  firstRow?: number;
}

/** The rows of one published Parquet file, seen with the columns that the table is now written with. */
export class StoredRows {
  private constructor(
    private readonly engine: Engine,
    private readonly layout: Layout,
    private readonly label: string,
    private readonly stored: { name: string; type: string }[],
    /** A subquery, for a FROM clause. */
    readonly relation: string,
  ) {}

  static async use<Result>(
    engine: Engine,
    layout: Layout,
    { store, file, partition, firstRow }: FilePart,
    work: (rows: StoredRows) => Promise<Result>,
  ): Promise<Result> {
    const path = engine.scratchPath();
    const label = `${store.location}/${file.path}`;
    await download(store, file, path, engine.signal);
    const scan = `read_parquet(${quoteText(path)}, hive_partitioning = false)`;
    const described = await engine.query(`DESCRIBE FROM ${scan}`).catch((error: unknown) => {
      throw new EtlError('TargetMismatch', `${label} cannot be read as Parquet: ${firstLineOf(error)}`);
    });
    const stored = described.map(([name, type]) => ({ name: name!, type: type! }));
    const where = firstRow ? ` WHERE _etl_stored.${ROW_NUMBER} >= ${Number(firstRow)}` : '';
    const relation = `(SELECT ${selectList(layout, stored, partition)} FROM ${scan} AS _etl_stored${where})`;
    const result = await work(new StoredRows(engine, layout, label, stored, relation));
    await rm(path);
    return result;
  }

  /** Refuses to go on if rewriting the rows that `kept` selects would drop a column or change a value. */
  async checkRewritable(kept: string): Promise<void> {
    const dropped = this.stored.find(({ name }) => !findByName(allColumns(this.layout), name));
    if (dropped) {
      throw new EtlError(
        'TargetMismatch',
        `${this.label} has the column ${dropped.name}, which this run would drop from rows that it keeps. ${REPLACE_HINT}`,
      );
    }
    await this.checkFits(`(${kept})`, this.layout.fileColumns);
  }

  /** Refuses to match rows by a converted value, which would take '007' for 7. */
  checkComparable(condition: string): Promise<void> {
    const isNamed = ({ name }: Column): boolean =>
      condition.toLowerCase().includes(quoteName(name.toLowerCase()).slice(1, -1));
    return this.checkFits(this.relation, this.layout.fileColumns.filter(isNamed));
  }

  private async checkFits(rows: string, columns: Column[]): Promise<void> {
    for (const { name, type } of columns) {
      const was = findByName(this.stored, name);
      if (!was || was.type === duckType(type)) continue;
      const changes = `${tryConvert(quoteName(name), duckType(type), was.type)} IS DISTINCT FROM ${quoteName(ownColumn(`was_${name}`))}`;
      if ((await this.engine.count(`SELECT count(*) FROM ${rows} WHERE ${changes}`)) > 0) {
        throw new EtlError(
          'TargetMismatch',
          `${this.label} has ${was.type} values in column ${name} that do not fit ${duckType(type)}. ${REPLACE_HINT}`,
        );
      }
    }
  }
}

/** The columns of a published Parquet file. */
export function storedColumns(store: Store, file: Pick<StoredFile, 'path' | 'size'>): Promise<Column[]> {
  return Engine.use(async (engine) => {
    const path = engine.scratchPath();
    await download(store, file, path);
    const columns = await engine.describe(`FROM read_parquet(${quoteText(path)}, hive_partitioning = false)`);
    return columns.map(({ name, type }) => ({ name, type: columnTypeOf(type) }));
  });
}

function selectList(layout: Layout, stored: { name: string; type: string }[], partition: PartitionValues): string {
  const fromFile = layout.fileColumns.flatMap(({ name, type }) => {
    const was = findByName(stored, name);
    const value = was ? `_etl_stored.${quoteName(was.name)}` : 'NULL';
    const original = was && was.type !== duckType(type) ? [`${value} AS ${quoteName(ownColumn(`was_${name}`))}`] : [];
    return [`${tryConvert(value, was?.type ?? duckType(type), duckType(type))} AS ${quoteName(name)}`, ...original];
  });
  const fromPath = layout.partitionColumns.map(
    ({ name, type }, at) => `${typedLiteral(partition[at] ?? null, type)} AS ${quoteName(name)}`,
  );
  return [...fromFile, ...fromPath].join(', ');
}
