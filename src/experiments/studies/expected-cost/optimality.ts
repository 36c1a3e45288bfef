// Theorem 7.4.1, tried on every relation that a small histogram is compatible with.
import { isAtMost } from "../../../math/cost-criteria.ts";
import { sumOfBinomials } from "../../../math/distribution.ts";
import { expectedCost } from "../../../math/expected-cost.ts";
import { mean, range, sum } from "../../../math/numbers.ts";
import { COSTS } from "./lemmas.ts";
import { emptyTally, record, type Tally } from "./tally.ts";

/** A bucket of `cells` equal cells, of which the query covers `covered`. */
interface SmallBucket {
  readonly tuples: number;
  readonly cells: number;
  readonly covered: number;
}

const nameOf = ({ tuples, cells, covered }: SmallBucket): string =>
  `n(b) = ${tuples} with ${covered} of ${cells} cells in q`;

/** The query's rows in each way of putting the tuples, told apart, into the cells of their buckets. */
const cardinalities = (buckets: readonly SmallBucket[]): number[] =>
  buckets
    .flatMap((bucket) => range(bucket.tuples).map(() => bucket))
    .reduce(
      (counts, { cells, covered }) =>
        counts.flatMap((count) => range(cells).map((cell) => count + Number(cell < covered))),
      [0],
    );

/**
 * Whether any other prediction of the cost beats the Uniformity method's, in total absolute error (7.12) and
 * in total squared error, on histograms of one or two buckets with up to `largest` tuples and cells each.
 */
export function searchOptimality(largest: number): Record<"absolute" | "squared", Tally> {
  const buckets = range(largest).flatMap((t) =>
    range(largest + 1).flatMap((cells) =>
      range(cells)
        .slice(1)
        .map((covered) => ({ tuples: t + 1, cells, covered })),
    ),
  );
  const histograms = [
    ...buckets.map((a) => [a]),
    ...buckets.flatMap((a, i) => buckets.slice(i).map((b) => [a, b])),
  ];
  const tallies = { absolute: emptyTally(), squared: emptyTally() };
  for (const histogram of histograms) {
    const counts = cardinalities(histogram);
    const uniformity = sumOfBinomials(
      histogram.map(({ tuples, cells, covered }) => ({ trials: tuples, chance: covered / cells })),
    );
    for (const [name, cost] of Object.entries(COSTS)) {
      const costs = counts.map((count) => cost(count));
      // The least absolute error is at one of the costs, and the least squared error at their mean.
      const rivals = [...new Set(costs), mean(costs)];
      const isBest = (loss: (miss: number) => number) => {
        const total = (predicted: number) => sum(costs.map((truth) => loss(predicted - truth)));
        return isAtMost(total(expectedCost(uniformity, cost)), Math.min(...rivals.map(total)));
      };
      const describe = () => `${histogram.map(nameOf).join(" and ")}, v = ${name}`;
      record(tallies.absolute, isBest(Math.abs), describe);
      record(
        tallies.squared,
        isBest((miss) => miss ** 2),
        describe,
      );
    }
  }
  return tallies;
}
