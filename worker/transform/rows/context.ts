import type { Scope } from '../outline/scope.js';
import type { Query } from '../outline/tree.js';
import {
  type Branch,
  type Findings,
  mergeFindings,
  type Refusal,
  type Rows,
  sourcesIn,
  type Traced,
  type Value,
} from './facts.js';

/** What the tracing of one part of a query can see. */
export interface Context {
  notes: Notes;
  /** Finds a dataset, or a query of a WITH. */
  named(name: string): Traced | undefined;
  /** The scope of the query around this one. */
  outer?: Scope<Value>;
  /** It is passed along, since queries, tables and terms each contain the others. */
  traceQuery(query: Query, context: Context): Rows;
}

/** Gathers the findings about one transform, or about one query of its WITH. */
export class Notes {
  findings: Findings;

  constructor(
    readonly step: number,
    readonly transform: string,
  ) {
    this.findings = { lookups: [], steps: [step] };
  }

  include(findings: Findings): void {
    this.findings = mergeFindings(this.findings, findings);
  }

  refusalOf(branches: Branch[], construct: string): Refusal | undefined {
    return branches.length > 0 ? { step: this.step, sources: sourcesIn(branches), construct } : undefined;
  }

  /** Notes that `construct` combines the rows of these branches, if there are any. */
  refuse(branches: Branch[], construct: string): void {
    this.findings.refusal ??= this.refusalOf(branches, construct);
  }

  /** Notes that a value shows in the result, or decides which rows do. */
  use({ window }: Value): void {
    this.findings.refusal ??= window;
  }

  /** `reason` goes on from the transform's name. */
  needAllRows(reason: string): void {
    this.findings.needsAllRows ??= `transform ${this.transform} ${reason}`;
  }
}
