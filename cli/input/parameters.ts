import { existsSync } from 'node:fs';
import { PARAMETER_NAME, PLACEHOLDER } from '../../api/sql-parameters.js';
import { readTextFile } from './files.js';
import type { InputFlags } from './format.js';
import { parseLenientJson } from './lenient-json.js';
import type { Problems } from './problems.js';
import { didYouMean } from './suggest.js';
import { isRecord } from './yaml-values.js';
import type { Located } from './yaml.js';

const ASSIGNMENT = new RegExp(`^(${PARAMETER_NAME})=(.*)$`, 'su');

/** A file may be named like `year=2024/job.yaml`, so one that exists wins. */
export function isAssignment(argument: string): boolean {
  return ASSIGNMENT.test(argument) && !existsSync(argument);
}

/** The values that the command line gives for `$#NAME#`. Arguments win over `--param`, and that over the file. */
export class Parameters {
  readonly #values = new Map<string, string>();
  readonly #asked = new Set<string>();

  constructor(
    assignments: string[],
    { param = [], paramsFile }: InputFlags,
    private readonly problems: Problems,
  ) {
    if (paramsFile !== undefined) this.#readFile(paramsFile);
    for (const assignment of [...param, ...assignments]) {
      const [, name, value] = ASSIGNMENT.exec(assignment) ?? [];
      if (name) this.#values.set(name, value!);
      else problems.error({ field: '--param' }, 'must be NAME=VALUE, with a name of letters, digits, "_", "." and "-"');
    }
  }

  get(name: string): string | undefined {
    this.#asked.add(name);
    return this.#values.get(name);
  }

  /** Gives an EtlJob the values that it uses, in place of its own. Other manifests stay as they are. */
  applyTo(manifest: Located): Located {
    const { value } = manifest;
    if (!isRecord(value) || value.kind !== 'EtlJob' || !isRecord(value.spec)) return manifest;
    const own = value.spec.parameters ?? {};
    const given = placeholdersIn(value.spec).flatMap((name) =>
      this.get(name) === undefined ? [] : [[name, this.get(name)]],
    );
    if (given.length === 0 || !isRecord(own)) return manifest;
    const parameters = { ...own, ...(Object.fromEntries(given) as object) };
    return { ...manifest, value: { ...value, spec: { ...value.spec, parameters } } };
  }

  /** A misspelt name would otherwise leave a job's default in force, unseen. */
  noteUnused(): void {
    for (const name of this.#values.keys()) {
      const hint = didYouMean(name, [...this.#asked]);
      // The job that uses it may be in a file that could not be read.
      if (!this.#asked.has(name) && (hint || this.problems.errorCount === 0))
        this.problems.note({}, `no job uses the parameter ${name}${hint}`);
    }
  }

  #readFile(path: string): void {
    const { problems } = this;
    const file = problems.attempt({ file: path }, () => readTextFile(path));
    const document = file && parseLenientJson(file, problems);
    if (!document) return;
    if (!isRecord(document.value)) return problems.error(document.at([]), 'must be an object, such as {"YEAR": 2024}');
    for (const [name, value] of Object.entries(document.value)) {
      if (typeof value === 'string' || typeof value === 'boolean') this.#values.set(name, String(value));
      else problems.error(document.at([name]), 'must be text, a number, true or false');
    }
  }
}

function placeholdersIn(value: unknown): string[] {
  return [...new Set([...JSON.stringify(value).matchAll(PLACEHOLDER)].map(([, name]) => name!))];
}
