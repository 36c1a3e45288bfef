// The lemmas of section 7.5.3, as printed and as corrected, tried on every small distribution.
import { chordBound, isAtMost, isHeavier, isNeverCostlier, slopeBound } from "../../../math/cost-criteria.ts";
import { type Distribution, weighted } from "../../../math/distribution.ts";
import { type CostFunction, expectedCost, nLogN } from "../../../math/expected-cost.ts";
import { range } from "../../../math/numbers.ts";
import { CRITERIA, CRITERION_NAMES, type CriterionName, isNoWorse } from "./criteria.ts";
import { emptyTally, record, type Tally } from "./tally.ts";

/** Convex, never falling, and 0 at 0, as the thesis assumes. */
export const COSTS: Readonly<Record<string, CostFunction>> = {
  "n log n": nLogN,
  "n^2": (n) => n ** 2,
  "n^3": (n) => n ** 3,
  "max(n - 1, 0)": (n) => Math.max(n - 1, 0),
  n: (n) => n,
};

/** Every way to choose `size` of the numbers from `least` to `most`, with repeats and in ascending order. */
const bags = (size: number, most: number, least = 0): number[][] =>
  size === 0
    ? [[]]
    : range(most - least + 1).flatMap((i) =>
        bags(size - 1, most, least + i).map((rest) => [least + i, ...rest]),
      );

interface Urn extends Distribution {
  readonly name: string;
}

/** The distributions on 0 to `most` whose probabilities are multiples of 1 / `size`. */
const urns = (size: number, most: number): Urn[] =>
  bags(size, most).map((bag) => ({
    ...weighted(
      bag,
      bag.map(() => 1),
    ),
    name: `{${bag.join(", ")}}`,
  }));

/** ∫ dv(x) / x^power over (0, most], as an upper sum, so that no failure is the quadrature's. */
export function inverseMoment(cost: CostFunction, most: number, power: number): number {
  const ratio = 1.001;
  let total = 0;
  for (let x = most; x > 1e-6 * most; x /= ratio) total += (cost(x) - cost(x / ratio)) / (x / ratio) ** power;
  return total;
}

type Bound = "jensen" | "markov" | "chebyshev" | "secondMoment" | "slope" | "chord";
type Order = "heavier" | "convexOrder";
export type Statement = Bound | Order | CriterionName;

/** Tries each statement for every N up to `largest`, and every denominator of the probabilities up to it. */
export function searchLemmas(largest: number): (statement: Statement) => Tally {
  const tallies = new Map<Statement, Tally>();
  const tallyOf = (statement: Statement) => {
    const tally = tallies.get(statement) ?? emptyTally();
    tallies.set(statement, tally);
    return tally;
  };
  for (let most = 1; most <= largest; most++) {
    for (let size = 1; size <= largest; size++) {
      const all = urns(size, most);
      for (const [name, cost] of Object.entries(COSTS)) {
        const setting = { all, most, cost, name: `N = ${most}, v = ${name}`, tallyOf };
        tryBounds(setting);
        tryPairs(setting);
      }
    }
  }
  return tallyOf;
}

interface Setting {
  readonly all: readonly Urn[];
  readonly most: number;
  readonly cost: CostFunction;
  readonly name: string;
  tallyOf(statement: Statement): Tally;
}

function tryBounds({ all, most, cost, name, tallyOf }: Setting): void {
  const [first, second] = [1, 2].map((power) => inverseMoment(cost, most, power));
  for (const x of all) {
    const expected = expectedCost(x, cost);
    const check = (bound: Bound, low: number, high: number) =>
      record(tallyOf(bound), isAtMost(low, high), () => `X = ${x.name}, ${name}`);
    check("jensen", cost(x.mean), expected);
    check("markov", expected, x.mean * first);
    check("chebyshev", expected, x.mean ** 2 * second);
    check("secondMoment", expected, expectedCost(x, (n) => n ** 2) * second);
    check("slope", expected, slopeBound(x.mean, most, cost));
    check("chord", expected, chordBound(x.mean, most, cost));
  }
}

function tryPairs({ all, most, cost, name, tallyOf }: Setting): void {
  for (const x of all) {
    for (const y of all) {
      const describe = () => `X = ${x.name}, Y = ${y.name}, ${name}`;
      const isCheaper = isAtMost(expectedCost(x, cost), expectedCost(y, cost));
      if (isAtMost(x.mean, y.mean) && isHeavier(y, x)) record(tallyOf("heavier"), isCheaper, describe);
      if (isNeverCostlier(x, y)) record(tallyOf("convexOrder"), isCheaper, describe);
      for (let actual = 0; actual <= most; actual++) {
        const rivals = { x, y, actual, most };
        for (const criterion of CRITERION_NAMES) {
          if (CRITERIA[criterion](rivals, cost))
            record(tallyOf(criterion), isNoWorse(rivals, cost), () => `${describe()}, c = ${actual}`);
        }
      }
    }
  }
}
