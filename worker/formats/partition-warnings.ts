// A folder's name has no type, and no spelling for some values, so readers may see other values than were written.
import type { PartitionValues } from '../arrow/partitioner.js';
import type { Column } from '../columns.js';
import { NULL_NAME } from './partition-path.js';

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const PLAIN_NUMBER = /^(0|-?[1-9]\d*|-?(0|[1-9]\d*)\.\d*[1-9])$/;

/** `partitions` are all that the table has after the run. A catalog gives its readers the columns' types. */
export function partitionWarnings(
  location: string,
  columns: Column[],
  partitions: PartitionValues[],
  catalog: 'used' | 'possible' | 'impossible',
): string[] {
  return columns.flatMap(({ name, type }, at) => {
    const values = partitions.flatMap((partition) => partition[at] ?? []);
    const warnings: string[] = [];
    const leaveOut = `leave ${name} out of partitionBy`;
    // Delta is no cure for this one, since it takes the empty text for NULL.
    if (values.includes(''))
      warnings.push(
        `${location} has an empty partition value in ${name}, so Spark will refuse to read it. Change the value in a transform, or ${leaveOut}.`,
      );
    if (values.includes(NULL_NAME))
      warnings.push(
        `${location} has the partition value ${NULL_NAME} in ${name}, which pyarrow will read as NULL. Change the value in a transform, or ${leaveOut}.`,
      );
    if (type.kind === 'string' && catalog !== 'used' && changesAsNumbers(values))
      warnings.push(
        `The partition column ${name} of ${location} is text, but pyarrow and Spark will read its values as numbers, so that 007 becomes 7. Write a new table with format: delta${catalog === 'possible' ? ', or read this one through a catalog' : ''}.`,
      );
    return warnings;
  });
}

/** Readers take a column for numbers only if all its values look like them. */
function changesAsNumbers(values: string[]): boolean {
  return values.every((value) => NUMBER.test(value)) && values.some((value) => !PLAIN_NUMBER.test(value));
}
