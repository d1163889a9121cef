// What a database connector provides. Filters, types, predicates, watermarks and checks are built on it, once.
import type { RecordBatch } from 'apache-arrow';
import type { ColumnType } from '../../../api/column-type.js';
import type { NamePart } from '../../../api/table-name.js';
import type { Column } from '../../columns.js';
import type { TextRule } from '../../text-rule.js';
import type { SessionClock } from './clock.js';
import type { Definitions } from './definitions.js';
import type { Language } from './language.js';
import type { PlainRow } from './plain-rows.js';
import type { Repeatability } from './repeatability.js';
import type { Probes } from './probes.js';
import type { FilteredRows } from './select.js';

export interface SourceColumn {
  name: string;
  /** The type as the database names it. */
  sourceType: string;
  /** The output type that holds its values exactly. */
  type: ColumnType;
  /**
   * How its values compare in the database. A `number` whose type is STRING declares no usable precision;
   * `time` is dates and timestamps; `text` can be sorted and compared with a literal.
   */
  family: 'number' | 'time' | 'text' | 'other';
  /** Whether the database's `=` overlooks trailing spaces, or letter case. */
  padded?: boolean;
  caseless?: boolean;
  /** What else SQL over a copy must know in order to compare its text as the database does. */
  comparison?: TextRule;
  /** Whether ORDER BY may disagree with `<`, which rules the column out as a key of chunks. */
  unsortable?: boolean;
  /** Whether this login may not read it, though it may read others. */
  isDenied?: boolean;
}

/** A table, a view or a query. It is stored as JSON, with whatever else a connector adds to it and its columns. */
export interface Relation extends Repeatability {
  /** What goes after FROM. */
  from: string;
  /** Names it in messages, as SCHEMA.TABLE. */
  label: string;
  /** DATABASE.SCHEMA.TABLE, or that it is a query on DATABASE. */
  identity: string;
  columns: SourceColumn[];
  /** Whether it has more columns, which this login is not shown. */
  hidesColumns?: boolean;
  /** The zone that a connector reads it in, where that would otherwise be UTC. */
  timeZone?: string;
  warnings: string[];
}

export type RelationName = { table: NamePart[] } | { query: string };

/** An output column, and where its values come from. */
export interface ReadColumn extends Column {
  source: SourceColumn;
}

export interface Snapshot {
  /** Whether every statement of the run sees the same rows. */
  consistent: boolean;
  /** What another session needs in order to join. */
  token?: string;
  /** Whether even a single statement sees rows change under it. */
  unstable?: boolean;
  /** A sentence on how to get a consistent one. */
  remedy?: string;
}

export interface Dialect {
  language: Language;
  quoteName(name: string): string;
  /** A literal to compare `column` with. Whatever `text` holds stays data. */
  literal(text: string, column: SourceColumn): string;
  /** What stands for `column` in `column IN (values)`, where its name alone may not do. */
  operand?(column: SourceColumn): string;
  /** Narrows `column IN (values)` where a collation overlooks more than `padded` and `caseless` say, such as accents. */
  strictlyIn?(column: SourceColumn, values: string[]): string | undefined;
  /** A literal for `yyyy-MM-dd HH:mm:ss.SSSSSS`, which is in UTC if the column has a time zone. */
  timeLiteral(text: string, column: SourceColumn): string;
  /** Compares `column` with microseconds since 1970, if no literal can stand for that instant. */
  compareInstant?(column: SourceColumn, operator: '>=' | '<', microseconds: bigint): string | undefined;
  /** The current time, to compare `column` with. */
  now(column: SourceColumn): string;
  /** `expression`, which has the type of `column`, as exact text; a time in ISO 8601. */
  asText(expression: string, column: SourceColumn): string;
  /** What `Session.read` needs in the select list in order to decode this column. */
  select(column: ReadColumn): string;
  /** What goes after FROM in order to read the relation in the snapshot. */
  from(relation: Relation, snapshot: Snapshot): string;
  /** An aggregate that counts rows in 64 bits. */
  countAll: string;
  /** The first `rows` rows of a plain SELECT. */
  limit(select: string, rows: number): string;
}

/** One read-only connection, running one statement at a time. Its failures are EtlErrors. */
export interface Session {
  readonly dialect: Dialect;
  readonly definitions: Definitions;
  readonly clock: SessionClock;
  /** Comes first. It is apart from the login because a pooler may keep it waiting, and only a Session can be stopped. */
  readonly probes: Probes;
  /**
   * Comes first, and may come again until a snapshot is held. It is apart from the login because a pooler may keep it
   * waiting, and only a Session can be stopped.
   */
  prepare?(): Promise<void>;
  describe(name: RelationName): Promise<Relation>;
  /** Fixes what this session sees from now on. `shared` says that other sessions will join. */
  holdSnapshot(relations: Relation[], shared: boolean): Promise<Snapshot>;
  joinSnapshot(relations: Relation[], snapshot: Snapshot): Promise<void>;
  /** Another way to read the same relation, if the usual one would change a value of these columns. */
  exactRelation?(rows: FilteredRows, columns: SourceColumn[]): Promise<Relation>;
  /**
   * Conditions, each row matching exactly one, that cut a relation into parts of like size: `slices` or a multiple,
   * or fewer for a small one. Undefined leaves it to `rangeChunks`, which works on anything.
   */
  planChunks(rows: FilteredRows, slices: number): Promise<string[] | undefined>;
  /** Runs a statement with a small result, and gives every value as text. */
  query(sql: string): Promise<(string | null)[][]>;
  /** Streams a SELECT of `dialect.select` for each column. Ending without an error means that no row is missing. */
  read(sql: string, columns: ReadColumn[], label: string): AsyncIterable<RecordBatch>;
  /** Streams the same SELECT as `read` does, but through the driver alone, a batch of rows at a time. */
  readPlain(sql: string, columns: ReadColumn[], label: string): AsyncIterable<PlainRow[]>;
  ping(): Promise<void>;
  close(): void;
}
