// Builds dist/. Node spends up to a millisecond on each module that it loads, and a run starts several processes. So
// the source is joined into few files, together with the libraries that the main job needs.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';

const PROGRAMS = ['cli/main', 'cli/library', 'cli/local/slice-main', 'worker/main', 'operator/main'];
const JOINED = ['@duckdb/node-api', 'commander', 'croner', 'pg', 'pg-protocol', 'yaml', 'zod'];

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const apart = [...Object.keys(dependencies).filter((name) => !JOINED.includes(name)), 'pg-native', 'pg-cloudflare'];

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  // Some packages keep it at the end of their README.
  const text = readFileSync(`${folder}/${file ?? 'README.md'}`, 'utf8');
  return `${folder.split('node_modules/').at(-1)}\n\n${file ? text : text.slice(text.search(/^#+ licen[cs]e/im))}`;
}

const { output } = await build({
  // The demo prints its result as the commands do.
  input: Object.fromEntries([...PROGRAMS, 'cli/output/text'].map((name) => [name, `${name}.ts`])),
  platform: 'node',
  external: (id) => apart.some((name) => id === name || id.startsWith(`${name}/`)),
  // Chunks lie two folders below the package's root, as cli/local/slice-processes.ts expects.
  output: { dir: 'dist', cleanDir: true, chunkFileNames: 'chunks/[name]-[hash].js', comments: false },
});
const modules = output.flatMap(({ moduleIds = [] }) => moduleIds);
const packages = new Set(modules.flatMap((id) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id)?.[0] ?? []));
writeFileSync('dist/LICENSES.txt', [...packages].sort().map(licenceOf).join('\n\n'));
chmodSync('dist/cli/main.js', 0o755);
