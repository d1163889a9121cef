import { EtlError } from '../../api/failure.js';
import { isHidden } from '../stores/paths.js';
import { openStore } from '../stores/registry.js';
import type { Store } from '../stores/store.js';
import type { OpenTarget } from './targets.js';

const JOURNALS = '_etl/journal';

/** Refuses to make a table among the files of another job's, as far up as its connection reaches. */
export async function refuseOuterTable({ root, store }: OpenTarget): Promise<void> {
  const names = root.folder.split('/').filter((name) => name !== '');
  if (names.length === 0) return;
  const top = await openStore(root.connection, '');
  try {
    for (const depth of names.keys()) {
      const outer = names.slice(0, depth);
      const isShown = !isHidden([...names.slice(depth), 'file'].join('/'));
      if (!isShown || !(await showsFiles(top, [...outer, JOURNALS].join('/')))) continue;
      if ((await store.list(JOURNALS)).length > 0 || (await store.list('_delta_log')).length > 0) return;
      const location = [top.location.replace(/\/$/, ''), ...outer].join('/');
      throw new EtlError(
        'TargetMismatch',
        `${store.location} would lie inside the table ${location}, whose readers would take its files for their own. Choose a path outside that table.`,
      );
    }
  } finally {
    top.close?.();
  }
}

/** A login may be allowed no further than its own table's folder. */
async function showsFiles(store: Store, folder: string): Promise<boolean> {
  try {
    return (await store.list(folder)).length > 0;
  } catch (error) {
    if (error instanceof EtlError) return false;
    throw error;
  }
}
