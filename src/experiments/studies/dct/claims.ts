import { mean } from "../../../math/numbers.ts";
import { type Claim, type Figure, rounded, verdictOf } from "../study.ts";
import { COUNTS, GRID_DIMENSIONS, GRIDS, QUERY_SIZES, WIDTHS } from "./figures.ts";

/** The zones that section 5.2 compares, in the order in which it ranks them. */
const RANKING = ["reciprocal", "triangular", "spherical"];
const ZONE_DATA = ["normal", "zipf", "clustered"];
/** In percentage points: our reading of "no difference", and of a "slight" rise. */
const NO_DIFFERENCE = 1;
const SLIGHT = 5;

/** A series of a figure, at the given places on its x axis or at all of them. */
type Read = (id: string, series: string, xs?: readonly number[]) => number[];

const list = (values: readonly number[]): string => values.map(rounded).join(", ");
const falls = (values: readonly number[]): boolean => values.every((x, i) => i === 0 || x < values[i - 1]);
const tally = (cases: readonly boolean[]): string => `${cases.filter(Boolean).length} of ${cases.length}`;

export function claimsOf(figures: readonly Figure[]): Claim[] {
  const read: Read = (id, name, at) =>
    figures
      .filter((figure) => figure.id === id)
      .flatMap(({ xs, series }) => {
        const values = series.find((one) => one.name === name)?.values ?? [];
        return xs.flatMap((x, i) => (!at || at.includes(Number(x)) ? (values[i] ?? []) : []));
      });
  return [...zoneClaims(read), ...queryClaims(read), ...distributionClaims(read), ...gridClaims(read)];
}

function zoneClaims(read: Read): Claim[] {
  const errorsAt = (counts: readonly number[]) =>
    ZONE_DATA.map((data) => RANKING.map((zone) => mean(read(`zones-${data}`, zone, counts))));
  const few = errorsAt([10, 30, 100]);
  const described = ZONE_DATA.map((data, i) => `${data} ${list(few[i])}`).join("; ");
  const gaps = errorsAt([1000]).map((errors) => Math.max(...errors) - Math.min(...errors));
  return [
    {
      id: "reciprocal-best",
      source: "section 5.2",
      claim: "With few coefficients the reciprocal zone is the best on every distribution.",
      measured: `mean % error at 10 to 100 coefficients (${RANKING.join(", ")}): ${described}`,
      verdict: verdictOf(few.map((errors) => errors[0] === Math.min(...errors))),
    },
    {
      id: "spherical-worst",
      source: "section 5.2",
      claim: "The spherical zone is the worst of the three.",
      measured: `its error over the worse of the others (${ZONE_DATA.join(", ")}): ${list(
        few.map(([a, b, spherical]) => spherical / Math.max(a, b)),
      )}`,
      verdict: verdictOf(few.map((errors) => errors[2] === Math.max(...errors))),
    },
    {
      id: "zones-converge",
      source: "section 5.2",
      claim: `With enough coefficients the three zones do not differ (by ${NO_DIFFERENCE} point or more).`,
      measured: `points between best and worst at 1,000 (${ZONE_DATA.join(", ")}): ${list(gaps)}`,
      verdict: verdictOf(gaps.map((gap) => gap < NO_DIFFERENCE)),
    },
  ];
}

function queryClaims(read: Read): Claim[] {
  // By coefficient count, then dimensions, then query size.
  const errors = COUNTS.map((count) => {
    const bySize = QUERY_SIZES.map((size) => read(`query-size-${count}`, size));
    return bySize[0].map((_, d) => bySize.map((values) => values[d]));
  });
  const averages = errors.map((byDimensions) => byDimensions.map(mean));
  const widest = Math.max(...WIDTHS);
  const wide = [2, 6, 10].flatMap((d) => read("cluster-width", `figure 6, ${d} dimensions`, [widest]));
  const ordered = errors.flat().map((bySize) => falls(bySize.toReversed()));
  return [
    {
      id: "below-ten-percent",
      source: "section 5.3",
      claim: "On 15 clusters the average error stays below 10% from 2 to 10 dimensions.",
      measured: `mean % error of the four sizes in 2 to 10 dimensions: ${COUNTS.map(
        (count, i) => `${list(averages[i])} with ${count} coefficients`,
      ).join("; ")}`,
      verdict: verdictOf(averages.flat().map((error) => error < 10)),
    },
    {
      id: "below-ten-percent-wide",
      source: "section 5.3",
      claim:
        `The same with 500 coefficients, if a cluster has the deviation of the paper's ` +
        `normal data, ${widest}.`,
      measured: `mean % error of the four sizes in 2, 6 and 10 dimensions: ${list(wide)}`,
      verdict: verdictOf(wide.map((error) => error < 10)),
    },
    {
      id: "small-queries-worse",
      source: "section 5.3",
      claim: "The smaller the query, the larger the error.",
      measured: `the four sizes are in that order in ${tally(ordered)} settings`,
      verdict: verdictOf(ordered),
    },
  ];
}

