import { isDeepStrictEqual } from 'node:util';
import { EtlError } from '../../api/failure.js';
import type { PartitionValues } from '../arrow/partitioner.js';
import { findByName } from '../columns.js';
import { allColumns } from '../formats/layout.js';
import { NULL_NAME } from '../formats/partition-path.js';
import { REPLACE_TABLE } from '../formats/same-table.js';
import { replacesWholeTable, type Table, type TableWrite } from '../formats/table.js';
import { type Catalog, type CatalogTable, mismatch } from './catalog.js';
import { canHold, columnsOf, hiveType } from './columns.js';
import { type CatalogFormat, entryFor, formatOf, hasSameKeys, locationOf, withoutStatistics } from './entry.js';
import { pathBelow } from './location.js';
import { updatePartitions } from './partitions.js';

const MOST_ROUNDS = 5;

/** Keeps a catalog's entry in step with a table. */
export class Registration {
  private readonly label: string;

  constructor(
    private readonly catalog: Catalog,
    private readonly format: CatalogFormat,
    private readonly location: string,
  ) {
    this.label = catalog.label;
  }

  /** Refuses a write that the catalog could not show afterwards. Changes nothing. */
  async check(write: TableWrite): Promise<void> {
    const unspeakable = allColumns(write.layout).find(({ name }) => /[,:;<>`\p{Cc}]/u.test(name) || name.length > 255);
    if (unspeakable) this.refuse(`cannot have a column named "${unspeakable.name}". Rename it in a query`);
    const found = await this.find();
    if (!found) return void (await this.catalog.databaseLocation());
    if (this.format === 'delta') return;
    if (write.mode !== 'delete') this.checkColumns(found, write);
    const partitions = found.partitionKeys.length > 0 ? await this.catalog.partitions() : [];
    const outside = partitions.find(({ storage }) => pathBelow(this.location, storage.location) === undefined);
    if (outside)
      this.refuse(`has a partition outside its folder, at ${outside.storage.location}, which a run cannot replace`);
  }

  /** Hive has one name for NULL, for an empty text and for that name itself, so readers would see NULL for all three. */
  checkPartitions({ layout, mode }: TableWrite, partitions: PartitionValues[]): void {
    if (this.format === 'delta' || mode === 'delete') return;
    for (const values of partitions) {
      const at = values.findIndex((value) => value === '' || value === NULL_NAME);
      if (at < 0) continue;
      throw new EtlError(
        'ValueDoesNotFit',
        `Column ${layout.partitionColumns[at]!.name} has the value '${values[at]}', which ${this.label} would show as NULL. Change it in a query, or take the column out of partitionBy.`,
      );
    }
  }

  /**
   * Makes the catalog say what the table holds now, whichever run wrote it. It ends with a round that finds nothing
   * to do, and so undoes its own work when a later run has published meanwhile.
   */
  async update(table: Table): Promise<void> {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const found = await this.find();
      const description = await table.describe();
      if (!description) return;
      const wanted = entryFor({ label: this.label, format: this.format, location: this.location }, description, found);
      // Some catalogs count the rows again at each change, so statistics alone are cleared only once.
      const current = found && round > 0 ? { ...found, parameters: withoutStatistics(found.parameters) } : found;
      const hasChanged = await this.updateTable(current, wanted);
      const hasPartitions = this.format !== 'delta' && wanted.partitionKeys.length > 0;
      const haveChanged = hasPartitions && (await updatePartitions(this.catalog, wanted, description, round === 0));
      if (!hasChanged && !haveChanged) return;
    }
    throw new EtlError(
      'StoreUnavailable',
      `Something keeps changing ${this.label}, or it does not keep what it is given.`,
    );
  }

  close(): void {
    this.catalog.close?.();
  }

  /** Refuses an entry that is some other table's. */
  checkEntry(found: CatalogTable): void {
    if (formatOf(found) !== this.format)
      this.refuse(`has the format ${formatOf(found)}, but this run writes ${this.format}`);
    if (pathBelow(this.location, locationOf(found)) !== '')
      this.refuse(`is at ${locationOf(found)}, not at ${this.location}. Name another table`);
    if (found.storage.isBucketed || 'spark.sql.sources.schema.numBuckets' in found.parameters)
      this.refuse('is bucketed, and its readers would miss rows in files that are not');
  }

  private async find(): Promise<CatalogTable | undefined> {
    const found = await this.catalog.table();
    if (found) this.checkEntry(found);
    return found;
  }

  private checkColumns(found: CatalogTable, write: TableWrite): void {
    const known = columnsOf(this.label, found);
    const { fileColumns, partitionColumns } = write.layout;
    const remedy = `or ${REPLACE_TABLE}`;
    if (!hasSameKeys(known.partitionColumns, partitionColumns) && !replacesWholeTable(write))
      this.refuse(
        `is partitioned by [${known.partitionColumns.map(({ name }) => name).join(', ')}]. Set partitionBy to that, ${remedy}`,
      );
    if (write.mode === 'overwrite' && write.replaces.length === 0) return;
    const typedKeys = known.partitionColumns.filter(({ type }) => type.kind !== 'string');
    const isWhole = (name: string): boolean => /int$|,0\)$/.test(name);
    for (const old of [...known.columns, ...typedKeys]) {
      const { type } = findByName([...fileColumns, ...partitionColumns], old.name) ?? old;
      if (canHold(type, old.type) || canHold(old.type, type)) continue;
      // A folder's name spells every kind of whole number alike.
      if (typedKeys.includes(old) && isWhole(hiveType(type)) && isWhole(hiveType(old.type))) continue;
      this.refuse(
        `has ${old.name} as ${hiveType(old.type)}, but this run writes ${hiveType(type)} beside its older files. Set columnTypes, ${remedy}`,
      );
    }
  }

  private async updateTable(found: CatalogTable | undefined, wanted: CatalogTable): Promise<boolean> {
    if (isDeepStrictEqual(found, wanted)) return false;
    const keepsKeys = found && isDeepStrictEqual(found.partitionKeys, wanted.partitionKeys);
    if (keepsKeys && (await this.catalog.updateTable(wanted))) return true;
    if (found) await this.catalog.dropTable();
    await this.catalog.createTable(wanted);
    return true;
  }

  private refuse(problem: string): never {
    throw mismatch(this.catalog, problem);
  }
}
