import { createHash } from 'node:crypto';
import { EtlError } from '../../api/failure.js';
import { STAGING_FOLDER } from '../../api/names.js';
import type { RunRequest } from '../../api/run-request.js';
import type { RunContext } from '../context.js';
import { type Fragment, FragmentStore } from '../formats/fragments.js';
import { encodeDocument, readDocument } from '../stores/documents.js';
import { chooseHome, type Home, isOutOfBounds, openHome, possibleRoots } from './staging-home.js';
import { locate } from './locate.js';
import type { Plan } from './plan.js';
import type { OpenTarget } from './targets.js';

export const HEARTBEAT_MS = 60_000;

type Context = Pick<RunContext, 'request' | 'secrets'>;

/** What a slice staged. It is written last, and only what it names counts. */
export interface Receipt {
  slice: number;
  /** In the order of the plan's extracts. `chunkRows` pairs a chunk's index with the rows that it gave. */
  extracts: { chunkRows: [number, number][]; fragments: Fragment[] }[];
}

/** The folder in which one attempt's coordinator and slices meet. */
export class Staging {
  /** Set while some targets may have the run's rows and others not, so that a later attempt can finish it. */
  isNeededLater = false;
  readonly folder: string;

  private constructor(
    readonly home: Home,
    request: RunRequest,
  ) {
    this.folder = attemptFolder(request);
  }

  /** For the coordinator. */
  static async open(context: Context, targets: OpenTarget[]): Promise<Staging> {
    return new Staging(await chooseHome(context, targets, attemptFolder(context.request)), context.request);
  }

  /** For a slice, which finds the coordinator's choice by its plan. */
  static async join(context: Context): Promise<Staging> {
    const roots = await possibleRoots(context, async () => {
      const { root, store, registration } = await locate(context, context.request.pipeline.targets[0]!);
      store.close?.();
      registration?.close();
      return root;
    });
    for (const root of roots.slice(0, -1)) {
      const staging = new Staging(await openHome(root), context.request);
      try {
        if (!(await staging.isGone())) return staging;
      } catch (error) {
        if (!isOutOfBounds(error)) throw error;
      }
      await staging.close();
    }
    return new Staging(await openHome(roots.at(-1)!), context.request);
  }

  private get store(): Home['store'] {
    return this.home.store;
  }

  fragments({ id }: Plan): FragmentStore {
    return new FragmentStore(this.store, `${this.folder}/${id}`);
  }

  writePlan(plan: Plan): Promise<void> {
    return this.store.write(`${this.folder}/plan.json`, encodeDocument(plan), { temporary: true });
  }

  async readPlan(): Promise<Plan> {
    const plan = await readDocument<Plan>(this.store, `${this.folder}/plan.json`);
    if (plan) return plan;
    throw new EtlError(
      'StagingDamaged',
      `The run's plan is not in ${this.store.location}/${STAGING_FOLDER}. Do all of its pods share that store?`,
    );
  }

  /** The first receipt for a slice stands, so a pod that ran twice cannot double its rows. */
  async writeReceipt({ id }: Plan, receipt: Receipt): Promise<void> {
    await this.store.create(`${this.folder}/${id}/receipts/${receipt.slice}.json`, encodeDocument(receipt));
  }

  /** The receipts that have come, but for those of the slices in `known`. */
  async readReceipts({ id }: Plan, known: Set<number>): Promise<Receipt[]> {
    const receipts: (Receipt | undefined)[] = [];
    for (const { path } of await this.store.list(`${this.folder}/${id}/receipts`)) {
      const slice = /\/(\d+)\.json$/.exec(path)?.[1];
      if (slice !== undefined && !known.has(Number(slice)))
        receipts.push(await readDocument<Receipt>(this.store, path));
    }
    return receipts.filter((receipt) => receipt !== undefined);
  }

  /** Tells other jobs that this attempt is alive. */
  heartbeat(): Promise<void> {
    return this.store.write(`${this.folder}/heartbeat`, Buffer.alloc(0), { temporary: true });
  }

  /** Whether a later run has cleared this attempt's plan away. */
  async isGone(): Promise<boolean> {
    return (await this.store.read(`${this.folder}/plan.json`, { offset: 0, length: 1 })) === undefined;
  }

  async remove(): Promise<void> {
    if (!this.isNeededLater) await this.store.removeFolder(this.folder);
  }

  close(): Promise<void> {
    return this.home.close();
  }
}

/** Begins the names of the attempts of one job with one set of settings and parameters. */
export function settingsKey({ job, pipeline }: RunRequest): string {
  const identity = JSON.stringify([job.namespace, job.name, pipeline]);
  return createHash('sha256').update(identity).digest('hex').slice(0, 12);
}

/** The names of attempts with one key sort by age. */
export function attemptName(request: RunRequest): string {
  const { startedAt, runId, attempt } = request;
  return [settingsKey(request), Date.parse(startedAt), runId, String(attempt).padStart(4, '0')].join('-');
}

function attemptFolder(request: RunRequest): string {
  return `${STAGING_FOLDER}/${attemptName(request)}`;
}
