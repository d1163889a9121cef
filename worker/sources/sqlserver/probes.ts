import { parseValue } from '../../positions/cursor.js';
import { isRowVersion } from '../database/cursor.js';
import { ACCENTED_LETTERS } from '../database/key-equality.js';
import { type Probes, queryIfAllowed } from '../database/probes.js';
import { quoteText } from './dialect.js';
import type { SqlServerColumn } from './types.js';

export const probes: Probes = {
  async history({ session, relation }, { column }) {
    const id = relation.label === 'query' ? 'NULL' : `OBJECT_ID(${quoteText(relation.from)})`;
    // A restore starts a new recovery fork.
    const database = await queryIfAllowed(
      session,
      'SELECT family_guid, recovery_fork_guid FROM sys.database_recovery_status WHERE database_id = DB_ID()',
    );
    const object = await queryIfAllowed(session, `SELECT ${id}, OBJECT_DEFINITION(${id})`);
    return {
      server: database?.[0]?.[0],
      incarnation: [database?.[0]?.[1], object?.[0]?.[0]],
      definition: object?.[0]?.[1],
      uniqueKeys: [],
      async openTransactions() {
        if (isRowVersion(column)) {
          const [version] = await session.query('SELECT CAST(MIN_ACTIVE_ROWVERSION() AS bigint)');
          return [{ id: 'row version', lowest: parseValue('number', version![0]!) }];
        }
        const writers = await queryIfAllowed(
          session,
          `SELECT DISTINCT request_owner_id FROM sys.dm_tran_locks
           WHERE resource_type = 'OBJECT' AND resource_database_id = DB_ID() AND request_mode IN ('IX', 'X', 'SIX', 'UIX')
             AND (COALESCE(OBJECTPROPERTY(${id}, 'IsTable'), 0) = 0 OR resource_associated_entity_id = ${id})`,
        );
        return writers?.map(([owner]) => ({ id: owner! }));
      },
    };
  },

  equality(_rows, column) {
    const { collation = '', caseless, padded } = column as SqlServerColumn;
    // The collations of other languages keep some accented letters apart, even where they say AI.
    const ignoresAccents = /Latin1_General.*_AI(_|$)/i.test(collation);
    return Promise.resolve({ caseless, padded, letters: ignoresAccents ? ACCENTED_LETTERS : [] });
  },
};
