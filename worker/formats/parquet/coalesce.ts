// A slice stages a fragment for each partition whenever its buffer fills. With many partitions or many slices those
// are tiny, and a file of tiny row groups is large and slow to read.
import { rm, writeFile } from 'node:fs/promises';
import { sumOf } from '../../collections.js';
import { mapConcurrently } from '../../concurrency.js';
import { Engine } from '../../duckdb/engine.js';
import { quoteText } from '../../duckdb/sql.js';
import { partitionKey } from '../edit.js';
import type { EncodedRows, Fragment, FragmentStore } from '../fragments.js';
import { copyToParquet, exactOptions, ROW_GROUP_BYTES, ROW_GROUP_ROWS, takeFile } from './encode.js';

const TINY_BYTES = 1 << 20;
const TINY_ROWS = ROW_GROUP_ROWS / 8;
/** So few in one partition are not worth decoding again. */
const TOLERATED = 16;
const MOST_AT_ONCE = 256;

/** The same rows, in the same order within each partition, with tiny fragments encoded together if it has many. */
export async function coalesceFragments(fragments: Fragment[], store: FragmentStore): Promise<Fragment[]> {
  const sets = [...Map.groupBy(fragments, partitionKey).values()].flatMap((group) =>
    group.filter(isTiny).length > TOLERATED ? fillRowGroups(group) : group.map((fragment) => [fragment]),
  );
  const joining = sets.filter((set) => set.length > 1);
  if (joining.length === 0) return fragments;
  async function* encodeAll(engine: Engine): AsyncGenerator<EncodedRows> {
    for (const set of joining) yield await encodeTogether(engine, set, store);
  }
  // Each statement holds one bounded row group, so nothing needs to spill.
  const joined = await Engine.use((engine) => store.write(encodeAll(engine)), { threads: '1', memory_limit: '4GiB' });
  let next = 0;
  return sets.map((set) => (set.length > 1 ? joined[next++]! : set[0]!));
}

function isTiny({ rows, rawBytes = Infinity }: Fragment): boolean {
  return rows < TINY_ROWS && rawBytes < TINY_BYTES;
}

/** Sets of neighbouring tiny fragments that each fit a row group. Any other fragment is a set by itself. */
function fillRowGroups(fragments: Fragment[]): Fragment[][] {
  const sets: Fragment[][] = [];
  for (const fragment of fragments) {
    const last = sets.at(-1);
    if (last && isTiny(last[0]!) && isTiny(fragment) && hasRoom(last, fragment)) last.push(fragment);
    else sets.push([fragment]);
  }
  return sets;
}

function hasRoom(set: Fragment[], { rows }: Fragment): boolean {
  return (
    set.length < MOST_AT_ONCE &&
    rows + sumOf(set, (each) => each.rows) <= ROW_GROUP_ROWS &&
    sumOf(set, ({ rawBytes }) => rawBytes!) < ROW_GROUP_BYTES
  );
}

async function encodeTogether(engine: Engine, set: Fragment[], store: FragmentStore): Promise<EncodedRows> {
  const paths = await mapConcurrently(set, 8, async (fragment) => {
    const path = engine.scratchPath();
    await writeFile(path, await store.read(fragment));
    return path;
  });
  const query = `SELECT * FROM read_parquet([${paths.map(quoteText).join(', ')}], hive_partitioning = false)`;
  const output = engine.scratchPath();
  await engine.query(copyToParquet(query, output, ...(await exactOptions(engine, query))));
  await Promise.all(paths.map((path) => rm(path)));
  // Whoever assembles the file checks this count against the footer's.
  return { partition: set[0]!.partition, rows: sumOf(set, ({ rows }) => rows), bytes: await takeFile(output) };
}
