// The paper's claims, each judged by the mean relative errors in a figure.
import { mean, minBy } from "../../../math/numbers.ts";
import { type Claim, type Figure, rounded, verdictOf } from "../study.ts";
import { RIVALS } from "./competitors.ts";

export interface Figures {
  readonly clusters: Figure;
  readonly abalone: Figure | undefined;
  readonly genes: Figure;
  readonly dimensions: Figure;
  readonly noise: Figure;
  readonly storage: Figure;
  readonly equalStorage: Figure;
  readonly splitting: Figure;
}

/** An error is "as good as" another if it is at most this many times as large. */
export const AS_GOOD = 1.1;
/** An error "does not depend on" the dimensions if it stays within this factor. */
export const STEADY = 2;

const valuesOf = ({ series }: Figure, name: string): number[] =>
  series.flatMap((one) => (one.name === name ? one.values.map((value) => value ?? NaN) : []));

const averageOf = (figure: Figure, name: string): string =>
  `${name} ${rounded(mean(valuesOf(figure, name)))}%`;

/** From the first of the figure's xs to the last. */
function courseOf(figure: Figure, name: string): string {
  const values = valuesOf(figure, name);
  return `${name} ${rounded(values[0])}% to ${rounded(values[values.length - 1])}%`;
}

/** A method's error against the best of the rivals, at each x. */
function leads(figure: Figure, method: string, rivalsAt: (x: number) => readonly string[] = () => RIVALS) {
  const cases = valuesOf(figure, method).map((error, i) =>
    rivalsAt(Number(figure.xs[i])).every((rival) => error < valuesOf(figure, rival)[i]),
  );
  const best = minBy(RIVALS, (rival) => mean(valuesOf(figure, rival)));
  return {
    measured: `ahead at ${cases.filter(Boolean).length} of ${cases.length} points; mean ${averageOf(figure, method)}, best rival ${averageOf(figure, best)}`,
    verdict: verdictOf(cases),
  };
}

const compared = (figure: Figure, holds: (ofPlus: number, ofSec: number) => boolean) =>
  verdictOf(valuesOf(figure, "SEC+").map((value, i) => holds(value, valuesOf(figure, "SEC")[i])));

const butLargeSample = RIVALS.filter((rival) => rival !== "Random 5%");

export function claimsOf(figures: Figures): Claim[] {
  const { clusters, abalone, genes, dimensions, noise, storage, equalStorage, splitting } = figures;
  const ofPlus = valuesOf(dimensions, "SEC+");
  const last = dimensions.xs.length - 1;
  const span = `from ${dimensions.xs[0]} to ${dimensions.xs[last]} dimensions`;
  const histograms = ["Equi-width", "Equi-depth", "STHoles"];
  const printed = splitting.series.slice(2).map(({ name }) => name);
  const stored = (name: string) => `${name} ${valuesOf(storage, name).map(Math.round).join(", ")}`;
  return [
    {
      id: "sec-beats-rivals",
      source: "section 5.1",
      claim: "On turned Gaussian clusters, SEC errs less than sampling and the histograms.",
      ...leads(clusters, "SEC"),
    },
    {
      id: "covariances-gain-nothing",
      source: "section 5.1",
      claim: "Even on those clusters, SEC+ is as accurate as SEC or more.",
      measured: `mean ${averageOf(clusters, "SEC+")}, ${averageOf(clusters, "SEC")}`,
      verdict: compared(clusters, (plus, full) => plus <= AS_GOOD * full),
    },
    {
      id: "less-storage",
      source: "section 5.1",
      claim: "SEC+ stores less than SEC.",
      measured: `values on ${storage.xs.join(", ")}: ${stored("SEC+")}; ${stored("SEC")}`,
      verdict: compared(storage, (plus, full) => plus < full),
    },
    {
      id: "equal-storage",
      source: "section 4",
      claim:
        "In the same storage, more axis-parallel Gaussians fit turned clusters better than fewer full ones.",
      measured: `from ${equalStorage.xs[0]} to ${equalStorage.xs.at(-1)} values: ${courseOf(equalStorage, "SEC+")}, ${courseOf(equalStorage, "SEC")}`,
      verdict: compared(equalStorage, (plus, full) => plus < full),
    },
    {
      id: "centre-rule-fails",
      source: "section 4",
      claim: "Judging a window by its centre puts SEC behind SEC+, and further as dimensions are added.",
      measured: `${span}: ${[...printed, "SEC+"].map((name) => courseOf(splitting, name)).join("; ")}`,
      verdict: verdictOf(
        printed.flatMap((name) => {
          const gaps = valuesOf(splitting, name).map((error, i) => error - valuesOf(splitting, "SEC+")[i]);
          return [gaps[last] > gaps[0], ...gaps.map((gap) => gap > 0)];
        }),
      ),
    },
    ...(abalone
      ? [
          {
            id: "abalone",
            source: "section 5.2",
            claim: "On Abalone, SEC+ beats every rival, except a 5% sample below 5% selectivity.",
            ...leads(abalone, "SEC+", (selectivity) => (selectivity < 5 ? butLargeSample : RIVALS)),
          },
        ]
      : []),
    {
      id: "gene-expression",
      source: "section 5.2",
      claim: "On gene expression data (here a stand-in), SEC+ beats every rival at every selectivity.",
      ...leads(genes, "SEC+"),
    },
    {
      id: "steady-in-dimensions",
      source: "section 5.2",
      claim: "The error of SEC+ does not depend on the dimensions.",
      measured: `between ${rounded(Math.min(...ofPlus))}% and ${rounded(Math.max(...ofPlus))}% ${span}`,
      verdict: verdictOf(ofPlus.map((error) => error <= STEADY * Math.min(...ofPlus))),
    },
    {
      id: "histograms-decay",
      source: "section 5.2",
      claim: "The histograms get worse as dimensions are added.",
      measured: `${span}: ${histograms.map((name) => courseOf(dimensions, name)).join(", ")}`,
      // Too few rows are an error of 100% at most, so an error that starts near 50% cannot be asked to double.
      verdict: verdictOf(
        histograms
          .map((name) => valuesOf(dimensions, name))
          .map((errors) => errors[last] > AS_GOOD * errors[0]),
      ),
    },
    {
      id: "stholes-far-behind",
      source: "section 5.2",
      claim: "Across the dimensions, STHoles errs more than all the others.",
      measured: `mean ${histograms.map((name) => averageOf(dimensions, name)).join(", ")}`,
      verdict: verdictOf(
        valuesOf(dimensions, "STHoles").map((error, i) =>
          dimensions.series.every(({ name }) => valuesOf(dimensions, name)[i] <= error),
        ),
      ),
    },
    {
      id: "noise",
      source: "section 5.2",
      claim: "With 20% noise, SEC+ still beats every rival.",
      ...leads(noise, "SEC+"),
    },
  ];
}
