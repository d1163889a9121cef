import type { Columns } from '../outline/columns.js';
import type { Scope } from '../outline/scope.js';
import type { Query, Term } from '../outline/tree.js';
import { type Editor, HOLE } from './editor.js';
import type { Value } from './facts.js';
import { type Key, keyFor, type Use } from './keys.js';
import type { Node } from './syntax.js';

/** A place where a query compares a value, which as text may give another result than in the source. */
export interface Finding {
  value: Value;
  use: Use;
  /** Whether the query was changed to compare keys there. */
  isMended: boolean;
  /** Whether it compares the values of its origins with each other only, so that their rows show if it matters. */
  isAmongOrigins?: boolean;
}

/** What one part of a query can see. */
export interface Context {
  rewrite: Rewrite;
  /** Finds a dataset, or a query of a WITH. */
  named(name: string): Columns<Value> | undefined;
  /** The scope of the query around this one. */
  outer?: Scope<Value>;
  /** Whether the select list picks columns in a way that would see one more if a USING became an ON. */
  needsUsing?: boolean;
  /** It is passed along, since queries, tables and terms each contain the others. */
  followQuery(query: Query, context: Context): Columns<Value>;
}

/** The changes to one query so far. */
export class Rewrite {
  readonly findings: Finding[] = [];
  /** Each term is followed once, since following it changes its node. */
  readonly values = new Map<Term, Value>();
  /** The columns of a USING that became an ON, with the paths that now name them. */
  readonly qualified = new Map<Value, string[]>();
  /** The items of select lists that have no alias, as they were, so that their columns can keep their names. */
  readonly unnamed: { node: Node; before: string; name?: string }[] = [];

  /** `isTranslated` is for SQL that was made from Spark's, whose casts to text and bare strings are not the user's. */
  constructor(
    readonly editor: Editor,
    readonly isTranslated: boolean,
    readonly genericFunctions: Set<string>,
  ) {}

  /** The key that this use of a value needs, if it needs one and one can be had. The caller must then apply it. */
  key(value: Value, use: Use): Key | undefined {
    const key = keyFor(value, use);
    if (!key) return undefined;
    const isMended = key !== 'unknown' && !value.isUnsure && !value.isList && !value.isStruct;
    this.findings.push({ value, use, isMended });
    return isMended ? key : undefined;
  }

  /** Notes a use at which no key can be put. */
  leave(value: Value, use: Use): void {
    if (keyFor(value, use)) this.findings.push({ value, use, isMended: false });
  }

  /** Notes that two sets of rows are matched on a value, where no key can be put. */
  leaveMatch(value: Value): void {
    const isAmongOrigins = !value.rule?.isFixedWidth;
    if (keyFor(value, 'equal')) this.findings.push({ value, use: 'equal', isMended: false, isAmongOrigins });
  }

  /** The key of a copy of `node`. */
  keyed(node: Node, key: Key, value: Value): Node {
    return this.editor.compose(key(HOLE, value), structuredClone(node));
  }

  /** Puts a term's key in its place. */
  apply(term: Term, key: Key, value: Value): void {
    const node = this.editor.nodeOf(term);
    this.editor.replace(node, this.editor.compose(key(HOLE, value), node));
  }

  /** Does so if this use of the term needs it. */
  mend(term: Term, value: Value, use: Use): void {
    const key = this.key(value, use);
    if (key) this.apply(term, key, value);
  }
}
