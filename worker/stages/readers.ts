import { sourceKind } from '../../api/source-kind.js';
import type { Source } from '../../api/pipeline.js';
import type { Reader, ReaderContext } from '../sources/reader.js';
import { openReader } from '../sources/registry.js';

/** A process's readers, found by a source's name and opened on first use. */
export class Readers {
  private readonly open = new Map<string, Reader>();

  constructor(readonly context: ReaderContext) {}

  /** Sources with one key share a reader. The tables of a database do, so that they share its snapshot. */
  keyOf(name: string): string {
    const source = this.source(name);
    const isDatabase = sourceKind(source, this.context.request.connections) === 'database';
    return isDatabase ? `connection ${source.connection}` : `source ${name}`;
  }

  async of(name: string): Promise<Reader> {
    const key = this.keyOf(name);
    const reader = this.open.get(key) ?? (await openReader(this.context, this.source(name)));
    this.open.set(key, reader);
    return reader;
  }

  /** A reader that counts is left out while that goes on, since its connection takes one statement at a time. */
  async ping({ isCounting }: { isCounting: boolean }): Promise<void> {
    for (const reader of this.open.values()) if (!(isCounting && reader.count)) await reader.ping?.();
  }

  /** Lets go of the snapshots once the slices are done. Readers that SQL still needs stay open. */
  release(): void {
    for (const reader of this.open.values()) if (!reader.expose) reader.close();
  }

  close(): void {
    for (const reader of this.open.values()) reader.close();
    this.open.clear();
  }

  private source(name: string): Source {
    return this.context.request.pipeline.sources.find((source) => source.name === name)!;
  }
}
