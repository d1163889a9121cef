import { countOf } from '../../api/counts.js';
import { EtlError } from '../../api/failure.js';

/** The source's keys show that rows were missed. It is thrown before any commit, and cured by reading everything. */
export class MissingRows extends EtlError {
  /** As a clause that can follow "because". */
  readonly finding: string;

  constructor(location: string, count: number) {
    const finding = `${location} lacked ${countOf(count, 'row')} from below the watermark`;
    super('SourceChanged', `The run must read everything, because ${finding}.`);
    this.finding = finding;
  }
}
