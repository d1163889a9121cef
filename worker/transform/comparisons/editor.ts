// Changes a query through the syntax tree that DuckDB's parser gives, and has DuckDB print it again.
import type { Engine } from '../../duckdb/engine.js';
import { ownColumn } from '../../duckdb/sql.js';
import type { Node as OutlinedNode } from '../outline/duckdb-syntax.js';
import { outlineDuckdb, syntaxOf } from '../outline/from-duckdb.js';
import type { Query } from '../outline/tree.js';
import { walk } from '../tree.js';
import {
  deserialize,
  type Digits,
  meaningOf,
  type Node,
  parse,
  spellOutChainedCalls,
  spellOutCrossJoins,
} from './syntax.js';

/** Stands for a node in the SQL that is given to `Editor.compose`. */
export const HOLE = '\0';

const MARK = ownColumn('sql');
const MARKS = new RegExp(
  String.raw`${MARK}_open_(\d+)\(|, ${MARK}_mid_(\d+), |, ${MARK}_end_(\d+)\)|${MARK}_all_(\d+)`,
  'g',
);

export class Editor {
  /** Undefined for a query that cannot be followed. */
  readonly outline: Query | undefined;
  private readonly whole = new WeakMap<object, Node>();
  private readonly texts: string[] = [];
  private readonly original: string;

  private constructor(
    private readonly engine: Engine,
    private readonly root: Node,
    private readonly wrapper: Node,
  ) {
    spellOutCrossJoins(root);
    spellOutChainedCalls(root);
    this.original = JSON.stringify(root);
    this.outline = outlineDuckdb(this.withoutEmptyFields(root) as OutlinedNode);
  }

  static async open(engine: Engine, sql: string): Promise<Editor | undefined> {
    const root = await parse(engine, sql);
    return root && new Editor(engine, root, (await parse(engine, 'SELECT * FROM (SELECT 1)'))!);
  }

  /** The node of a term, a query or a table of the outline. Changes to it show in the printed query. */
  nodeOf(part: object): Node {
    return this.whole.get(syntaxOf(part))!;
  }

  /** An expression in our own SQL, with one of `nodes` for each HOLE. */
  compose(sql: string, ...nodes: Node[]): Node {
    const [first, ...others] = `(${sql})`.split(HOLE);
    if (nodes.length === 0) return columnNode([this.mark('all', first!)]);
    const children = nodes.flatMap((node, at) => [
      { ...node, alias: '' },
      columnNode([this.mark(at === nodes.length - 1 ? 'end' : 'mid', others[at]!)]),
    ]);
    const name = this.mark('open', first!);
    const orders = { type: 'ORDER_MODIFIER', orders: [] };
    return { class: 'FUNCTION', type: 'FUNCTION', function_name: name, children, order_bys: orders };
  }

  /** Puts `other` in the place of `node`, under the same alias. */
  replace(node: Node, other: Node): void {
    const { alias } = node;
    for (const field of Object.keys(node) as (keyof Node)[]) delete node[field];
    Object.assign(node, other, alias === undefined ? {} : { alias });
  }

  /** Makes the node of a query that of `SELECT * FROM (query)`. */
  enclose(query: Node): void {
    const outer = structuredClone(this.wrapper);
    outer.from_table!.subquery!.node = { ...query };
    this.replace(query, outer);
  }

  /** The changed query. It is undefined if DuckDB does not print even the original one so that it means the same. */
  async print(): Promise<string | undefined> {
    const reprinted = await parse(this.engine, await this.printQuery(JSON.parse(this.original) as Node));
    const isFaithful = reprinted && meaningOf(reprinted) === meaningOf(JSON.parse(this.original) as Node);
    return isFaithful ? this.printQuery(this.root) : undefined;
  }

  /** The name that DuckDB gives the column of an expression without an alias. */
  async nameOf(expression: Node): Promise<string> {
    const select = { ...this.wrapper.from_table!.subquery!.node, select_list: [expression] };
    return (await deserialize(this.engine, select)).slice('SELECT '.length);
  }

  private async printQuery(root: Node): Promise<string> {
    for (const { node } of walk(root)) this.keepFloat(node);
    const sql = await deserialize(this.engine, root);
    return sql.replace(MARKS, (_, ...groups: unknown[]) => this.texts[Number(groups.find((group) => group))]!);
  }

  /** DuckDB would print 1e3 as 1000.0, which is a decimal. */
  private keepFloat(node: Node): void {
    if (node.class !== 'CONSTANT' || node.value!.type.id !== 'DOUBLE') return;
    const value = node.value!.value as number | Digits;
    const text = typeof value === 'number' ? String(value) : value.digits;
    this.replace(node, this.compose(/e/i.test(text) ? text : `${text}e0`));
  }

  private mark(place: string, text: string): string {
    this.texts.push(text);
    return `${MARK}_${place}_${this.texts.length - 1}`;
  }

  /** A copy in the form that an outline is made from. */
  private withoutEmptyFields(part: unknown): unknown {
    if (typeof part !== 'object' || part === null) return part;
    if (Array.isArray(part)) return part.map((item) => this.withoutEmptyFields(item));
    const fields = Object.entries(part).map(([name, value]) => [name, this.withoutEmptyFields(value)] as const);
    const copy = Object.fromEntries(fields.filter(([, value]) => !isEmpty(value)));
    this.whole.set(copy, part);
    return copy;
  }
}

export function columnNode(path: string[]): Node {
  return { class: 'COLUMN_REF', type: 'COLUMN_REF', column_names: path };
}

function isEmpty(value: unknown): boolean {
  return value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0);
}
