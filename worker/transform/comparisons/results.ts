// Says which rule holds for the result of a function.
import { syntaxOf } from '../outline/from-duckdb.js';
import type { Call } from '../outline/tree.js';
import { aggregateOfList } from './calls.js';
import { asText, blend, common, type Value } from './facts.js';
import { givesSeveral, isOrderedSet } from './ordered-sets.js';
import { fieldOf } from './references.js';
import type { Rewrite } from './rewrite.js';

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

const GIVES_ANY_ARGUMENT = words('coalesce ifnull greatest least');
const GIVES_FIRST_ARGUMENT = words(`any_value arbitrary arg_max arg_max_null arg_max_nulls_last arg_min arg_min_null
  arg_min_nulls_last argmax argmin first first_value last last_value max max_by median min min_by mode nth_value nullif
  list_distinct list_filter list_reverse list_slice array_slice`);
const GIVES_ELEMENT = words('unnest unlist array_extract list_extract list_element list_first list_last');
const GIVES_LIST = words('list array_agg list_value array_constructor');
const TRANSFORMS_LIST = words('list_transform list_apply array_transform array_apply apply');
const JOINS_TEXT_OR_LISTS = words('|| concat + - * / repeat');
const MAKES_NEW_OF_LIST = /^(string_agg|group_concat|listagg|count)$/;
const CUTS_TEXT = words('substr substring left right ltrim replace');

/** The parts of the call have been followed already. */
export function resultOf(call: Call, args: Value[], { isTranslated, genericFunctions, values }: Rewrite): Value {
  const { name, isAggregate, partitionBy } = call;
  const [first] = args;
  const [, second] = call.args;
  if (isOrderedSet(call)) {
    const ordered = values.get(call.orderBy![0]!.value)!;
    return givesSeveral(call) ? listOf([ordered]) : { ...ordered };
  }
  // A branch that fails gives no value, and so leaves the rule of the others as it is.
  if (name === 'error') return { origins: [], isConstant: true };
  if (!first) return { origins: [] };
  const { isCollation } = first.rule ?? {};
  // Brackets after text take characters out of it.
  if (first.isText && /^array_(slice|extract)$/.test(name))
    return asText(first, { padded: true, caseless: isCollation });
  if (GIVES_ANY_ARGUMENT.has(name)) return common(args);
  if ((name === 'min' || name === 'max') && second) return listOf([first]);
  if (GIVES_FIRST_ARGUMENT.has(name)) return { ...first };
  if (GIVES_LIST.has(name)) return listOf(args);
  if (TRANSFORMS_LIST.has(name) && second?.kind === 'call' && second.name === 'lambda')
    return listOf([values.get(second.args[1]!)!]);
  const field = name.endsWith('_extract') && second?.kind === 'constant' && fieldOf(first, second.text ?? '');
  if (field) return { ...field };
  if (GIVES_ELEMENT.has(name) && first.isList) return elementOf(first);
  if (CUTS_TEXT.has(name)) return asText(first, { padded: true, caseless: isCollation });
  switch (name) {
    case 'case':
      return common(args.filter((_, at) => at % 2 === 1 || at === args.length - 1));
    case 'if':
      return common(args.slice(1));
    case 'lag':
    case 'lead':
      return common([first, ...args.slice(2)]);
    case 'as text':
      return isTranslated ? { ...first, isText: true } : asText(first, { padded: true, caseless: isCollation });
    case 'cast':
      // A translation casts every list to its own type.
      if (isTranslated && first.isList) return first;
      if (/VARCHAR/.test(JSON.stringify(syntaxOf(call).cast_type))) return blend(args);
      break;
    case 'upper':
    case 'lower':
      return { ...asText(first, { padded: true }), spelling: first.spelling };
    case 'trim':
    case 'rtrim':
      return { ...asText(first, { padded: isCollation, caseless: isCollation }), spelling: 'trimmed' };
    case '#':
      return blend(args);
    case 'row':
    case 'struct_pack':
      return structOf(call, args);
  }
  if (MAKES_NEW_OF_LIST.test(aggregateOfList(call) ?? '')) return { origins: [] };
  // What such a function does with a value is not known, so a later order of its result must not pass in silence.
  const passed = JOINS_TEXT_OR_LISTS.has(name) ? args.filter(({ isList }) => isList) : args;
  if (genericFunctions.has(name) && passed.some(({ rule }) => rule)) return blend(passed);
  // COLLATE is how a query asks for DuckDB's own comparison.
  const isConstant = name !== 'collate' && !isAggregate && !partitionBy && args.every((value) => value.isConstant);
  return { origins: [], isConstant };
}

export function elementOf(list: Value): Value {
  if (!list.isList) return { ...blend([list]), isConstant: false };
  return { ...list, isList: false, isText: !!list.rule && !list.isStruct && !list.isUnsure };
}

function listOf(items: Value[]): Value {
  const item = items.some(({ isList }) => isList) ? blend(items) : common(items);
  return { ...item, isText: false, isList: true };
}

function structOf(call: Call, args: Value[]): Value {
  const whole = blend(args);
  if (!whole.rule) return whole;
  const fields = args.map((value, at) => {
    const { alias, column_names: path } = syntaxOf(call.args[at]!);
    return { name: alias ?? path?.at(-1) ?? '', value };
  });
  // A later field decides an order only where those before it are equal.
  const isUnsure = !args[0]!.rule?.kind || args[0]!.isUnsure;
  return { ...whole, isStruct: true, fields, isUnsure };
}
