// Follows values through expressions, and puts keys where an expression compares them.
import { allValues } from '../outline/columns.js';
import type { Scope } from '../outline/scope.js';
import { type Call, partsOf, type Subquery, type Term, termsIn } from '../outline/tree.js';
import { COMPARED_TEXT } from '../spark/casts.js';
import { mendCall, rowFields } from './calls.js';
import { blend, common, plain, type Value } from './facts.js';
import { pathValue, positionOf, starValue, valueAt } from './references.js';
import { elementOf, resultOf } from './results.js';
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
      const value = pathValue(scope, term.path);
      const path = term.path.length === 1 && rewrite.qualified.get(value);
      if (path) rewrite.editor.nodeOf(term).column_names = path;
      return value;
    }
    case 'star':
      return starValue(term, scope, (inner) => followTerm(inner, scope, context));
    case 'subquery':
      return followSubquery(term, scope, context);
    case 'call':
      return followNumberText(term, scope, context) ?? followCall(term, scope, context);
  }
}

function followCall(call: Call, scope: Scope<Value>, context: Context): Value {
  const position = positionOf(call);
  const positioned = position !== undefined && valueAt(scope, position);
  if (positioned) return positioned;
  const evaluate = (part: Term): Value => followTerm(part, scope, context);
  for (const part of partsOf(call)) {
    if (part.kind !== 'call' || part.name !== 'lambda') evaluate(part);
    else {
      const list = part === call.args[1] ? evaluate(call.args[0]!) : plain();
      followTerm(part, withParameters(part, call, list, scope), context);
    }
  }
  mendCall(call, evaluate, context.rewrite);
  return resultOf(call, call.args.map(evaluate), context.rewrite);
}

/** The parameters of a lambda stand for the elements of `list`, and hide the columns of those names. */
function withParameters({ args: [parameters] }: Call, caller: Call, list: Value, outer: Scope<Value>): Scope<Value> {
  const names = termsIn(parameters!).flatMap((term) => (term.kind === 'column' ? term.path : []));
  const [first, second] = caller.name.endsWith('reduce') ? [blend([list]), elementOf(list)] : [elementOf(list)];
  const named = names.map((name, at) => ({ name, value: { ...([first, second][at] ?? plain()), isConstant: false } }));
  return { tables: outer.tables, aliases: { named }, prefersAliases: 'always', outer, blend };
}

/** Spark reads text as an integer to compare it with one. A number that travels as text is left whole, for its key. */
function followNumberText({ name, args: [pair] }: Call, scope: Scope<Value>, context: Context): Value | undefined {
  const { editor, isTranslated } = context.rewrite;
  if (!isTranslated || name !== 'struct_extract' || pair?.kind !== 'call' || pair.name !== 'struct_pack')
    return undefined;
  const [read, text] = pair.args as [Term, Term?];
  if (!text || editor.nodeOf(text).alias !== COMPARED_TEXT) return undefined;
  const value = followTerm(text, scope, context);
  if (value.rule?.kind !== 'number' || value.isUnsure) return followTerm(read, scope, context);
  const children = [editor.nodeOf(text)];
  children[0]!.alias = '';
  editor.replace(editor.nodeOf(read), { class: 'OPERATOR', type: 'OPERATOR_COALESCE', children });
  editor.nodeOf(pair).children = [editor.nodeOf(read)];
  return { ...value };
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
