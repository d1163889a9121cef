// The functions whose result may be or hold one of their arguments, as DuckDB's own catalog tells by their types.
import type { Engine } from '../../duckdb/engine.js';

/** The catalog does not have what the parser makes of these. */
const SYNTAX = ['operator_try', 'operator_unpack', 'unnest', 'unlist', 'struct_extract', 'array_extract'];
/** A macro has no declared type, but these are known to make new values. */
const MAKES_NEW =
  /^(split_part|array_to_string.*|md5_.*|f(div|mod)|round.*|date_add|ago|.*_(string_agg|count|sum|avg|bool_.*))$/;

let known: Set<string> | undefined;

export async function genericFunctions(engine: Engine): Promise<Set<string>> {
  if (known) return known;
  const rows = await engine.query(String.raw`
    SELECT DISTINCT function_name FROM duckdb_functions()
    WHERE function_type IN ('scalar', 'aggregate', 'macro')
      AND regexp_matches(coalesce(return_type, 'ANY'), '\b(ANY|[A-Z]|LIST|ARRAY|STRUCT|MAP|UNION|VARIANT|NULL)\b')`);
  known = new Set([...SYNTAX, ...rows.map(([name]) => name!).filter((name) => !MAKES_NEW.test(name))]);
  return known;
}
