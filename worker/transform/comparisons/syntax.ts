// DuckDB's whole syntax tree, from its parser and back to SQL.
import type { Engine } from '../../duckdb/engine.js';
import { quoteText } from '../../duckdb/sql.js';
import type { Node as OutlinedNode } from '../outline/duckdb-syntax.js';
import { walk } from '../tree.js';

/** A node with every field that DuckDB needs to print it. */
export interface Node extends OutlinedNode {
  group_sets?: number[][];
  index?: number;
  catalog?: string;
  schema?: string;
  pivots?: { unpivot_names: string[]; entries: { values: { value?: unknown }[] }[] }[];
}

/** A number that JavaScript would round, or print in another way. */
export interface Digits {
  digits: string;
}

const MAX_DEPTH = 2000;
const TRUE = {
  class: 'CONSTANT',
  type: 'VALUE_CONSTANT',
  alias: '',
  value: { type: { id: 'BOOLEAN' }, is_null: false, value: true },
};

export async function parse(engine: Engine, sql: string): Promise<Node | undefined> {
  const [[json] = []] = await engine.query(`SELECT json_serialize_sql(${quoteText(sql)})`);
  // Each string is matched too, so that the digits inside it are left alone.
  const exact = json!.replace(/"(?:[^"\\]|\\.)*"|-?(?:\d[\d.eE+-]*|Infinity)/g, (token) =>
    /^"|^-?\d{1,15}$/.test(token) ? token : `{"digits":"${token}"}`,
  );
  const root = (JSON.parse(exact) as { statements?: { node: Node }[] }).statements?.[0]?.node;
  return walk(root).some(({ depth }) => depth > MAX_DEPTH) ? undefined : root;
}

export async function deserialize(engine: Engine, node: OutlinedNode): Promise<string> {
  const json = JSON.stringify({ error: false, statements: [{ node }] }).replace(/\{"digits":"([^"]*)"\}/g, '$1');
  return (await engine.query(`SELECT json_deserialize_sql(${quoteText(json)})`))[0]![0]!;
}

/** DuckDB prints a CROSS JOIN as a comma, which binds less tightly than the joins around it. */
export function spellOutCrossJoins(root: Node): void {
  for (const { node } of walk(root)) {
    const { type, ref_type, left, right } = node as Node;
    if (type !== 'JOIN') continue;
    for (const side of ref_type === 'CROSS' ? [right!] : [left!, right!])
      if (side.ref_type === 'CROSS') Object.assign(side, { ref_type: 'REGULAR', condition: structuredClone(TRUE) });
  }
}

/** The parser takes the `n` of `n.max()` for a schema. This makes it the first argument, as DuckDB does later. */
export function spellOutChainedCalls(root: Node): void {
  for (const { node } of walk(root)) {
    const call = node as Node;
    if (call.class !== 'FUNCTION' || !call.schema || /^(main|pg_catalog|system)$/i.test(call.schema)) continue;
    const path = call.catalog ? [call.catalog, call.schema] : [call.schema];
    const subject = { class: 'COLUMN_REF', type: 'COLUMN_REF', alias: '', query_location: 0, column_names: path };
    Object.assign(call, { catalog: '', schema: '', children: [subject, ...call.children!] });
  }
}

/** Text that is the same for two trees if printing and parsing made one from the other, and did no harm. */
export function meaningOf(root: Node): string {
  return JSON.stringify(root, (field, part: Node | null) => {
    if (field === 'query_location') return undefined;
    if (part?.class === 'CONSTANT' && part.value!.type.id === 'BOOLEAN') return [part.value!.value, part.alias];
    const word = part?.cast_type?.id === 'BOOLEAN' && part.child!.value?.value;
    if (word === 't' || word === 'f') return [word === 't', part!.alias];
    const inner = part?.type === 'SUBQUERY' && part.alias === 'valueslist' && part.subquery!.node.from_table;
    return inner && inner.type === 'EXPRESSION_LIST' ? inner : part;
  });
}
