import { EtlError } from '../../../api/failure.js';
import { range } from '../../collections.js';
import { mapAhead } from '../../concurrency.js';
import type { Store, StoredFile } from '../../stores/store.js';
import { type Action, damaged, encodeActions, parseActions } from './actions.js';
import { readCheckpoint } from './checkpoint.js';
import { LOG, logPath } from './paths.js';
import { Replay, type Snapshot } from './snapshot.js';

const COMMIT = /^_delta_log\/(\d{20})\.json$/;
// One file, part N of M, or a V2 checkpoint named with a UUID.
const CHECKPOINT =
  /^_delta_log\/(\d{20})\.checkpoint\.(?:\d{10}\.(\d{10})\.parquet|(?:[0-9a-f-]{36}\.)?(?:parquet|json))$/;

export interface Listing {
  files: StoredFile[];
  commits: Map<number, StoredFile>;
  /** Those that are complete, oldest first. */
  checkpoints: { version: number; parts: StoredFile[] }[];
}

/** A table's `_delta_log`. It remembers the last snapshot that it read, and then reads only later commits. */
export class DeltaLog {
  private known?: { snapshot: Snapshot; commit: StoredFile };

  constructor(readonly store: Store) {}

  async list(): Promise<Listing> {
    const files = (await this.store.list(LOG)).sort((a, b) => (a.path < b.path ? -1 : 1));
    const commits = files.filter(({ path }) => COMMIT.test(path));
    const parts = files.filter(({ path, size }) => CHECKPOINT.test(path) && size > 0);
    const groups = Map.groupBy(parts, ({ path }) => path.replace(/\.checkpoint\.\d{10}\./, '.checkpoint.part.'));
    return {
      files,
      commits: new Map(commits.map((file) => [Number(COMMIT.exec(file.path)![1]), file])),
      checkpoints: [...groups.values()].flatMap((group) => {
        const [, version, count = 1] = CHECKPOINT.exec(group[0]!.path)!;
        return group.length === Number(count) ? [{ version: Number(version), parts: group }] : [];
      }),
    };
  }

  /** The table at `wanted`, or else at its latest version. Undefined when there is no table. */
  async snapshot(wanted?: number): Promise<Snapshot | undefined> {
    const { location } = this.store;
    const { commits, checkpoints } = await this.list();
    const latest = Math.max([...commits.keys()].at(-1) ?? -1, checkpoints.at(-1)?.version ?? -1);
    if (latest < 0) return undefined;
    const version = wanted ?? latest;
    if (version > latest)
      throw new EtlError('SourceNotFound', `${location} has no version ${version}. Its latest is ${latest}.`);

    const checkpoint = checkpoints.findLast((each) => each.version <= version);
    const known = this.stillKnown(commits, version);
    if (known?.version === version) return known;
    const start = known && (!checkpoint || commits.has(known.version + 1)) ? known : undefined;
    const first = ((start ?? checkpoint)?.version ?? -1) + 1;
    if (wanted !== undefined && first <= version && !commits.has(first))
      throw new EtlError('SourceNotFound', `The log of ${location} no longer goes back to version ${version}.`);

    const replay = new Replay(location, start);
    if (checkpoint && !start) replay.apply(await readCheckpoint(this.store, checkpoint.parts));
    await this.replayCommits(replay, first, version, commits.size);
    const snapshot = replay.finish(version);
    const commit = commits.get(version);
    this.known = commit && { snapshot, commit };
    return snapshot;
  }

  /** Undefined when there is no such commit, or it has been cleaned away. */
  async read(version: number): Promise<Action[] | undefined> {
    const label = `${this.store.location}/${logPath(version)}`;
    const bytes = await this.store.read(logPath(version));
    if (bytes?.length === 0) throw damaged(label, 'it is empty');
    return bytes && parseActions(bytes.toString().split('\n'), label);
  }

  /** The commit point. False when another writer has taken the version. After an error the outcome is unknown. */
  async create(version: number, actions: Action[]): Promise<boolean> {
    const [path, bytes] = [logPath(version), encodeActions(actions)];
    // After a lost reply a store fails, or retries and reports our own commit as taken. So look whose it is.
    const isOurs = async (): Promise<boolean> => (await this.store.read(path))?.equals(bytes) ?? false;
    try {
      return (await this.store.create(path, bytes)) || (await isOurs());
    } catch (error) {
      if (await isOurs().catch(() => false)) return true;
      throw error;
    }
  }

  /** The remembered snapshot, unless it is too new or the table has been dropped and made again. */
  private stillKnown(commits: Listing['commits'], version: number): Snapshot | undefined {
    const { known } = this;
    if (!known || known.snapshot.version > version) return undefined;
    return commits.get(known.snapshot.version)?.version === known.commit.version ? known.snapshot : undefined;
  }

  private async replayCommits(replay: Replay, first: number, last: number, listed: number): Promise<void> {
    // A listing may miss a commit that was made meanwhile, so each is asked for by its name.
    const count = last - first + 1;
    if (count > listed + 1000) throw damaged(this.store.location, `its log lacks most versions before ${last}`);
    const read = async (offset: number): Promise<Action[]> => {
      const actions = await this.read(first + offset);
      if (!actions) throw damaged(this.store.location, `its log lacks version ${first + offset}`);
      return actions;
    };
    for await (const actions of mapAhead(range(count), 8, read)) replay.apply(actions);
  }
}
