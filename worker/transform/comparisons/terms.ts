// Follows values through expressions, and puts keys where an expression compares them.
import { allValues } from '../outline/columns.js';
import { resolve, type Scope, starColumns } from '../outline/scope.js';
import { type Call, partsOf, type Subquery, type Term, termsIn } from '../outline/tree.js';
import { mendCall, rowFields } from './calls.js';
import { blend, common, plain, type Value } from './facts.js';
import { resultOf } from './results.js';
import type { Context } from './rewrite.js';

export function followTerm(term: Term, scope: Scope<Value>, context: Context): Value {
  const { values } = context.rewrite;
  if (!values.has(term)) values.set(term, valueOf(term, scope, context));
  return values.get(term)!;
}

function valueOf(term: Term, scope: Scope<Value>, context: Context): Value {
  const { rewrite } = context;
  switch (term.kind) {
    case 'constant':
      return { origins: [], isConstant: true, isText: term.isString };
    case 'column': {
      const value = resolve(scope, term.path) ?? plain();
      const path = term.path.length === 1 && rewrite.qualified.get(value);
      if (path) rewrite.editor.nodeOf(term).column_names = path;
      return value;
    }
    case 'star':
      return blend(allValues(starColumns(term, scope, (inner) => followTerm(inner, scope, context))));
    case 'subquery':
      return followSubquery(term, scope, context);
    case 'call': {
      const inside = term.name === 'lambda' ? withParameters(term, scope) : scope;
      const evaluate = (part: Term): Value => followTerm(part, inside, context);
      partsOf(term).forEach(evaluate);
      mendCall(term, evaluate, rewrite);
      return resultOf(term, term.args.map(evaluate), rewrite.isTranslated);
    }
  }
}

/** The parameters of a lambda hide the columns of those names. */
function withParameters({ args: [parameters] }: Call, outer: Scope<Value>): Scope<Value> {
  const names = termsIn(parameters!).flatMap((term) => (term.kind === 'column' ? term.path : []));
  const named = names.map((name) => ({ name, value: plain() }));
  return { tables: [{ columns: { named } }], outer, blend };
}

function followSubquery(term: Subquery, scope: Scope<Value>, context: Context): Value {
  const { rewrite } = context;
  const { editor } = rewrite;
  const columns = context.followQuery(term.query, { ...context, outer: scope });
  const found = allValues(columns);
  if (term.test === 'scalar') return found.length === 1 ? { ...found[0]! } : blend(found);
  if (!term.value) return plain();

  followTerm(term.value, scope, context);
  const fields = rowFields(term.value) ?? [term.value];
  const sought = fields.map((field) => followTerm(field, scope, context));
  const use = term.comparison === '=' || term.comparison === '<>' ? 'equal' : 'range';
  // The unnesting of a list, as in `= ANY (list)`, gives one column, though that of a struct would give several.
  const listed = columns.named.length > 0 ? columns.named.map(({ value }) => value) : found;
  if (listed.length !== fields.length) {
    rewrite.leave(blend([...sought, ...found]), use);
    return plain();
  }
  const keys = sought.map((value, at) => rewrite.key(common([value, listed[at]!]), use));
  if (!keys.some((key) => key)) return plain();
  keys.forEach((key, at) => key && rewrite.apply(fields[at]!, key, sought[at]!));
  const query = editor.nodeOf(term.query);
  editor.enclose(query);
  query.select_list = keys.map((key, at) => editor.compose(key?.(`#${at + 1}`, listed[at]!) ?? `#${at + 1}`));
  return plain();
}
