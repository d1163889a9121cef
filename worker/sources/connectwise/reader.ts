import type { RecordBatch } from 'apache-arrow';
import { formatColumnType } from '../../../api/column-type.js';
import { type ConnectWiseSettings, ERRORS_DATASET, isReadWhole } from '../../../api/connectwise-fields.js';
import { countOf, formatCount } from '../../../api/counts.js';
import { EtlError } from '../../../api/failure.js';
import type { Source } from '../../../api/pipeline.js';
import { textBatches } from '../../arrow/text-batches.js';
import { range } from '../../collections.js';
import { connectionOf } from '../../context.js';
import type { Engine } from '../../duckdb/engine.js';
import { nameList, quoteName, quoteText } from '../../duckdb/sql.js';
import { laneOf } from '../http/pacer.js';
import type { SourceSurvey } from '../increment.js';
import type { Chunk, DatasetPlan, Reader, ReaderContext, ReadRequest, Tally } from '../reader.js';
import { ConnectWiseApi, type Selection } from './api.js';
import { type Entity, entityOf } from './entities.js';
import { pagesOf } from './paging.js';
import { StagedRows } from './staged-rows.js';
import { conditionsOf, formatTime } from './window.js';

const MAX_PAGE_SIZE = 1000;
const DEFAULT_ERROR_PERCENT = 10;
/** A chunk may read one page too many, so it should have a few. */
const PAGES_PER_CHUNK = 2;

interface Detail extends Selection {
  count: number;
  /** The last id of each chunk but the final one. Both ends are open, so every id has a chunk. */
  lastIds: string[];
  /** For an incremental read, the time before any record was read, which its watermark must not pass. */
  ceiling?: string;
}

export class ConnectWiseReader implements Reader<Detail> {
  private readonly api: ConnectWiseApi;
  private readonly settings: ConnectWiseSettings;
  private readonly entity: Entity;
  private readonly rows: StagedRows;
  private readonly pageSize: number;
  private readonly label: string;
  private readonly identity: string;

  constructor(
    private readonly context: ReaderContext,
    private readonly source: Source,
  ) {
    this.api = new ConnectWiseApi(connectionOf(context, source.connection), context.signal);
    this.settings = source.connectwise!;
    this.entity = entityOf(this.settings);
    this.rows = new StagedRows(source);
    this.pageSize = this.settings.pageSize ?? MAX_PAGE_SIZE;
    this.label = `ConnectWise ${this.settings.entity}`;
    this.identity = `ConnectWise ${this.entity.endpoint} of ${this.api.company.toLowerCase()}`;
  }

  survey(): Promise<SourceSurvey> {
    const { conditions, from } = this.settings;
    const meaning = { relation: [this.identity], filters: [conditions, from], columns: this.rows.columns };
    return Promise.resolve({ label: this.label, meaning });
  }

  async plan([request]: ReadRequest[], slices: number): Promise<DatasetPlan<Detail>[]> {
    const { settings, source, entity } = this;
    const selection = {
      endpoint: entity.endpoint,
      conditions: conditionsOf(settings, request!.startedAt, request!.increment?.since),
    };
    const { count, serverTime = Date.parse(request!.startedAt) } = await this.api.count(selection);
    const lastIds = await this.boundaries(selection, count, slices);
    // Small entities then land on different slices.
    const firstSlice = this.context.request.pipeline.sources.findIndex(({ name }) => name === source.name);
    const ceiling = settings.incremental && !isReadWhole(settings) ? formatTime(serverTime) : undefined;
    const dataset = {
      name: source.name,
      label: this.label,
      identity: this.identity,
      columns: this.rows.columns.map((column) => ({ ...column, sourceType: formatColumnType(column.type) })),
      chunks: range(lastIds.length + 1).map((at) => ({
        slice: (firstSlice + at) % slices,
        statement: describeChunk(selection, lastIds[at - 1], lastIds[at]),
      })),
      isExposed: true,
      isRowWise: true,
      skipsEmpty: true,
      covers: [],
      warnings: [],
    };
    return [{ ...dataset, detail: { ...selection, count, lastIds, ceiling } }];
  }

  /** Records come and go during a run, so this measures progress, and fails no run. */
  count({ detail }: DatasetPlan<Detail>): Promise<number> {
    return Promise.resolve(detail.count);
  }

