// What is known of how the values of a column or an expression must compare.
import type { TextRule } from '../../text-rule.js';

/** A column of a source that has a rule. */
export interface Origin {
  source: string;
  column: string;
  sourceType: string;
}

export interface Value {
  rule?: TextRule;
  /** The columns that the rule comes from. */
  origins: Origin[];
  /** Whether it is sure to be text. */
  isText?: boolean;
  /** Whether it is PostgreSQL's `text`, whose trailing spaces count even beside a `char(n)`. */
  keepsSpaces?: boolean;
  /** Whether it is made of literals alone, and so takes the rule of what it is compared with. */
  isConstant?: boolean;
  /** Equal values of the same `spelling` have the same text, but for letter case. It is a type, or `trimmed`. */
  spelling?: string;
  /** Whether it is a list of such values. */
  isList?: boolean;
  /** Whether it is a struct that holds such a value. */
  isStruct?: boolean;
  /** The fields of a struct, if they are known. */
  fields?: { name: string; value: Value }[];
  /** Whether it may or may not be one of its origins. */
  isUnsure?: boolean;
}

export function plain(): Value {
  return { origins: [] };
}

/** For a value that could be any of these, or something else. */
export function blend(values: Value[]): Value {
  const ruled = values.find(({ rule }) => rule?.kind) ?? values.find(({ rule }) => rule);
  // Messages name the first origin, which must be the one that the rule is from.
  const origins = [...(ruled?.origins ?? []), ...values.flatMap((value) => value.origins)];
  const isConstant = values.length > 0 && values.every((value) => value.isConstant);
  return ruled ? { rule: ruled.rule, origins: [...new Set(origins)], isUnsure: true } : { origins: [], isConstant };
}

/** What holds where these values meet: in a comparison, or as the branches of a CASE or a UNION. */
export function common(values: Value[]): Value {
  const variable = values.filter(({ isConstant }) => !isConstant);
  const rule = commonRule(variable.map((value) => value.rule));
  const isText = values.some((value) => value.isText) && variable.every((value) => value.isText);
  if (!rule) return { origins: [], isText, isConstant: variable.length === 0 };
  return {
    rule,
    origins: [...new Set(values.flatMap(({ origins }) => origins))],
    isText,
    spelling: values.every(({ spelling }) => spelling === values[0]!.spelling) ? values[0]!.spelling : undefined,
    isList: values.some(({ isList }) => isList),
    isStruct: values.some(({ isStruct }) => isStruct),
    fields: values.length === 1 ? values[0]!.fields : undefined,
    isUnsure: values.some(({ isUnsure }) => isUnsure),
  };
}

/** As in the databases, text that tells letter case apart wins over text that does not. */
function commonRule(rules: (TextRule | undefined)[]): TextRule | undefined {
  const isFixedWidth = rules.some((rule) => rule?.isFixedWidth);
  const holdsForAll = (flag: keyof TextRule): boolean => rules.length > 0 && rules.every((rule) => rule?.[flag]);
  const typed = rules.find((rule) => rule?.kind === 'instant') ?? rules.find((rule) => rule?.kind);
  const hasOneOrder = rules.every((other) => !other?.labels || String(other.labels) === String(typed?.labels));
  const rule = {
    ...typed,
    labels: hasOneOrder ? typed?.labels : undefined,
    isFixedWidth,
    padded: isFixedWidth || holdsForAll('padded'),
    caseless: holdsForAll('caseless'),
    isCollation: holdsForAll('isCollation'),
  };
  return rule.kind || rule.padded || rule.caseless ? rule : undefined;
}

/** The text that a function makes from a value, for which only these parts of its rule may still hold. */
export function asText(value: Value, kept: { padded?: boolean; caseless?: boolean }): Value {
  const { rule, origins, isConstant, isList, isUnsure } = value;
  const padded = rule?.padded && kept.padded;
  const caseless = rule?.caseless && kept.caseless;
  if (isList || value.isStruct || !(padded || caseless)) return { origins: [], isText: true, isConstant };
  const { isFixedWidth, isCollation } = rule;
  return {
    rule: { padded, caseless, isCollation, isFixedWidth: padded && isFixedWidth },
    origins,
    isText: true,
    isUnsure,
  };
}
