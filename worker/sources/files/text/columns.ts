import type { ColumnType } from '../../../../api/column-type.js';
import { EtlError } from '../../../../api/failure.js';
import { type Column, findByName } from '../../../columns.js';
import { matches, quoteName, quoteText } from '../../../duckdb/sql.js';
import {
  type Leaf,
  mapLeaves,
  type PlacedLeaf,
  type Shape,
  type Spelling,
  untypedLeaves,
} from '../../../duckdb/text-shape.js';
import { FILE, LINE, type Reading } from '../file-set.js';
import { misfit } from '../misfit.js';
import { fromText, isNumeric } from './convert.js';
import { SERIAL_ADVICE } from './hints.js';
import { bitsOf, type CommaUse, type Doubt, judge, type Look, lookOf, type Profile } from './infer.js';
import { plainNumber, SERIAL_DATE, trimmed } from './spellings.js';

const FIRST_ROWS = 2048;
const DATE_NAME = /date(?![a-z])|(?<![a-z])(date|(day|dt|time|timestamp|at|on)(?![a-z]))/i;

export interface TextColumn {
  name: string;
  shape: Shape;
}

/** The type that the job asks for, or else the one with which a job wrote the files. */
export function knownType(reading: Reading, column: string): ColumnType | undefined {
  return reading.declared(column) ?? findByName(reading.written ?? [], column)?.type;
}

/**
 * A query that types the text columns of `relation`, which also has FILE and LINE. The types that it returns
 * are those of flat columns only.
 */
export async function typeColumns(
  reading: Reading,
  relation: string,
  columns: TextColumn[],
  commas: CommaUse = 'none',
): Promise<{ query: string; columns: Column[] }> {
  for (const { name, shape } of columns) {
    if (shape.kind === 'field' && reading.settings.inferTypes === false && !reading.declared(name))
      shape.type = { kind: 'string' };
    else if (shape.kind === 'field' || shape.kind === 'folder') shape.type = flatType(reading, name);
  }
  if (commas !== 'none' && reading.mayBeHandMade) await checkThousands(reading, relation, columns, commas);
  const leaves = columns.flatMap(({ name, shape }) => untypedLeaves(name, quoteName(name), shape));
  for (const group of Map.groupBy(leaves, ({ unnests }) => unnests.join()).values()) {
    const opened = group[0]!.unnests.reduce(
      (rows, list) => `(SELECT ${FILE}, ${LINE}, unnest(${list}) AS _etl_item FROM ${rows})`,
      relation,
    );
    await inferTypes(reading, opened, group, commas);
  }
  const values = columns.map(({ name, shape }) => {
    const convert = (text: string, leaf: Leaf): string =>
      leaf.type!.kind === 'string'
        ? text
        : fromText(name, unlessNull(reading, leaf, text), leaf.type!, spellingOf(reading, leaf));
    return `${mapLeaves(`_etl_text.${quoteName(name)}`, shape, convert)} AS ${quoteName(name)}`;
  });
  return {
    query: `SELECT ${[FILE, ...values].join(', ')} FROM ${relation} AS _etl_text`,
    columns: columns.flatMap(({ name, shape }) => ('type' in shape ? { name, type: shape.type! } : [])),
  };
}

function flatType(reading: Reading, column: string): ColumnType | undefined {
  const type = knownType(reading, column);
  if (!type || !['list', 'map', 'struct'].includes(type.kind)) return type;
  throw new EtlError(
    'InvalidSpec',
    `Column ${column} of source ${reading.name} is plain text, so it cannot be a ${type.kind}.`,
  );
}

function spellingOf({ settings }: Reading, { kind, spelling }: Leaf): Spelling {
  return kind === 'number' || kind === 'folder' ? {} : { ...settings, ...spelling };
}

/** Some programs quote every field. Outside text, the `nullValue` means NULL even so. */
function unlessNull({ settings: { nullValue } }: Reading, { kind }: Leaf, text: string): string {
  return kind === 'field' && nullValue ? `nullif(${text}, ${quoteText(nullValue)})` : text;
}

/** Even with a given type, 1.000 between semicolons may be one or a thousand. */
async function checkThousands(
  reading: Reading,
  relation: string,
  columns: TextColumn[],
  commas: CommaUse,
): Promise<void> {
  const numbers = columns.flatMap(({ name, shape }) =>
    shape.kind === 'field' && isNumeric(shape.type)
      ? { leaf: shape, label: name, text: quoteName(name), unnests: [] }
      : [],
  );
  for (const [at, found] of (await profile(reading, relation, numbers)).entries()) {
    const verdict = judge(found, commas);
    if ('doubt' in verdict && verdict.doubt.includes('pointOrThousands'))
      await ask(reading, relation, numbers[at]!, verdict);
  }
}

