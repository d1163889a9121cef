import { EtlError } from '../../api/failure.js';
import type { LoadFlags } from '../input/load.js';
import type { LocalJob } from '../input/jobs.js';

const BATCH_ADVICE = ' For a batch file, the login comes from --username, and --password-file or ETL_SOURCE_PASSWORD.';

/** Tries a login that was refused only once. Trying it for each table of a batch could lock the account. */
export class Logins {
  readonly #refusals = new Map<string, EtlError>();

  constructor(private readonly flags: LoadFlags) {}

  async unlessRefused<Result>({ namespace, shape }: LocalJob, work: () => Promise<Result>): Promise<Result> {
    const key = JSON.stringify([namespace, Object.keys(shape.connections).sort()]);
    const earlier = this.#refusals.get(key);
    if (earlier) throw earlier;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof EtlError) || error.reason !== 'AuthenticationFailed' || error.published) throw error;
      const refusal = new EtlError(error.reason, error.message + (this.flags.source ? BATCH_ADVICE : ''));
      this.#refusals.set(key, refusal);
      throw refusal;
    }
  }
}
