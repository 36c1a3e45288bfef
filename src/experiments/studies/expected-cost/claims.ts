// The claims of section 7.6.3, and what the criteria of 7.5.3 are worth on its queries.
import { mean, sum } from "../../../math/numbers.ts";
import { type Claim, rounded, verdictOf } from "../study.ts";
import { CRITERION_NAMES } from "./criteria.ts";
import type { Measurement } from "./measure.ts";
import type { Method } from "./predictions.ts";
import { counted } from "./tally.ts";

/** Our reading of "a clear winner": an error of at most this share of the other's. */
const CLEARLY = 0.95;

const errorsOf = ({ byBuckets }: Measurement, method: Method): number[] =>
  byBuckets.flatMap((errors) => errors[method] ?? []);

/** Four digits, since two methods differ only in the last. */
const span = (values: readonly number[]): string =>
  [Math.min(...values), Math.max(...values)].map((value) => Number(value.toPrecision(4))).join(" to ");

export function experimentClaims(all: readonly Measurement[]): Claim[] {
  const measurements = all.filter((one) => errorsOf(one, "point").length > 0);
  const inFigures = (...figures: string[]) =>
    measurements.filter(({ setting }) => figures.some((figure) => setting.source === `figure ${figure}`));
  // The thesis concedes figure 7.9 to the point estimate, against Sample-based.
  const claimedForSample = inFigures("7.6", "7.7", "7.8");
  const comparison = (
    id: string,
    claim: string,
    [a, b]: readonly Method[],
    among: readonly Measurement[],
    below = 1,
  ): Claim => {
    const errors = among.map((one) => [a, b].map((method) => mean(errorsOf(one, method))));
    const wins = errors.map(([ofA, ofB]) => ofA < below * ofB);
    const ratios = errors.flatMap(([ofA, ofB]) => (ofB > 0 ? ofA / ofB : []));
    return {
      id,
      source: "section 7.6.3",
      claim,
      measured:
        `in ${wins.filter(Boolean).length} of ${wins.length} settings; ` +
        `the ratio of the errors is ${span(ratios)}`,
      verdict: verdictOf(wins),
    };
  };
  const ends = measurements
    .map((one) => errorsOf(one, "Uniformity"))
    .map((errors) => [errors[0], errors[errors.length - 1]]);
  return [
    comparison(
      "uniformity-beats-point",
      "On Gauss and Array, Uniformity is clearly better than the point estimate " +
        `(by ${Math.round(100 * (1 - CLEARLY))}% or more).`,
      ["Uniformity", "point"],
      inFigures("7.6", "7.7"),
      CLEARLY,
    ),
    comparison(
      "uniformity-beats-sample",
      "Uniformity is better than Sample-based.",
      ["Uniformity", "Sample-based"],
      measurements,
    ),
    comparison(
      "sample-beats-point",
      "Except in figure 7.9, Sample-based is better than the point estimate.",
      ["Sample-based", "point"],
      claimedForSample,
    ),
    comparison(
      "variant-beats-point",
      "So is Sample-based with the buckets that the query meets. The thesis does not measure this.",
      ["Sample-based, buckets met", "point"],
      claimedForSample,
    ),
    {
      id: "more-buckets",
      source: "section 7.6.3",
      claim: "The error falls as buckets are added.",
      measured: `Uniformity's error with the most buckets over that with the fewest: ${span(
        ends.flatMap(([first, last]) => (first > 0 ? last / first : [])),
      )}`,
      verdict: verdictOf(ends.map(([first, last]) => last < first)),
    },
    ...criteriaClaims(all),
  ];
}

function criteriaClaims(measurements: readonly Measurement[]): Claim[] {
  const comparisons = sum(measurements.map((one) => one.comparisons));
  return CRITERION_NAMES.map((name) => {
    const [cases, failures] = (["cases", "failures"] as const).map((part) =>
      sum(measurements.map((one) => one.criteria[name][part])),
    );
    return {
      id: `${name.replaceAll(/\W+/g, "-")}-on-queries`,
      source: "section 7.5.3",
      claim:
        `On these queries, ${name.replace("corrected", "corrected,")} ranks some pairs of methods, ` +
        "and none wrongly. The thesis does not measure this.",
      measured:
        `ranks ${counted(cases)} of ${counted(comparisons)} (${rounded((100 * cases) / comparisons)}%), ` +
        `${counted(failures)} wrongly`,
      verdict: verdictOf([cases > 0 && failures === 0]),
    };
  });
}
