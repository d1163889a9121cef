// One folder has many URLs. A place is its one spelling, by which a job's outputs are compared.
import { fileURLToPath } from 'node:url';
import type { ConnectionUrl } from './connection-url.js';
import { EtlError } from './failure.js';

export interface Place {
  /** The server's address. Two addresses may still lead to one server. */
  server: string;
  /** The kind of store, the bucket and the folders, each followed by `/`. */
  path: string;
}

/** A folder that a job writes. */
export interface OutputFolder {
  kind: 'table' | 'replies' | 'staging';
  /** Names it in messages. */
  label: string;
}

const AWS_HOST = /\.amazonaws\.com(\.cn)?$/;
const LOOPBACK = /^(127\.0\.0\.1|\[::1\])$/;

/** The place of `folder` below a store's URL, as far as the URL shows it. */
export function placeOf({ connector, url }: ConnectionUrl, folder: string): Place {
  const root = connector === 'file' ? fileURLToPath(url) : decodeURIComponent(url.pathname);
  const at = (server: string, ...top: string[]): Place => ({
    server,
    path: folderText(connector, ...top, root, folder),
  });
  const endpoint = url.searchParams.get('endpoint');
  const host = url.hostname.toLowerCase();
  if (connector === 'webhdfs' || connector === 'hive') return at(`${host}:${url.port}`);
  if (connector === 's3') return at(endpoint ? addressOf(endpoint) : '', host);
  // An account has several hosts, such as ACCOUNT.dfs and ACCOUNT.blob.
  if (connector === 'azure')
    return at(addressOf(endpoint ?? `https://${host.replace('.dfs.', '.blob.')}`), url.username);
  return at('');
}

export function folderText(...parts: string[]): string {
  const names = parts.flatMap((part) => part.split('/')).filter((name) => name !== '');
  return `${names.join('/')}/`;
}

/** The folders that lead from `outer` to `inner`, each followed by `/`, if both are on one server. */
export function foldersBetween(outer: Place, inner: Place): string | undefined {
  return inner.path.startsWith(outer.path) ? inner.path.slice(outer.path.length) : undefined;
}

/** Why `inner` may not lie at `between` below `outer`, if it may not. */
export function overlapError(outer: OutputFolder, inner: OutputFolder, between: string): EtlError | undefined {
  // No reader or run takes a hidden folder for a part of the table.
  if (outer.kind === 'replies' || inner.kind === 'staging' || (outer.kind === 'table' && isOwnHiddenFolder(between)))
    return undefined;
  const refuse = (message: string): EtlError => new EtlError('InvalidSpec', message);
  if (outer.kind === 'staging')
    return refuse(`${inner.label} lies in the staging folder, which every run clears. Choose another path.`);
  if (inner.kind === 'replies')
    return refuse(`The replies in ${inner.label} would lie inside a table. Change raw.path.`);
  const also = inner.label === outer.label ? '' : `, which ${between === '' ? 'is also' : 'lies in'} ${outer.label}`;
  return refuse(`Two targets write into the folder ${inner.label}${also}. Give each its own path.`);
}

function isOwnHiddenFolder(between: string): boolean {
  return /(^|\/)[_.][^=/]*\//.test(between) && !/(^|\/)(_etl|_delta_log)\//.test(between);
}

function addressOf(text: string): string {
  const { hostname, port, pathname } = new URL(text);
  // A bucket's name is the same at every one of Amazon's endpoints.
  if (AWS_HOST.test(hostname)) return '';
  return `${hostname.replace(LOOPBACK, 'localhost')}:${port}${pathname.replace(/\/+$/, '')}`;
}
