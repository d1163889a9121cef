import { EtlError } from '../../api/failure.js';
import type { RunResult, TargetResult } from '../../api/run-result.js';
import { sumOf } from '../collections.js';
import { Engine } from '../duckdb/engine.js';
import type { FragmentStore } from '../formats/fragments.js';
import { allColumns } from '../formats/layout.js';
import { createStagedView } from '../formats/staged-view.js';
import type { Published } from '../formats/table.js';
import type { Output } from './outputs.js';
import type { OpenTarget } from './targets.js';

export type TargetOutcome = Published & Pick<TargetResult, 'sample' | 'records' | 'verifiedRows'>;

/** Reads each target back, and adds up what the run wrote. */
export async function summarize(
  targets: OpenTarget[],
  outcomes: TargetOutcome[],
  earlier: string[],
): Promise<RunResult> {
  const warnings = [...earlier, ...outcomes.flatMap((outcome) => outcome.warnings)];
  const results: TargetResult[] = [];
  for (const { index, spec, store, table } of targets) {
    const { rows, bytes, files, sample, records, verifiedRows } = outcomes[index]!;
    // The run has committed, and another writer may be changing the table, so neither finding can fail it.
    const tableRows = await table.countPublished().catch((error: unknown) => {
      if (!(error instanceof EtlError)) throw error;
      return void warnings.push(`The table could not be read back. ${error.message}`);
    });
    if (tableRows !== undefined && tableRows < rows && spec.mode !== 'delete') {
      warnings.push(`${store.location} was given ${rows} rows, but held ${tableRows} when it was read back.`);
    }
    results.push({
      dataset: spec.dataset,
      location: store.location,
      rows,
      bytes,
      files,
      tableRows,
      ...(verifiedRows !== undefined && { verifiedRows }),
      ...(records && { records }),
      ...(sample && { sample }),
    });
  }
  const total = (field: 'rows' | 'bytes' | 'files'): number => sumOf(results, (result) => result[field]);
  return {
    rows: total('rows'),
    bytes: total('bytes'),
    files: total('files'),
    warnings: [...new Set(warnings)],
    targets: results,
  };
}

/** The first rows of an output, as text. */
export function sampleOf(
  { write: { layout }, fragments }: Output,
  store: FragmentStore,
  rows: number,
): Promise<TargetResult['sample']> {
  let before = 0;
  const enough = fragments.filter((fragment) => (before += fragment.rows) - fragment.rows < rows);
  return Engine.use(
    async (engine) => {
      const sample: (string | null)[][] = [];
      for (const fragment of enough) {
        await createStagedView(engine, 'sample', layout, { fragments: [fragment], store, warnings: [] });
        sample.push(
          ...(await engine.query(`SELECT CAST(COLUMNS(*) AS VARCHAR) FROM "sample" LIMIT ${rows - sample.length}`)),
        );
      }
      return { columns: allColumns(layout).map(({ name }) => name), rows: sample };
    },
    { threads: '1' },
  );
}
