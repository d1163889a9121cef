import { type Probes, queryIfAllowed } from '../database/probes.js';
import { quoteText } from './dialect.js';

export const probes: Probes = {
  async history({ session, relation }) {
    const isNamed = (name: string): string => `owner || '.' || ${name} = ${quoteText(relation.label)}`;
    const database = await queryIfAllowed(session, 'SELECT dbid, resetlogs_change# FROM v$database');
    return {
      server: database?.[0]?.[0],
      incarnation: [
        database?.[0]?.[1],
        // TRUNCATE gives a table a new data_object_id.
        await queryIfAllowed(
          session,
          `SELECT object_id, data_object_id FROM all_objects WHERE ${isNamed('object_name')} AND object_type = 'TABLE'`,
        ),
      ],
      definition: await queryIfAllowed(
        session,
        `SELECT text_length, text_vc FROM all_views WHERE ${isNamed('view_name')}`,
      ),
      uniqueKeys: [],
      async openTransactions() {
        const open = await queryIfAllowed(session, 'SELECT RAWTOHEX(xid) FROM gv$transaction');
        return open?.map(([id]) => ({ id: id! }));
      },
    };
  },
};
