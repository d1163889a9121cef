// Says which rule holds for the result of a function.
import type { Call } from '../outline/tree.js';
import { asText, blend, common, type Value } from './facts.js';

const words = (text: string): Set<string> => new Set(text.split(/\s+/));

const GIVES_ANY_ARGUMENT = words('coalesce ifnull greatest least');
const GIVES_FIRST_ARGUMENT = words(`any_value arbitrary arg_max arg_max_null arg_max_nulls_last arg_min arg_min_null
  arg_min_nulls_last argmax argmin first first_value last last_value max max_by median min min_by mode nth_value nullif
  list_distinct list_filter list_reverse list_slice array_slice`);
const GIVES_ELEMENT = words('unnest unlist array_extract list_extract list_element list_first list_last');
const GIVES_LIST = words('list array_agg list_value');
const CUTS_TEXT = words('substr substring left right ltrim replace');

export function resultOf({ name, isAggregate, partitionBy }: Call, args: Value[], isTranslated: boolean): Value {
  const [first] = args;
  // A branch that fails gives no value, and so leaves the rule of the others as it is.
  if (name === 'error') return { origins: [], isConstant: true };
  if (!first) return { origins: [] };
  const { isCollation } = first.rule ?? {};
  if (GIVES_ANY_ARGUMENT.has(name)) return common(args);
  if (GIVES_FIRST_ARGUMENT.has(name)) return { ...first };
  if (GIVES_LIST.has(name)) return { ...common(args), isText: false, isList: true };
  if (GIVES_ELEMENT.has(name) && first.isList) return { ...first, isList: false, isText: !!first.rule };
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
      break;
    case 'upper':
    case 'lower':
      return { ...asText(first, { padded: true }), spelling: first.spelling };
    case 'trim':
    case 'rtrim':
      return { ...asText(first, { padded: isCollation, caseless: isCollation }), spelling: 'trimmed' };
    case '#':
    case 'row':
    case 'struct_pack':
      return blend(args);
  }
  // COLLATE is how a query asks for DuckDB's own comparison.
  const isConstant = name !== 'collate' && !isAggregate && !partitionBy && args.every((value) => value.isConstant);
  return { origins: [], isConstant };
}