function distributionClaims(read: Read): Claim[] {
  const rises = (name: string) =>
    COUNTS.map((count) => {
      const [low, high] = read(`distributions-${count}`, name, [2, 10]);
      return high - low;
    });
  const [normal, zipf, clustered] = ["normal", "Zipf", "5 clusters"].map(rises);
  const gains = ["normal", "Zipf", "5 clusters"].flatMap((name) => {
    const [few, , many] = COUNTS.map((count) => read(`distributions-${count}`, name));
    return few.map((error, d) => many[d] < error);
  });
  const rise = "points gained from 2 to 10 dimensions, with 100, 500 and 2,000 coefficients";
  return [
    {
      id: "zipf-rises",
      source: "section 5.4",
      claim: "On Zipf data the error rises with the dimensions.",
      measured: `${rise}: ${list(zipf)}`,
      verdict: verdictOf(zipf.map((points) => points > 0)),
    },
    {
      id: "others-rise-slightly",
      source: "section 5.4",
      claim: `On normal and on clustered data it rises only slightly (by less than ${SLIGHT} points).`,
      measured: `${rise}: normal ${list(normal)}; 5 clusters ${list(clustered)}`,
      verdict: verdictOf([...normal, ...clustered].map((points) => points < SLIGHT)),
    },
    {
      id: "more-coefficients",
      source: "section 5.4",
      claim: "More coefficients give a smaller error.",
      measured: `2,000 beat 100 in ${tally(gains)} settings`,
      verdict: verdictOf(gains),
    },
  ];
}

function gridClaims(read: Read): Claim[] {
  const errorsOf = (series: string, count: number) =>
    GRID_DIMENSIONS.flatMap((dimensions) => read(`grid-${dimensions}`, series, [count]));
  const byGrid = GRIDS.map((grid) => errorsOf(`p = ${grid}`, 2000));
  const byDimensions = GRID_DIMENSIONS.map((_, d) => byGrid.map((errors) => errors[d]));
  const lastGains = errorsOf("p = 15", 1000).map((error, d) => error - errorsOf("p = 15", 2000)[d]);
  const [atThirty] = errorsOf("p = 15", 30);
  const byWidth = read("cluster-width", "figure 11");
  const [integral, cells] = ["", ", by cells"].map((way) =>
    [5, 10].flatMap((grid) => errorsOf(`p = ${grid}${way}`, 2000)),
  );
  const inDimensions = `in ${GRID_DIMENSIONS.join(", ")} dimensions`;
  return [
    {
      id: "finer-grid",
      source: "section 5.5",
      claim: "A finer grid gives a smaller error.",
      measured: `% error at p = ${GRIDS.join(", ")} with 2,000 coefficients: ${GRID_DIMENSIONS.map(
        (dimensions, d) => `${list(byDimensions[d])} in ${dimensions} dimensions`,
      ).join("; ")}`,
      verdict: verdictOf(byDimensions.map(falls)),
    },
    {
      id: "threshold",
      source: "section 5.5",
      claim: `Past some count, more coefficients change nothing (less than ${NO_DIFFERENCE} point).`,
      measured: `points saved by the second 1,000 at p = 15, ${inDimensions}: ${list(lastGains)}`,
      verdict: verdictOf(lastGains.map((gain) => Math.abs(gain) < NO_DIFFERENCE)),
    },
    {
      id: "thirty-suffice",
      source: "section 5.5",
      claim: "In 3 dimensions with p = 15, 30 coefficients give an error below 1%.",
      measured: `${rounded(atThirty)}%; for cluster deviations of ${list(WIDTHS)}: ${list(byWidth)}`,
      verdict: verdictOf([atThirty < 1]),
    },
    {
      id: "integral-beats-cells",
      source: "section 4.4",
      claim: "The integral is more accurate than summing the cells of the inverse transform.",
      measured: `error by cells over the integral's, at p = 5 and then 10, ${inDimensions}: ${list(
        cells.map((error, i) => error / integral[i]),
      )}`,
      verdict: verdictOf(cells.map((error, i) => integral[i] < error)),
    },
  ];
}
