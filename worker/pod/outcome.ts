import type { WorkerOutcome } from '../../api/worker-protocol.js';

// Kubernetes cuts a termination message at 4 KB, which would leave broken JSON.
const MAX_BYTES = 4000;

/** The outcome as JSON that fits a termination message. The log has all that is left out. */
export function encodeOutcome({ result, failure }: WorkerOutcome): string {
  for (let room = 2048; ; room >>= 1) {
    const shorten = (text: string): string => (text.length > room ? `${text.slice(0, room)}...` : text);
    const most = Math.ceil(room / 64);
    const json = JSON.stringify({
      failure: failure && {
        ...failure,
        message: shorten(failure.message),
        published: failure.published?.slice(0, most),
      },
      result: result && {
        ...result,
        warnings: result.warnings.slice(0, most).map(shorten),
        targets: result.targets.slice(0, most),
      },
    });
    if (Buffer.byteLength(json) <= MAX_BYTES) return json;
  }
}
