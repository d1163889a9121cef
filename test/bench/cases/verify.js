// How the time and memory of `etl verify` grow with rows, for a copy that is equal and for one that is not.
import { execFileSync } from 'node:child_process';
import { ETL, etlContender } from '../support/etl.js';
import { compare } from '../support/measure.js';
import { withPostgres } from '../support/postgres.js';

const ROWS = 2_000_000;
const COLUMNS = `n AS id, (n * 1.37)::numeric(14, 2) AS amount, md5(n::text) AS note,
  timestamptz '2024-01-01' + n * interval '1 second' AS changed`;

export default function run({ folder, rounds, scale }) {
  return withPostgres(async (server) => {
    const copies = [ROWS / 10, ROWS].map((unscaled) => {
      const rows = Math.ceil(unscaled * scale);
      const table = `verified_${rows}`;
      server.psql('-c', `CREATE UNLOGGED TABLE ${table} AS SELECT ${COLUMNS} FROM generate_series(1, ${rows}) AS n`);
      const [program, ...args] = etlContender(table, folder, server, { table }).command;
      execFileSync(program, args, { stdio: 'ignore' });
      return { name: `${rows} rows`, table, file: args.at(-1) };
    });
    const expecting = (status) =>
      copies.map(({ name, file }) => ({
        name,
        command: ['sh', '-c', `"$@"; test $? = ${status}`, 'sh', ...ETL, 'verify', file],
      }));
    await compare('An equal copy', expecting(0), { rounds });
    for (const { table } of copies) server.psql('-c', `UPDATE ${table} SET amount = amount + 0.01 WHERE id = 7`);
    await compare('A copy with one other value', expecting(1), { rounds });
  });
}
