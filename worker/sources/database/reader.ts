import { isDeepStrictEqual } from 'node:util';
import type { RecordBatch } from 'apache-arrow';
import { countOf, formatCount } from '../../../api/counts.js';
import { EtlError, messageOf } from '../../../api/failure.js';
import type { Source } from '../../../api/pipeline.js';
import { trimSql } from '../../../api/sql-condition.js';
import { parseTableName } from '../../../api/table-name.js';
import { sumOf } from '../../collections.js';
import type { KeyList, SourceSurvey } from '../increment.js';
import type { Chunk, DatasetPlan, Reader, ReadRequest } from '../reader.js';
import { planFilters } from './filters.js';
import { type DatabaseKeyList, refuseShortRead } from './increment.js';
import type { PlainRow } from './plain-rows.js';
import { type DatabaseDetail, planDataset } from './plan-dataset.js';
import { refuseOverlap } from './predicates.js';
import { columnOf, readColumns } from './read-columns.js';
import { Inspector } from './repeatability.js';
import { FilteredRows } from './select.js';
import type { Relation, RelationName, Session, Snapshot } from './session.js';
import { sourceTime } from './source-time.js';
import { surveyRelation } from './survey.js';
import { type Unselected, unselectedValues } from './unselected.js';

type Dataset = DatasetPlan<DatabaseDetail>;

function relationName({ table, query }: Source): RelationName {
  return query === undefined ? { table: parseTableName(table!)! } : { query: trimSql(query) };
}

/** Reads tables, views and queries through any database's Session. */
export class DatabaseReader implements Reader<DatabaseDetail> {
  constructor(private readonly session: Session) {}

  async survey(request: ReadRequest): Promise<SourceSurvey> {
    await this.session.prepare?.();
    return surveyRelation(
      this.session,
      await this.exactRelation(await this.session.describe(relationName(request.source)), request, {
        consistent: false,
      }),
      request,
    );
  }

  async plan(requests: ReadRequest[], slices: number): Promise<Dataset[]> {
    await this.session.prepare?.();
    const names = requests.map(({ source }) => relationName(source));
    const snapshot = await this.session.holdSnapshot(await this.describeAll(names), slices > 1);
    // Described again, because only now is it locked against change.
    const relations = await this.describeAll(names);
    const datasets: Dataset[] = [];
    const inspector = new Inspector(this.session, slices > 1);
    for (const [at, request] of requests.entries()) {
      const inspected = await inspector.inspect(relations[at]!, request.source);
      const relation = await this.exactRelation(inspected.relation, request, snapshot);
      // Each dataset starts at the next slice, so that many small tables spread out. Those that read a session's own
      // clock share a session, and so its moment.
      const sharesClock = relation.readsClock && !relation.moment && this.session.clock.standsStill;
      const place = { name: names[at]!, relation, snapshot, slices, firstSlice: sharesClock ? 0 : at };
      const dataset = await planDataset(this.session, request, place);
      datasets.push({
        ...dataset,
        time: await sourceTime(this.session, inspected, request.source, dataset.detail.columns),
      });
    }
    return datasets;
  }

  unselected({ detail }: Dataset, where: string, replaceWhere: string): Promise<Unselected | undefined> {
    return unselectedValues(this.rowsOf({ ...detail, filters: [] }), detail.columns, where, replaceWhere);
  }

  async count({ detail }: Dataset): Promise<number> {
    return detail.counted ?? this.rowsOf(detail).count();
  }

  rehearse({ detail }: Dataset): Promise<void> {
    return refuseOverlap(this.rowsOf(detail), detail.predicates);
  }

