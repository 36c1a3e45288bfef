/** `Formula` with each name replaced by its value is `Numbers`, which works out to `Value` as it is printed. */
interface Calculation {
  /** Such as `table_pages × seq_page_cost`. */
  readonly Formula: string;
  /** Such as `749 × 1`. */
  readonly Numbers: string;
}

/** One thing that a node pays for. */
export interface CostTerm extends Calculation {
  /** Such as `read the pages`. */
  readonly Label: string;
  readonly Part: "Startup" | "Run";
  /** Not rounded. `formatFigure` prints it. */
  readonly Value: number;
}

/** A figure that later formulas use by its name. One from the statistics or the estimates has no formula. */
export interface CostQuantity extends Partial<Calculation> {
  readonly Name: string;
  readonly Label: string;
  readonly Value: number;
}

/** How one node's cost comes about, at the point estimates. */
export interface CostDerivation {
  /** 0 for the root. */
  readonly Depth: number;
  readonly Title: string;
  readonly "Subplan Name"?: string;
  /** The sum of the start-up terms, as EXPLAIN rounds it. */
  readonly "Startup Cost": number;
  /** The sum of all the terms. */
  readonly "Total Cost": number;
  /** The mean over the scenarios. Left out if it is the total cost. */
  readonly "Expected Cost"?: number;
  /** Which case of a formula applies, and why. */
  readonly Notes: readonly string[];
  readonly Quantities: readonly CostQuantity[];
  /** The start-up terms come first. Those that come to nothing are left out. */
  readonly Terms: readonly CostTerm[];
}
