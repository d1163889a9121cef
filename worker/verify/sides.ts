// Shows the source's rows and the copy's to SQL in one shape: their own columns, a text for each, and a digest.
import type { Column } from '../columns.js';
import { ownColumn, quoteName } from '../duckdb/sql.js';
import { convertedText, digestOf, valueText } from './value-text.js';

export const DIGEST = ownColumn('digest');

/** A column that both sides have, perhaps in another letter case or type. */
export interface ColumnPair {
  source: Column;
  copy: Column;
  isRounded?: boolean;
}

export function textColumn(at: number): string {
  return ownColumn(`text_${at}`);
}

export function sourceSide(query: string, pairs: ColumnPair[]): string {
  return withTexts(
    query,
    pairs.map(({ source, copy, isRounded }) =>
      convertedText(quoteName(source.name), source.type, copy.type, isRounded),
    ),
  );
}

export function copySide(query: string, pairs: ColumnPair[]): string {
  return withTexts(
    query,
    pairs.map(({ copy, isRounded }) => valueText(quoteName(copy.name), copy.type, isRounded)),
  );
}

function withTexts(query: string, texts: string[]): string {
  const named = texts.map((text, at) => `${text} AS ${textColumn(at)}`);
  const digest = digestOf(texts.map((_, at) => textColumn(at)));
  return `(SELECT *, ${digest} AS ${DIGEST} FROM (SELECT ${['*', ...named].join(', ')} FROM (${query})))`;
}