  async verify(dataset: Dataset, counted: number, rowsByChunk: number[]): Promise<string[]> {
    const { label, chunks, detail } = dataset;
    const read = sumOf(rowsByChunk, (rows) => rows);
    const unmatched = rowsByChunk[chunks.findIndex(({ isRemainder }) => isRemainder)] ?? 0;
    const warnings =
      unmatched > 0
        ? [
            `${countOf(unmatched, 'row')} of ${label} matched no predicate, and ${unmatched === 1 ? 'was' : 'were'} copied all the same.`,
          ]
        : [];
    // One statement that ends without an error has given every row, whatever another one counts.
    if (read === counted || detail.relation.isUncountable) return warnings;
    const difference = `${label} has ${countOf(counted, 'row')} to copy, but ${formatCount(read)} were read`;
    if (!detail.snapshot.consistent) return [...warnings, `${difference}: it changed meanwhile.`];
    // The remainder leaves no gap that could cancel an overlap, so every overlap shows in the total.
    await this.rehearse(dataset);
    throw new EtlError('RowCountMismatch', `${difference}. Does a view, query or condition give other rows each time?`);
  }

  ping(): Promise<void> {
    return this.session.ping().catch((error: unknown) => {
      throw new EtlError('SnapshotLost', `The run's snapshot was lost. ${messageOf(error)}`);
    });
  }

  async join(datasets: Dataset[]): Promise<void> {
    await this.session.prepare?.();
    const details = datasets.map(({ detail }) => detail);
    await this.session.joinSnapshot(
      details.map(({ relation }) => relation),
      details[0]!.snapshot,
    );
    const moment = details.find(({ relation }) => relation.moment?.isKeptBySession)?.relation.moment;
    if (moment && (await this.session.clock.stopAt?.(moment)) === false)
      throw new EtlError('SnapshotLost', "This slice reached a server that does not let it take the run's moment.");
    for (const { name, relation } of details) {
      // Through JSON, as the plan's copy went.
      const now = JSON.parse(JSON.stringify(await this.session.describe(name))) as Relation;
      if (now.identity !== relation.identity || !isDeepStrictEqual(now.columns, relation.columns)) {
        throw new EtlError('SourceChanged', `The columns of ${relation.label} changed during the run.`);
      }
    }
  }

  read({ detail, label }: Dataset, { statement }: Chunk): AsyncIterable<RecordBatch> {
    return this.session.read(statement, detail.columns.concat(detail.extraColumn ?? []), label);
  }

  async readKeys({ label, detail }: Dataset, list: KeyList): Promise<AsyncIterable<RecordBatch> | undefined> {
    const { statement, countStatement, columns } = list as DatabaseKeyList;
    const counted = Number((await this.session.query(countStatement))[0]![0]);
    if (counted === 0) return undefined;
    const batches = this.session.read(statement, columns, label);
    // A scan that sees rows move can miss a key, and its row would then be taken for deleted.
    return detail.snapshot.unstable ? refuseShortRead(batches, counted, label) : batches;
  }

  /** All the rows that the job stands for, in the plan's snapshot, and without the decoder of `read`. */
  readPlain({ detail, label }: Dataset): AsyncIterable<PlainRow[]> {
    const expressions = detail.columns.map((column) => this.session.dialect.select(column));
    const statement = this.rowsOf({ ...detail, filters: detail.jobFilters }).select(expressions);
    return this.session.readPlain(statement, detail.columns, label);
  }

  close(): void {
    this.session.close();
  }

  private async exactRelation(relation: Relation, request: ReadRequest, snapshot: Snapshot): Promise<Relation> {
    const { source, required, startedAt } = request;
    if (!this.session.exactRelation) return relation;
    const columns = readColumns(relation, source, required);
    const { conditions } = planFilters(this.session.dialect, relation, source, columns, startedAt);
    // The increment is found by this column, whether or not it is copied.
    const position = source.incremental ? [columnOf(relation, source.incremental.column, 'incremental.column')] : [];
    const used = new Set([...columns.map((column) => column.source), ...position]);
    return this.session.exactRelation(new FilteredRows(this.session, relation, snapshot, conditions), [...used]);
  }

  private rowsOf({ relation, snapshot, filters }: DatabaseDetail): FilteredRows {
    return new FilteredRows(this.session, relation, snapshot, filters);
  }

  private async describeAll(names: RelationName[]): Promise<Relation[]> {
    const relations: Relation[] = [];
    for (const name of names) relations.push(await this.session.describe(name));
    return relations;
  }
}
