import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { startServer } from './server-process.js';
import { mavenJars, pythonBin } from './tools.js';

const SETTINGS = {
  'spark.master': 'local[1]',
  'spark.ui.enabled': 'false',
  'spark.ui.showConsoleProgress': 'false',
  'spark.sql.shuffle.partitions': '1',
  'spark.sql.session.timeZone': 'UTC',
  'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Duser.timezone=UTC',
};

export function deltaSettings() {
  return {
    'spark.jars': mavenJars('io.delta:delta-spark_4.3_2.13:4.5.0', 'io.delta:delta-storage:4.5.0').join(),
    'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension',
    'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.delta.catalog.DeltaCatalog',
    'spark.databricks.delta.snapshotPartitions': '1',
  };
}

/** One Spark for a whole test file. `sql(...statements)` gives the last one's rows, each an array. */
export async function startSpark(settings = {}) {
  const python = join(pythonBin(), 'python');
  const args = [
    fileURLToPath(new URL('spark_session.py', import.meta.url)),
    JSON.stringify({ ...SETTINGS, ...settings }),
  ];
  const { child, stop } = await startServer(python, args, {
    ready: /spark is ready/,
    env: { PYSPARK_PYTHON: python, TZ: 'UTC', LC_ALL: 'C.UTF-8' },
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  async function run(statement) {
    child.stdin.write(`${JSON.stringify(statement)}\n`);
    for (;;) {
      const { value, done } = await lines.next();
      if (done) throw new Error(`Spark ended during: ${statement}`);
      if (!value.startsWith('answer ')) continue;
      const { rows, error } = JSON.parse(value.slice('answer '.length));
      if (error) throw new Error(`Spark refused ${statement}: ${error}`);
      return rows;
    }
  }
  return {
    stop,
    sql: (...statements) => statements.reduce((before, next) => before.then(() => run(next)), Promise.resolve()),
  };
}
