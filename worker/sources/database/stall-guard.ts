import { durationMilliseconds, LONGEST_TIMER_MS } from '../../../api/duration.js';
import { EtlError } from '../../../api/failure.js';
import type { Session } from './session.js';

const DEFAULT_STALL_TIMEOUT = '1h';

/** A session that gives up on a server which keeps its connection open but sends nothing. */
export function guardAgainstStalls(session: Session, connection: string, timeout = DEFAULT_STALL_TIMEOUT): Session {
  const guard = <Result>(work: Promise<Result>): Promise<Result> =>
    new Promise((resolve, reject) => {
      const giveUp = (): void => {
        reject(
          new EtlError(
            'SourceUnavailable',
            `Connection "${connection}" sent nothing for ${timeout}. If a query takes that long, raise its stallTimeout.`,
          ),
        );
        session.close();
      };
      const timer = setTimeout(giveUp, Math.min(durationMilliseconds(timeout), LONGEST_TIMER_MS));
      void work.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  const guardEach = <Batch>(stream: AsyncIterable<Batch>): AsyncIterable<Batch> => ({
    [Symbol.asyncIterator]() {
      const batches = stream[Symbol.asyncIterator]();
      return { next: () => guard(batches.next()), return: batches.return?.bind(batches) };
    },
  });
  const { definitions, clock } = session;
  return {
    dialect: session.dialect,
    definitions: {
      ofTable: (name, scope) => guard(definitions.ofTable(name, scope)),
      ofFunctions: (calls, words, scope) => guard(definitions.ofFunctions(calls, words, scope)),
    },
    clock: {
      standsStill: clock.standsStill,
      read: () => guard(clock.read()),
      stopAt: clock.stopAt && ((moment) => guard(clock.stopAt!(moment))),
      async zoneOf(relation) {
        const { name, offsetsAt } = await guard(clock.zoneOf(relation));
        return { name, offsetsAt: offsetsAt && ((seconds) => guard(offsetsAt(seconds))) };
      },
    },
    probes: session.probes,
    prepare: () => guard(session.prepare?.() ?? Promise.resolve()),
    describe: (name) => guard(session.describe(name)),
    holdSnapshot: (relations, shared) => guard(session.holdSnapshot(relations, shared)),
    joinSnapshot: (relations, snapshot) => guard(session.joinSnapshot(relations, snapshot)),
    exactRelation: session.exactRelation && ((rows, columns) => guard(session.exactRelation!(rows, columns))),
    planChunks: (rows, slices) => guard(session.planChunks(rows, slices)),
    query: (sql) => guard(session.query(sql)),
    ping: () => guard(session.ping()),
    close: () => session.close(),
    read: (sql, columns, label) => guardEach(session.read(sql, columns, label)),
    readPlain: (sql, columns, label) => guardEach(session.readPlain(sql, columns, label)),
  };
}