  read({ label, chunks, columns, detail }: DatasetPlan<Detail>, chunk: Chunk): AsyncIterable<RecordBatch> {
    const { api, rows, pageSize } = this;
    const at = chunks.indexOf(chunk);
    const [after, last] = [detail.lastIds[at - 1], detail.lastIds[at]].map((id) => (id ? BigInt(id) : undefined));
    const request = { ...detail, fields: Object.keys(this.entity.shape), pageSize, after };
    const pages = pagesOf(api, request, { last, maxPages: this.settings.maxPages });
    api.http.lane = laneOf(chunk.slice, this.context.request);
    async function* groups(): AsyncGenerator<Iterable<(string | null)[]>> {
      for await (const page of pages) yield rows.of(page);
    }
    return textBatches(label, columns, groups());
  }

  async expose({ name }: DatasetPlan<Detail>, engine: Engine, staged: string): Promise<string[]> {
    await engine.query(`
      CREATE VIEW ${quoteName(name)} AS
      SELECT ${nameList(this.rows.flat.columns)}, ${quoteText(this.settings.entity)} AS etl_entity
      FROM ${quoteName(staged)} WHERE _etl_kind = 'valid'`);
    return [];
  }

  async tally({ label, detail }: DatasetPlan<Detail>, engine: Engine, staged: string): Promise<Tally> {
    const [found] = await engine.query(`
      SELECT count(*) FILTER (_etl_kind = 'valid' AND _etl_is_first), count(*) FILTER (_etl_kind = 'error' AND _etl_is_first),
        count(*) FILTER (_etl_kind = 'cut'), epoch_ms(max(TRY_CAST(_etl_updated AS TIMESTAMPTZ)))
      FROM ${quoteName(staged)}`);
    const [valid = 0, errors = 0, cuts = 0, latest = 0] = found!.map(Number);
    const records = { extracted: valid + errors, valid, errors };
    const warnings = errors > 0 ? [await this.checkErrors(label, records, engine, staged)] : [];
    if (cuts > 0) {
      const stays = detail.ceiling ? ' The watermark stays where it was.' : '';
      warnings.push(
        `${label} was cut short by maxPages, after ${countOf(records.extracted, 'record')} of ${detail.count}.${stays}`,
      );
    } else if (records.extracted < detail.count) {
      warnings.push(
        `${label} had ${countOf(detail.count, 'record')} to read, but ${formatCount(records.extracted)} came. The others may have been deleted or changed meanwhile.`,
      );
    }
    if (!detail.ceiling || cuts > 0 || latest === 0) return { records, warnings };
    // A record that changed after it was read is dated after the ceiling, and so comes again.
    return { records, warnings, reached: formatTime(Math.min(latest, Date.parse(detail.ceiling))) };
  }

  close(): void {
    this.api.http.close();
  }

  private async boundaries(selection: Selection, count: number, slices: number): Promise<string[]> {
    const most = this.settings.maxPages === undefined ? slices : 1;
    const parts = Math.min(most, Math.floor(count / (PAGES_PER_CHUNK * this.pageSize)));
    const ids: bigint[] = [];
    for (let part = 1; part < parts; part++) {
      const id = await this.api.idAt(selection, Math.floor((count * part) / parts));
      if (id !== undefined && id > (ids.at(-1) ?? 0n)) ids.push(id);
    }
    return ids.map(String);
  }

  /** Throws if too many records are in error, and else gives a warning. */
  private async checkErrors(
    label: string,
    { extracted, errors }: Tally['records'],
    engine: Engine,
    staged: string,
  ): Promise<string> {
    const [commonest] = await engine.query(`
      SELECT coalesce(_etl_field, 'the record'), _etl_reason, min(_etl_id) FROM ${quoteName(staged)}
      WHERE _etl_kind = 'error' GROUP BY ALL ORDER BY count(*) DESC, 1 LIMIT 1`);
    const [field, reason, id] = commonest!;
    const finding = `${label}: ${errors} of ${countOf(extracted, 'record')} failed the model. Most often, ${field} ${reason}${id ? `, as in id ${id}` : ''}.`;
    const { maxErrorPercent = DEFAULT_ERROR_PERCENT } = this.settings;
    if (errors * 100 <= maxErrorPercent * extracted) return `${finding} See ${ERRORS_DATASET}.`;
    throw new EtlError(
      'CheckFailed',
      `${finding} That is above maxErrorPercent, ${maxErrorPercent}, so nothing was written.`,
    );
  }
}

function describeChunk({ endpoint, conditions }: Selection, after?: string, last?: string): string {
  const all = [conditions, after && `id > ${after}`, last && `id <= ${last}`].filter(Boolean);
  return `GET ${endpoint}${all.length > 0 ? ` where ${all.join(', ')}` : ''}`;
}
