// Which dataset is made from which. Names ignore letter case, as they do in SQL.
import { EtlError } from './failure.js';
import type { Pipeline, Source } from './pipeline.js';
import type { Transform } from './sql-fields.js';
import { ANY_TABLE, tablesRead } from './sql-tables.js';

type Flow = Pick<Pipeline, 'sources' | 'transforms'>;
type Sql = Pick<Transform, 'query' | 'dialect'>;

export function sameName(first: string, second: string): boolean {
  return first.toLowerCase() === second.toLowerCase();
}

/** How often a word occurs in a text, even in its quotes and comments. */
export function mentions(text: string, wanted: string): number {
  return text.split(/\W+/).filter((word) => sameName(word, wanted)).length;
}

/** How often a transform reads a dataset. It may count too many, but never too few. */
export function timesRead(transform: Sql, dataset: string): number {
  const counts = tableCounts(transform);
  return counts.has(ANY_TABLE) ? Infinity : (counts.get(dataset.toLowerCase()) ?? 0);
}

/** The source that a dataset is, unless a transform gives it. */
export function plainSource({ sources, transforms }: Flow, dataset: string): Source | undefined {
  return transforms.some(({ name }) => sameName(name, dataset))
    ? undefined
    : sources.find(({ name }) => sameName(name, dataset));
}

/** The sources whose rows may reach a dataset. */
export function sourcesOf({ sources, transforms }: Flow, dataset: string): Source[] {
  const origins = new Map(sources.map((source) => [source.name.toLowerCase(), [source]]));
  for (const transform of transforms) {
    const counts = tableCounts(transform);
    const read = [...origins].flatMap(([name, found]) => (counts.has(name) || counts.has(ANY_TABLE) ? found : []));
    origins.set(transform.name.toLowerCase(), [...new Set(read)]);
  }
  return origins.get(dataset.toLowerCase()) ?? [];
}

/** Every target asks again, and parsing the queries each time would hold the operator up for minutes. */
const knownCounts = new WeakMap<Sql, Map<string, number>>();

function tableCounts(transform: Sql): Map<string, number> {
  const known = knownCounts.get(transform);
  if (known) return known;
  const counts = new Map<string, number>();
  for (const name of tablesRead(transform)) counts.set(name, (counts.get(name) ?? 0) + 1);
  knownCounts.set(transform, counts);
  return counts;
}

export function checkDatasetNames({ sources, transforms, checks, targets }: Pipeline): void {
  const twice = sources.find(({ name }, at) => sources.slice(0, at).some((other) => sameName(other.name, name)));
  if (twice) throw new EtlError('InvalidSpec', `Two sources are named ${twice.name}.`);
  const known = [...new Set([...sources, ...transforms].map(({ name }) => name))];
  const reserved = known.find((name) => /^_etl_/i.test(name));
  if (reserved)
    throw new EtlError('InvalidSpec', `Rename the dataset ${reserved}: names that start with "_etl_" are reserved.`);
  const used = [...checks, ...checks.flatMap(({ references = [] }) => references), ...targets];
  const unknown = used.find(({ dataset }) => !known.some((name) => sameName(name, dataset)));
  if (unknown)
    throw new EtlError(
      'InvalidSpec',
      `No source or transform is named ${unknown.dataset}. The datasets are ${known.join(', ')}.`,
    );
}
