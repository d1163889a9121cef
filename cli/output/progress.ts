import { countOf, formatCount } from '../../api/counts.js';
import type { Progress } from '../../api/run-result.js';
import { printLines, type Terminal } from './terminal.js';
import { formatSeconds } from './text.js';

const BAR_WIDTH = 24;
const REDRAW_MILLISECONDS = 200;
const LOG_MILLISECONDS = 30_000;
const CLEAR_LINE = '\r\x1b[K';

/** One job's progress: a bar on a terminal, and elsewhere a line now and then. */
export class ProgressDisplay {
  readonly #started = performance.now();
  readonly #isLive: boolean;
  readonly #timer: NodeJS.Timeout;
  #progress: Progress = { stage: 'planning', rows: 0, slicesDone: 0 };

  constructor(
    private readonly stream: Terminal['err'],
    private readonly label: string,
    private readonly slices: number,
  ) {
    this.#isLive = stream.isTTY === true && process.env.TERM !== 'dumb';
    this.#timer = setInterval(() => this.#draw(), this.#isLive ? REDRAW_MILLISECONDS : LOG_MILLISECONDS).unref();
    this.#draw();
  }

  get seconds(): number {
    return Math.round(performance.now() - this.#started) / 1000;
  }

  update(progress: Progress): void {
    const isNewStage = progress.stage !== this.#progress.stage;
    this.#progress = progress;
    if (isNewStage && this.#isLive) this.#draw();
  }

  log(message: string): void {
    if (this.#isLive) this.stream.write(CLEAR_LINE);
    printLines(this.stream, [`${this.label}: ${message}`]);
  }

  finish(message: string): void {
    clearInterval(this.#timer);
    this.log(message);
  }

  #draw(): void {
    const text = describeProgress(this.#progress, this.slices);
    if (!this.#isLive) return this.log(text);
    const line = `${this.label} ${bar(this.#progress, this.slices)} ${text}, ${formatSeconds(this.seconds)}`;
    // A line that wraps cannot be drawn over.
    this.stream.write(CLEAR_LINE + line.slice(0, (this.stream.columns || 80) - 1));
  }
}

function describeProgress({ stage, rows, totalRows, slicesDone }: Progress, slices: number): string {
  if (stage !== 'extracting') return stage;
  const read = totalRows === undefined ? countOf(rows, 'row') : `${formatCount(rows)} of ${countOf(totalRows, 'row')}`;
  return slices > 1 ? `${read}, ${slicesDone}/${slices} slices` : read;
}

function bar({ stage, rows, totalRows, slicesDone }: Progress, slices: number): string {
  const isWritten = stage === 'publishing' || stage === 'verifying';
  const share = isWritten ? 1 : Math.min(1, totalRows ? rows / totalRows : slicesDone / slices);
  const filled = Math.floor(share * BAR_WIDTH);
  return `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${String(Math.floor(share * 100)).padStart(3)}%`;
}
