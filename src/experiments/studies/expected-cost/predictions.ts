import { synopsisRows } from "../../../cardinality/table-rows.ts";
import { type Box, windowOf } from "../../../math/box.ts";
import type { Distribution } from "../../../math/distribution.ts";
import { costError, type CostFunction } from "../../../math/expected-cost.ts";
import { mean } from "../../../math/numbers.ts";
import { stholes } from "../../../synopses/stholes/stholes.ts";
import { CRITERIA, type CriterionName, isNoWorse } from "./criteria.ts";
import { emptyTally, record, type Tally } from "./tally.ts";

export const METHODS = ["point", "Uniformity", "Sample-based", "Sample-based, buckets met"] as const;
export type Method = (typeof METHODS)[number];

export interface CountedQuery {
  readonly box: Box;
  readonly actual: number;
}

/** What each method says of one query. */
export interface Prediction {
  readonly actual: number;
  /** The table's rows. */
  readonly most: number;
  readonly by: Readonly<Record<Method, Distribution>>;
}

/** `histogram` is an encoded STHoles of two dimensions. */
export function predict(histogram: Uint8Array, rows: number, queries: readonly CountedQuery[]): Prediction[] {
  // The mapping decides only which buckets are the sample: those of (7.7), or those that the query meets.
  const [published, variant] = (["raw", "rank"] as const).map((mapping) =>
    stholes.open(histogram, 2, mapping),
  );
  return queries.map(({ box, actual }) => {
    const selection = { rows, most: rows, windows: [windowOf(box)], scales: [1] };
    return {
      actual,
      most: rows,
      by: {
        point: synopsisRows(published, selection, "point"),
        Uniformity: synopsisRows(published, selection, "uniformity"),
        "Sample-based": synopsisRows(published, selection, "sample-based"),
        "Sample-based, buckets met": synopsisRows(variant, selection, "sample-based"),
      },
    };
  });
}

/** (7.42), over the queries that cost anything. */
export function meanError(
  predictions: readonly Prediction[],
  method: Method,
  cost: CostFunction,
): number | undefined {
  const errors = predictions.flatMap(({ by, actual }) => costError(by[method], actual, cost) ?? []);
  return errors.length > 0 ? mean(errors) : undefined;
}

export const PAIRS = METHODS.flatMap((a, i) => METHODS.slice(i + 1).map((b) => [a, b] as const));

/** A case is a query and a pair of methods that the criterion ranks, in either order. */
export function tryCriterion(
  name: CriterionName,
  predictions: readonly Prediction[],
  cost: CostFunction,
): Tally {
  const tally = emptyTally();
  for (const { by, actual, most } of predictions) {
    for (const [a, b] of PAIRS) {
      const ranked = [
        { x: by[a], y: by[b], actual, most },
        { x: by[b], y: by[a], actual, most },
      ].find((rivals) => CRITERIA[name](rivals, cost));
      if (ranked) record(tally, isNoWorse(ranked, cost));
    }
  }
  return tally;
}
