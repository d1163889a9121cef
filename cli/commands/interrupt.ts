import { printLines, type Terminal } from '../output/terminal.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** The first Ctrl-C aborts the signal. The second finds no listener, and so ends the process. */
export async function untilInterrupted(
  terminal: Terminal,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const stopListening = (): void => STOP_SIGNALS.forEach((signal) => process.off(signal, interrupt));
  const interrupt = (): void => {
    stopListening();
    printLines(terminal.err, ['', 'Stopping and cleaning up. Press Ctrl-C again to quit at once.']);
    controller.abort();
  };
  for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
  await work(controller.signal).finally(stopListening);
}
