// The syntax tree that DuckDB's own parser gives.
import type { Engine } from '../../duckdb/engine.js';
import { quoteText } from '../../duckdb/sql.js';
import { walk } from '../tree.js';

/** The fields of a query, table or expression node that matter here. */
export interface Node {
  type?: string;
  class?: string;
  alias?: string;
  cte_map?: { map?: { key: string; value: { aliases?: string[]; query: { node: Node } } }[] };
  setop_type?: string;
  left?: Node;
  right?: Node;
  select_list?: Node[];
  from_table?: Node;
  subquery?: { node: Node };
  subquery_type?: string;
  schema_name?: string;
  table_name?: string;
  column_name_alias?: string[];
  join_type?: string;
  using_columns?: string[];
  source?: Node;
  column_names?: string[];
  function_name?: string;
  children?: Node[];
  child?: Node;
  lhs?: Node;
  expr?: Node;
  relation_name?: string;
  exclude_list?: string[];
  replace_list?: { key: string; value: Node }[];
  rename_list?: { key: { column: string }; value: string }[];
  qualified_exclude_list?: { table: string; column: string }[];
  modifiers?: Node[];
  distinct_on_targets?: Node[];
  limit?: Node;
  offset?: Node;
  orders?: OrderNode[];
  arg_orders?: OrderNode[];
  order_bys?: { orders?: OrderNode[] };
  setop_all?: boolean;
  union_all?: boolean;
  cte_name?: string;
  where_clause?: Node;
  group_expressions?: Node[];
  aggregate_handling?: string;
  having?: Node;
  qualify?: Node;
  sample?: object;
  ref_type?: string;
  condition?: Node;
  function?: Node;
  query?: Node;
  show_type?: string;
  unpivot_names?: string[];
  value?: { type: { id: string }; is_null: boolean; value?: unknown };
  cast_type?: { id: string };
  comparison_type?: string;
  distinct?: boolean;
  filter?: Node;
  filter_expr?: Node;
  offset_expr?: Node;
  default_expr?: Node;
  partitions?: Node[];
}

export interface OrderNode {
  type: string;
  null_order: string;
  expression: Node;
}

const MAX_DEPTH = 1000;

/** Undefined for SQL that cannot be followed: a mistake, a PIVOT whose columns depend on the data, or a huge chain. */
export async function parseDuckdb(engine: Engine, sql: string): Promise<Node | undefined> {
  const [[json] = []] = await engine.query(
    `SELECT json_serialize_sql(${quoteText(sql)}, skip_null := true, skip_empty := true)`,
  );
  // DuckDB writes 1e999 as Infinity, which is not JSON.
  const tree = JSON.parse(json!.replace(/(?<="value":)-?Infinity/g, '0')) as { statements?: { node: Node }[] };
  return walk(tree).some(({ depth }) => depth > MAX_DEPTH) ? undefined : tree.statements?.[0]?.node;
}
