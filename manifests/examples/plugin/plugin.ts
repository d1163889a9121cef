// A connector and a function. Node runs this file as it is, with no compiler.
import { createHash } from 'node:crypto';
import { Int32, Table, Utf8, vectorFromArray } from 'apache-arrow';
import type { Plugin } from 'etl-operator';

export default {
  connectors: {
    // plugin+people://HOST?count=N gives N made-up addresses.
    people: {
      *read({ url }) {
        const ids = Array.from({ length: Number(url.searchParams.get('count')) }, (_, id) => id);
        const emails = ids.map((id) => `User${id}@${url.hostname}`);
        yield new Table({ id: vectorFromArray(ids, new Int32()), email: vectorFromArray(emails, new Utf8()) });
      },
    },
  },
  functions: {
    async *hashEmails(batches) {
      for await (const batch of batches) {
        const emails: (string | null)[] = [...batch.getChild('email')!];
        const hashes = emails.map((email) => email && createHash('sha256').update(email).digest('hex'));
        yield new Table({ id: batch.getChild('id')!, email_hash: vectorFromArray(hashes, new Utf8()) });
      }
    },
  },
} satisfies Plugin;