/** Fails with the first value that is in doubt. */
async function ask(reading: Reading, relation: string, placed: PlacedLeaf, { doubt, complaint }: Doubt): Promise<void> {
  const row = firstRowLike(reading, relation, placed, doubt);
  await reading.engine.query(`SELECT ${misfit(placed.label, placed.text, complaint)} FROM ${row}`);
}

function firstRowLike(reading: Reading, relation: string, { leaf, text }: PlacedLeaf, looks: Look[]): string {
  const look = lookOf(trimmed(unlessNull(reading, leaf, text)), leaf.kind, spellingOf(reading, leaf));
  return `(FROM ${relation} WHERE (${look}) & ${bitsOf(...looks)} <> 0 LIMIT 1)`;
}

async function warnOfDressed(reading: Reading, relation: string, placed: PlacedLeaf): Promise<void> {
  const row = firstRowLike(reading, relation, placed, ['dressed']);
  const [example] = (await reading.engine.query(`SELECT left(${placed.text}, 80) FROM ${row}`))[0]!;
  reading.warnings.push(
    `Column ${placed.label} of source ${reading.name} has numbers with a unit, brackets or an unusual sign, digit or grouping, such as ${JSON.stringify(example)}, so it stays text. Convert it in a transform.`,
  );
}

/** Only its name can tell a column of serial dates from other numbers, which is too little to convert it. */
async function warnOfSerials(reading: Reading, relation: string, { leaf, label, text }: PlacedLeaf): Promise<void> {
  if (leaf.kind === 'folder' || !DATE_NAME.test(label)) return;
  const isSerial = matches(trimmed(unlessNull(reading, leaf, text)), SERIAL_DATE);
  if (await reading.engine.count(`SELECT count(*) FROM (FROM ${relation} WHERE NOT ${isSerial} LIMIT 1)`)) return;
  reading.warnings.push(
    `Column ${label} of source ${reading.name} was read as numbers, but may hold a spreadsheet's serial dates. ${SERIAL_ADVICE}`,
  );
}

async function inferTypes(reading: Reading, relation: string, leaves: PlacedLeaf[], commas: CommaUse): Promise<void> {
  // One value shows that a column is text, and most do so early. Any other type takes all of them.
  const early = await profile(reading, `(FROM ${relation} LIMIT ${FIRST_ROWS})`, leaves);
  const open = leaves.filter((_, at) => (early[at]!.looks & bitsOf('text')) === 0);
  for (const { leaf } of leaves) leaf.type = { kind: 'string' };
  for (const [at, found] of (await profile(reading, relation, open)).entries()) {
    const [placed, verdict] = [open[at]!, judge(found, commas)];
    if ('type' in verdict) {
      Object.assign(placed.leaf, { type: verdict.type, spelling: verdict.spelling });
      if (verdict.isDressed) await warnOfDressed(reading, relation, placed);
      else if (isNumeric(verdict.type)) await warnOfSerials(reading, relation, placed);
    } else await ask(reading, relation, placed, verdict);
  }
}

async function profile(reading: Reading, relation: string, leaves: PlacedLeaf[]): Promise<Profile[]> {
  if (leaves.length === 0) return [];
  const texts = leaves.map(
    ({ text, leaf }, at) => `${leaf.kind === 'folder' ? text : trimmed(unlessNull(reading, leaf, text))} AS t${at}`,
  );
  const measures = leaves.flatMap(({ leaf }, at) => {
    const spelling = spellingOf(reading, leaf);
    const number = plainNumber(`t${at}`, spelling);
    const point = `greatest(instr(${number}, '.'), instr(${number}, ','))`;
    return [
      `bit_or(${lookOf(`t${at}`, leaf.kind, spelling)})`,
      `max(coalesce(nullif(${point}, 0) - 1, strlen(${number})) - prefix(${number}, '-')::INTEGER)`,
      `max(strlen(${number}) - nullif(${point}, 0))`,
    ];
  });
  const [row] = await reading.engine.query(
    `SELECT ${measures.join(', ')} FROM (SELECT ${texts.join(', ')} FROM ${relation})`,
  );
  return leaves.map((_, at) => {
    const [looks, whole, scale] = row!.slice(at * 3, at * 3 + 3).map(Number) as [number, number, number];
    return { looks, whole, scale };
  });
}
