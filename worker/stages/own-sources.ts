// Which of the files in a target's folder the job reads as a source.
import { type FileFormat, sourceFormat } from '../../api/file-formats.js';
import type { Source } from '../../api/pipeline.js';
import { sourceKind } from '../../api/source-kind.js';
import { connectionOf, type RunContext } from '../context.js';
import type { FolderOptions } from '../formats/hive-table/contents.js';
import { parsePartitionPath } from '../formats/partition-path.js';
import { type ResolvedPlace, resolvePlace, wayBetween } from '../stores/place.js';

type Context = Pick<RunContext, 'request' | 'secrets'>;
type Test = (path: string) => boolean;

/** Gives the name of the source that reads a file of the table at `table`, if one does. */
export async function sourcesIn(context: Context, table: ResolvedPlace): Promise<FolderOptions['sourceOf']> {
  const { pipeline, connections } = context.request;
  const tests: { name: string; reads: Test }[] = [];
  for (const source of pipeline.sources.filter((each) => sourceKind(each, connections) === 'files')) {
    const reads = await testFor(context, source, table);
    if (reads) tests.push({ name: source.name, reads });
  }
  return (path) => tests.find(({ reads }) => reads(path))?.name;
}

async function testFor(context: Context, source: Source, table: ResolvedPlace): Promise<Test | undefined> {
  const { selector, splitAtGlob } = await import('../sources/files/find.js');
  const { folder, pattern } = splitAtGlob(source.path!);
  const place = await resolvePlace(connectionOf(context, source.connection), folder);
  const [down, up] = [wayBetween(table, place), wayBetween(place, table)];
  // A source that is the table's folder, or a partition's, reads the table, which the job may then write anew.
  const isTable = down !== undefined && pattern === '' && parsePartitionPath(down) !== undefined;
  if (place.server !== table.server || isTable) return undefined;
  const selects = selector(pattern, sourceFormat(source) as FileFormat);
  if (up !== undefined) return (path) => selects(up + path);
  if (down === undefined) return undefined;
  return (path) => `${path}/` === down || (path.startsWith(down) && selects(path.slice(down.length)));
}
