import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll } from 'vitest';
import { duckdb } from '../../support/parquet.js';
import { temporaryFolder } from '../../support/runs.js';
import { mavenJars, pythonBin, QUIET_ENVIRONMENT } from '../support/tools.js';

export const DELTA_JARS = ['io.delta:delta-spark_4.3_2.13:4.5.0', 'io.delta:delta-storage:4.5.0'];

/** Text as a Python string. */
export const py = JSON.stringify;

/** Gives a test file a function that runs Python beside deltalake and Spark, and returns its variable `result`. */
export function usePeer(jars = []) {
  let child, lines;
  let complaints = '';
  beforeAll(() => {
    const python = join(pythonBin(), 'python');
    const env = { ...process.env, ...QUIET_ENVIRONMENT, PYSPARK_PYTHON: python, DELTA_JARS: mavenJars(...jars).join() };
    child = spawn(python, [join(import.meta.dirname, 'peer.py')], { cwd: tmpdir(), env });
    child.stderr.on('data', (bytes) => (complaints = (complaints + bytes).slice(-3000)));
    lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  });
  afterAll(async () => {
    child.stdin.end();
    if (child.exitCode === null && child.signalCode === null) await once(child, 'exit');
  });
  return async (code) => {
    child.stdin.write(`${JSON.stringify(code)}\n`);
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (!line.value.startsWith('ANSWER')) continue;
      const { result, error } = JSON.parse(line.value.slice('ANSWER'.length));
      if (error) throw new Error(error);
      return result;
    }
    throw new Error(`Python ended: ${complaints}`);
  };
}

/** The rows of a DuckDB query, in the form that `TestTable.read` gives. */
export async function rowsOf(query) {
  const rows = await duckdb(`SELECT CAST(COLUMNS(*) AS VARCHAR) FROM (FROM (${query}) ORDER BY ALL)`);
  return rows.map((row) =>
    Object.values(row)
      .map((value) => value ?? 'NULL')
      .join('|'),
  );
}

/** The rows of a Python expression that gives an Arrow table. Parquet carries them here, so that no value changes. */
export async function arrowRows(peer, expression) {
  const path = join(temporaryFolder(), 'rows.parquet');
  await peer(`pq.write_table(${expression}, ${py(path)})`);
  return rowsOf(`FROM '${path}'`);
}

/** Extremes of every type, a row of NULLs, and partition values that paths must escape. */
export const EVERY_TYPE = `FROM (VALUES
  (1, true, 127::TINYINT, 32767::SMALLINT, 9223372036854775807, 1.1::FLOAT, 'nan'::DOUBLE,
    1234567890123456789012345678.0123456789::DECIMAL(38,10), 99.9::DECIMAL(3,1), repeat('é😀', 40), '\\x00\\xFF'::BLOB,
    DATE '9999-12-31', TIMESTAMP '2024-03-10 02:30:00.999999', TIMESTAMPTZ '2024-11-03 06:30:00.000001+00',
    [1, NULL], {'a': 'x', 'b': [{'c': 1}]}, MAP {'k': 1.5::DOUBLE}, 'A/A %+=:é#?'),
  (2, false, -128, -32768, -9223372036854775808, '-inf'::FLOAT, '-0.0'::DOUBLE, -0.0000000001, -0.1, '', ''::BLOB,
    DATE '0001-01-01', TIMESTAMP '1969-12-31 23:59:59.999999', TIMESTAMPTZ '1900-01-01 00:00:00+00',
    [], {'a': NULL, 'b': NULL}, MAP {}, 'null'),
  (3, ${Array(17).fill('NULL').join(', ')})
) AS t(id, yes, i8, i16, i64, f32, f64, wide, narrow, "some text", bytes, day, naive, zoned, list, nested, pairs, label)`;

export const PARTITION_COLUMNS = ['label', 'yes', 'i64', 'narrow', 'day', 'naive', 'zoned'];

/** Filters that a wrong statistic or partition value would make miss the row with id 1. */
export const FILTERS = [
  'i64 > 9223372036854775806',
  "wide >= CAST('1234567890123456789012345678.0123456789' AS DECIMAL(38,10))",
  'narrow > 99.8',
  "f32 = CAST('1.1' AS FLOAT)",
  "day = DATE '9999-12-31'",
  "zoned > TIMESTAMP '2024-11-03 06:30:00Z'",
  "naive > '2024-03-10 02:30:00.999998'",
  `\`some text\` = '${'é😀'.repeat(40)}'`,
  "label = 'A/A %+=:é#?'",
];
