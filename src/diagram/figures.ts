// The words and scales that the text and the pictures share.
import { bisect, range } from "../math/numbers.ts";
import type { Diagram, DiagramAxis, DiagramMap } from "./diagram.ts";

export function percent(share: number): string {
  const rounded = Number((100 * share).toPrecision(2));
  // Nearly all is not all.
  return `${rounded === 100 && share < 1 ? Math.floor(1000 * share) / 10 : rounded}%`;
}

const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });

export const compact = (figure: number): string =>
  figure >= 1e15 ? figure.toExponential(1) : COMPACT.format(figure);

export const ratio = (figure: number): string => (figure >= 100 ? compact(figure) : figure.toFixed(2));

export const predicateOf = (axis: DiagramAxis, step?: number): string =>
  `${axis.Column} ${axis.Operator} ${step === undefined ? axis.Parameter : axis.Values[step]}`;

export const placeOf = ({ Axes }: Diagram, cell: readonly number[]): string =>
  Axes.map((axis, i) => predicateOf(axis, cell[i])).join(" and ");

export const nameOf = ({ Objective }: DiagramMap): string =>
  Objective === "optimal" ? "truly best" : Objective;

export const COST_NAMES: Readonly<Record<DiagramMap["Objective"], string>> = {
  point: "cost at the estimates",
  expected: "expected cost",
  p95: "95th percentile of cost",
  optimal: "true cost",
};

export const planCount = ({ Shares }: DiagramMap): string => {
  const count = Shares.filter((share) => share > 0).length;
  return `${count} plan${count === 1 ? "" : "s"}`;
};

/** A plan's part of a map, by its position in the legend. */
export const shareOf = ({ Shares }: DiagramMap, plan: number): string =>
  Shares[plan] > 0 ? percent(Shares[plan]) : "-";

export const settingsOf = (diagram: Diagram): string =>
  `Estimator: ${diagram.Estimator}. Distribution: ${diagram.Distribution}. ${diagram["Cost Model"] ? "Cost model: sqlite. " : ""}Grid: ${diagram.Resolution} by ${diagram.Resolution}, ${diagram.Spacing}.`;

/** Classes of a figure. `bounds` has the least of each. */
export interface Scale {
  readonly bounds: readonly number[];
  readonly labels: readonly string[];
}

export const classOf = ({ bounds }: Scale, figure: number): number =>
  bisect(bounds.length - 1, (i) => bounds[i + 1] > figure);

const RATIOS = [1, 1.01, 1.1, 1.25, 1.5, 2, 5, 10];

/** For regret and for cost ratios. It is fixed, so that diagrams compare. */
export const RATIO_SCALE: Scale = { bounds: RATIOS, labels: RATIOS.map(String) };

/** Logarithmic, and one for all the maps. */
export function costScale({ Maps }: Diagram): Scale {
  const costs = Maps.flatMap(({ Costs }) => Costs.flat());
  const most = costs.reduce((a, b) => Math.max(a, b));
  const least = costs.reduce((a, b) => (b > 0 ? Math.min(a, b) : a), most);
  const steps = range(8).map((i) => Number((least * (most / least || 1) ** (i / 8)).toPrecision(3)));
  const bounds = [...new Set(steps)];
  return { bounds, labels: bounds.map(compact) };
}
