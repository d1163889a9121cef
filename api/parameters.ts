import type { ConnectorOf } from './connection-url.js';
import { formatCount } from './counts.js';
import { EtlError } from './failure.js';
import { type JobSpec, jobSpecSchema } from './job.js';
import { fillSql, fillText, isSqlDialect, type Lookup, PARAMETER_NAME, type SqlDialect } from './sql-parameters.js';

const SOURCE_SQL_FIELDS = ['query', 'where', 'predicates'];
const SQL_FIELDS = [...SOURCE_SQL_FIELDS, 'replaceWhere', 'mergeOn', 'condition'];
const SPARK_FIELDS = ['query', 'mergeOn'];
const WHOLE_NAME = new RegExp(`^${PARAMETER_NAME}$`, 'u');
const MAX_FILLED_CHARACTERS = 1_000_000;

/** The object that a field is in: the spec, or one of its sources, transforms, checks or targets. */
type Owner = Pick<JobSpec, 'connectors'> & { connection?: string; dialect?: string };

/**
 * Replaces each `$#NAME#` in a spec's text with its parameter. Names all that are missing, before anything runs.
 * Without `connectorOf`, the sources' SQL is not fit to be sent.
 */
export function applyParameters(spec: JobSpec, connectorOf?: ConnectorOf): JobSpec {
  const { parameters = {}, ...rest } = spec;
  const json = JSON.stringify(rest);
  if (!json.includes('$#')) return spec;
  for (const name of Object.keys(parameters)) checkName(name, json);
  const missing = new Set<string>();
  let room = MAX_FILLED_CHARACTERS;
  const lookup: Lookup = (name) => {
    if (!Object.hasOwn(parameters, name)) {
      missing.add(name);
      return '';
    }
    room -= parameters[name]!.length;
    if (room >= 0) return parameters[name]!;
    const limit = formatCount(MAX_FILLED_CHARACTERS);
    throw new EtlError('InvalidSpec', `The parameters would add more than ${limit} characters to the job.`);
  };
  const filled = mapTexts(rest, (text, key, owner) => {
    const dialect = text.includes('$#') && dialectOf(key, owner, connectorOf);
    return dialect ? fillSql(text, dialect, lookup) : fillText(text, lookup);
  });
  if (missing.size > 0) {
    throw new EtlError(
      'InvalidSpec',
      `No value for the parameter${missing.size > 1 ? 's' : ''} ${[...missing].join(', ')}. Set it in parameters, or with --param NAME=VALUE.`,
    );
  }
  const { data, error } = jobSpecSchema.safeParse(filled);
  if (data) return data;
  const { path, message } = error.issues[0]!;
  throw new EtlError('InvalidSpec', `With its parameters filled in, ${path.join('.')} ${message}.`);
}

/** Refuses a name that the spec uses as a placeholder, and that would be left as it is. */
function checkName(name: string, specJson: string): void {
  if (WHOLE_NAME.test(name) || !specJson.includes(JSON.stringify(`$#${name}#`).slice(1, -1))) return;
  throw new EtlError(
    'InvalidSpec',
    `Rename the parameter "${name}": a name has only letters, digits, "_", "." and "-".`,
  );
}

/** Undefined for a field that holds plain text. */
function dialectOf(key: string, owner: Owner, connectorOf: ConnectorOf | undefined): SqlDialect | undefined {
  if (key === 'conditions') return 'connectwise';
  if (!SQL_FIELDS.includes(key)) return undefined;
  if (owner.dialect === 'spark' && SPARK_FIELDS.includes(key)) return 'spark';
  const source = SOURCE_SQL_FIELDS.includes(key) && (owner.connection ?? owner.connectors?.source);
  const connector = source && connectorOf?.(source);
  return connector && isSqlDialect(connector) ? connector : 'duckdb';
}

function mapTexts(owner: object, change: (text: string, key: string, owner: Owner) => string): object {
  const mapValue = (value: unknown, key: string): unknown => {
    if (typeof value === 'string') return change(value, key, owner);
    if (Array.isArray(value)) return value.map((item) => mapValue(item, key));
    return typeof value === 'object' && value !== null ? mapTexts(value, change) : value;
  };
  // The keys of a map such as columnTypes are the user's text too.
  const entries = Object.entries(owner).map(([key, value]) => [change(key, '', owner), mapValue(value, key)]);
  return Object.fromEntries(entries) as object;
}
