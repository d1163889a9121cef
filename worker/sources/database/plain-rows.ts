// Rows as a database's own driver gives them. A comparison reads these, so that it shares no decoder with the copy.

/** Decimals and times are the server's text. */
export type PlainValue = string | number | boolean | Buffer | null | PlainValue[];
export type PlainRow = PlainValue[];

const BATCH_BYTES = 1 << 20;
/** About what JavaScript needs for a value, apart from its characters. */
const VALUE_BYTES = 16;

/** A running statement of a driver that announces each row. */
export interface RowFlow {
  pause(): void;
  resume(): void;
  /** Closes the connection, which is the only way to stop a statement that is sending rows. */
  abort(): void;
}

export interface RowListener {
  onRow: (row: PlainRow) => void;
  onEnd: (error?: Error) => void;
}

/** Gives the rows of the statement that `start` sends, in batches. The server waits while a batch does. */
export async function* batchRows(start: (listener: RowListener) => RowFlow): AsyncGenerator<PlainRow[]> {
  const rows: PlainRow[] = [];
  let bytes = 0;
  let isDone = false;
  let failure: Error | undefined;
  let wake = (): void => undefined;
  const flow = start({
    onRow(row) {
      rows.push(row);
      for (const value of row)
        bytes += VALUE_BYTES + (typeof value === 'string' || Buffer.isBuffer(value) ? value.length : 0);
      if (bytes < BATCH_BYTES) return;
      flow.pause();
      wake();
    },
    onEnd(error) {
      failure ??= error;
      isDone = true;
      wake();
    },
  });
  try {
    while (!isDone || rows.length > 0 || failure) {
      if (failure) throw failure;
      if (isDone || bytes >= BATCH_BYTES) {
        bytes = 0;
        yield rows.splice(0);
        continue;
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
        flow.resume();
      });
    }
  } finally {
    // The last rows may have paused the connection, which the next statement needs.
    if (isDone) flow.resume();
    else flow.abort();
  }
}
