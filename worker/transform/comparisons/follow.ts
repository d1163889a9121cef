// Changes a query so that it compares values that travel as text as their sources do.
import type { Engine } from '../../duckdb/engine.js';
import type { Columns } from '../outline/columns.js';
import { Editor } from './editor.js';
import type { Value } from './facts.js';
import { genericFunctions } from './generic-functions.js';
import { followQuery } from './query.js';
import { type Finding, Rewrite } from './rewrite.js';
import type { Node } from './syntax.js';

export interface Followed {
  /** Absent if nothing was changed. */
  sql?: string;
  columns: Columns<Value>;
  findings: Finding[];
}

/** `tables` are by their names in lower case. Gives undefined for a query that cannot be followed. */
export async function followRules(
  engine: Engine,
  sql: string,
  tables: Map<string, Columns<Value>>,
  isTranslated: boolean,
): Promise<Followed | undefined> {
  const editor = await Editor.open(engine, sql);
  if (!editor?.outline) return undefined;
  const rewrite = new Rewrite(editor, isTranslated, await genericFunctions(engine));
  const columns = followQuery(editor.outline, {
    rewrite,
    named: (name) => tables.get(name.toLowerCase()),
    followQuery,
  });
  const { findings } = rewrite;
  if (!findings.some(({ isMended }) => isMended)) return { columns, findings };
  for (const { node, before, name } of rewrite.unnamed)
    if (JSON.stringify(node) !== before) node.alias = name ?? (await editor.nameOf(JSON.parse(before) as Node));
  const printed = await editor.print();
  return printed ? { sql: printed, columns, findings } : { columns, findings: unmended(findings) };
}

export function unmended(findings: Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, isMended: false }));
}
