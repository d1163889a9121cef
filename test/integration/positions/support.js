import { beforeEach } from 'vitest';
import { useDatabase } from '../../support/database.js';
import { TestTable } from '../../support/delta.js';
import { readTable } from '../../support/parquet.js';
import { runJob, temporaryFolder } from '../../support/runs.js';

/** A database that is emptied for each test, and jobs that write its rows to the folder `t` of a new lake. */
export function usePositions() {
  const db = useDatabase();
  const kit = {
    db,
    run: (spec, options) => runJob(db, kit.lake, spec.sources ? spec : { table: 't', ...spec }, options),
    /** The table's rows, sorted, each as its values joined by "|". */
    async rows(columns, format = 'parquet') {
      if (format === 'delta') return new TestTable(`${kit.lake}/t`).read(`SELECT ${columns} FROM t`);
      return (await readTable(`${kit.lake}/t`, columns)).map((row) => Object.values(row).map(String).join('|'));
    },
  };
  beforeEach(async () => {
    kit.lake = temporaryFolder();
    await db.query('DROP SCHEMA public CASCADE; CREATE SCHEMA public');
  });
  return kit;
}

/** A job with the transform `query` over tables, each given as its name with its `incremental`. */
export function pipeline(tables, query, target) {
  return {
    sources: Object.entries(tables).map(([table, incremental]) => ({
      name: table,
      connection: 'source',
      table,
      incremental,
    })),
    transforms: [{ name: 'made', query }],
    targets: [{ dataset: 'made', connection: 'target', path: 't', ...target }],
  };
}
