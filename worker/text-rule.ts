/** How a database compares the values of a column that travels as text, where that is not how text compares. */
export interface TextRule {
  /**
   * What the text stands for. A `duration` is an interval or a time of day, an `instant` is a timestamp with an offset,
   * and a `guid` is a UUID in SQL Server's order. Only the database knows the order of an `opaque` type.
   */
  kind?: 'number' | 'duration' | 'timestamp' | 'instant' | 'enum' | 'uuid' | 'guid' | 'opaque';
  /** An enum's values in their order, if they are known. */
  labels?: string[];
  /** Whether only ORDER BY goes by that order, while `<`, `min` and `max` take the values for text. */
  isOrderedOnlyInSorts?: boolean;
  /** Whether trailing spaces are overlooked beside a literal, or beside another column that overlooks them. */
  padded?: boolean;
  /** Whether they are overlooked beside any text, because the type itself adds them. */
  isFixedWidth?: boolean;
  caseless?: boolean;
  /** Whether `padded` and `caseless` also hold for what a function cuts out of the text. */
  isCollation?: boolean;
}
