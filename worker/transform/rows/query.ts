// Follows rows through WITH, set operations and LIMIT.
import { sameName } from '../../../api/datasets.js';
import { allValues, mapValues, present, renamed, stacked } from '../outline/columns.js';
import { type Query, type SetOperation, termsIn } from '../outline/tree.js';
import { type Context, Notes } from './context.js';
import { blend, dropping, originIn, type Rows, type Traced, untold, type Value, withoutOrigins } from './facts.js';
import { traceSelect } from './select.js';
import { varyingName } from './varying.js';

/** A chain of unions can double the branches with each link. */
const MAX_BRANCHES = 1000;

export function traceQuery({ with: named, body, orderBy, isLimited }: Query, around: Context): Rows {
  const context = named.reduce(defineNamed, around);
  const rows =
    body.kind === 'select'
      ? traceSelect(body, orderBy, context)
      : body.kind === 'set'
        ? traceSetOperation(body, context)
        : traceQuery(body.query, context);
  if (!isLimited) return rows;
  context.notes.refuse(rows.branches, 'LIMIT or OFFSET');
  for (const term of orderBy.flatMap(({ value }) => termsIn(value))) {
    const name = (term.kind === 'call' || term.kind === 'column') && varyingName(term);
    if (name) context.notes.needAllRows(`chooses rows by ${name}`);
  }
  return rows;
}

/** The findings about a query of a WITH count only where it is read. */
function defineNamed(context: Context, { name, columns, query }: Query['with'][number]): Context {
  const notes = new Notes(context.notes.step, context.notes.transform);
  const { body } = query;
  const isRecursive = body.kind === 'set' && body.recursiveName !== undefined;
  const rows = isRecursive
    ? traceRecursion(body, columns, query.with.reduce(defineNamed, { ...context, notes }))
    : traceQuery(query, { ...context, notes });
  const traced = { rows: { ...rows, columns: renamed(rows.columns, columns, blend) }, findings: notes.findings };
  return defining(context, name, traced);
}

function defining(context: Context, name: string, traced: Traced): Context {
  return { ...context, named: (other) => (sameName(other, name) ? traced : context.named(other)) };
}

function traceRecursion(body: SetOperation, names: string[] | undefined, context: Context): Rows {
  const { notes } = context;
  const first = traceQuery(body.left, context);
  const soFar = { ...first, columns: withoutOrigins(renamed(first.columns, names, blend)) };
  const next = traceQuery(
    body.right,
    defining(context, body.recursiveName!, { rows: soFar, findings: notes.findings }),
  );
  // A row may then lead to another row of the same source, and so on.
  if (first.branches.length === 0) notes.refuse(next.branches, 'WITH RECURSIVE');
  else notes.needAllRows('uses WITH RECURSIVE');
  const value = blend([...allValues(first.columns), ...allValues(next.columns)]);
  const branches = untold([...first.branches, ...next.branches]);
  return { columns: mapValues(first.columns, () => value), branches, hasOtherRows: first.hasOtherRows };
}

function traceSetOperation(operation: SetOperation, context: Context): Rows {
  const { operator, keepsRepeats, isByName = false } = operation;
  const { notes } = context;
  const [left, right] = [traceQuery(operation.left, context), traceQuery(operation.right, context)];
  const both = [...left.branches, ...right.branches];
  if (operator !== 'UNION' || !keepsRepeats) {
    const compared = blend([...allValues(left.columns), ...allValues(right.columns)]);
    notes.use(compared);
    if (both.length > 0 || compared.variesBy) notes.needAllRows(`compares whole rows with ${operator}`);
  }
  if (operator === 'UNION') return union(left, right, isByName, notes);
  if (right.branches.length > 0 && (operator === 'EXCEPT' || left.branches.length > 0)) notes.refuse(both, operator);
  return { ...left, branches: [...dropping(left.branches), ...untold(right.branches)] };
}

function union(left: Rows, right: Rows, isByName: boolean, notes: Notes): Rows {
  const originsIn = ({ branches }: Rows, value: Value | undefined): Value['origins'] =>
    branches.map((_, at) => value && originIn(value, at));
  const pair = (first: Value | undefined, second: Value | undefined): Value => ({
    ...blend(present([first, second])),
    origins: [...originsIn(left, first), ...originsIn(right, second)],
    cursorOf: first?.cursorOf ?? second?.cursorOf,
  });
  const columns = stacked([left.columns, right.columns], isByName, pair, blend);
  const branches = [...left.branches, ...right.branches];
  const hasOtherRows = left.hasOtherRows || right.hasOtherRows;
  if (branches.length <= MAX_BRANCHES) return { columns, branches, hasOtherRows };
  notes.needAllRows('has too many unions to follow');
  return { columns: withoutOrigins(columns), branches: untold(branches), hasOtherRows };
}
