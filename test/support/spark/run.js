import { Engine } from '../../../worker/duckdb/engine.js';
import { quoteText } from '../../../worker/duckdb/sql.js';
import { Comparisons } from '../../../worker/transform/comparisons/datasets.js';
import { describeDataset } from '../../../worker/transform/dataset-output.js';
import { runTransforms } from '../../../worker/transform/steps.js';
import { TABLES } from './tables.js';

export const RECORDED_RESULTS = new URL('results.jsonl', import.meta.url);

const DUCKDB_TYPES = { TIMESTAMP: 'TIMESTAMPTZ', TIMESTAMP_NTZ: 'TIMESTAMP' };
const SPARK_TYPES = {
  ...{ int8: 'tinyint', int16: 'smallint', int32: 'int', int64: 'bigint', float32: 'float', float64: 'double' },
  ...{ timestamptz: 'timestamp', timestamp: 'timestamp_ntz' },
};

function sparkType(type) {
  if (type.kind === 'decimal') return `decimal(${type.precision},${type.scale})`;
  return type.kind === 'list' ? `array<${sparkType(type.element)}>` : (SPARK_TYPES[type.kind] ?? type.kind);
}

/** A value in the form that compare.py gives it. */
function plain(value, type) {
  if (value === null) return null;
  if (type.kind === 'list') return value.items.map((item) => plain(item, type.element));
  if (type.kind.startsWith('timestamp')) return String(value.micros);
  if (type.kind === 'decimal') return String(value.value);
  return type.kind.startsWith('float') && Number.isFinite(value) ? value + 0 : String(value);
}

/** Sorts the rows, unless the query does. */
export function inOrder(query, { columns, rows }) {
  const isOrdered = /ORDER BY (?:[^()]|\(\w*\))*$/.test(query);
  return {
    columns,
    rows: isOrdered ? rows : rows.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1)),
  };
}

/** Calls `work` with a function that runs a query as a transform with `dialect: spark`. */
export function withSparkDialect(work) {
  return Engine.use(
    async (engine) => {
      for (const [name, { columns, rows }] of Object.entries(TABLES)) {
        const typed = columns.map((column) =>
          column.replace(/(\w+) (.*)/, (_, id, type) => `"${id}" ${DUCKDB_TYPES[type] ?? type}`),
        );
        const values = rows.map((row) => `(${row.map(quoteText).join()})`);
        await engine.query(`CREATE TABLE ${name} (${typed.join()}); INSERT INTO ${name} VALUES ${values.join()}`);
      }
      const connection = await engine.connect();
      const sources = Object.keys(TABLES).map((name) => ({ name }));
      return await work(async (query) => {
        await engine.query('DROP TABLE IF EXISTS _etl_step_0');
        const transforms = [{ name: 'out', query, dialect: 'spark' }];
        const pipeline = { sources, transforms, checks: [], targets: [{ dataset: 'out' }] };
        await runTransforms(engine, pipeline, new Comparisons(engine, []), { signal: new AbortController().signal });
        const columns = await describeDataset(engine, 'out');
        const rows = (await connection.runAndReadAll('FROM "out"')).getRows();
        return inOrder(query, {
          columns: columns.map(({ name, type }) => `${name} ${sparkType(type)}`),
          rows: rows.map((row) => row.map((value, at) => plain(value, columns[at].type))),
        });
      });
    },
    { threads: '1' },
  );
}
