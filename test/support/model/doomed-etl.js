// Runs the real `etl` command, and sends it SIGKILL at a chosen change to its lake.
import { pathToFileURL } from 'node:url';
import { beforeEachChange } from './store-hook.js';

const [lake, position] = process.argv.splice(2, 2);
process.argv.splice(1, 1);

function killAtPosition(count) {
  if (count >= Number(position)) process.kill(process.pid, 'SIGKILL');
}

await beforeEachChange(lake, killAtPosition, () => import(pathToFileURL(process.argv[1])));
