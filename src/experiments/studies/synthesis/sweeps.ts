// The comparisons of section 4.3: each varies the dimensions or the size of the summaries.
import type { PointSet } from "../../../math/point-set.ts";
import type { Figure, Size, StudyContext } from "../study.ts";
import { type Comparison, type Errors, Trial } from "./trial.ts";

export const SETUPS = {
  paper: {
    rows: 100_000,
    sampled: 1000,
    selectivity: 0.01,
    queries: 50,
    repeats: 30,
    normalDimensions: [2, 5, 10, 15, 20, 30, 40],
    pimpleDimensions: [6, 10, 20, 30, 50],
    percents: [0.5, 1, 2, 5, 10],
  },
  quick: {
    rows: 10_000,
    sampled: 400,
    selectivity: 0.025,
    queries: 20,
    repeats: 3,
    normalDimensions: [2, 10, 20, 40],
    pimpleDimensions: [6, 20, 50],
    percents: [1, 4, 10],
  },
} as const satisfies Record<Size, object>;

/** The comparison at one value of what a sweep varies. */
export interface Step extends Comparison {
  readonly x: number;
}

export function byDimensions(
  context: StudyContext,
  name: string,
  xs: readonly number[],
  make: (dimensions: number) => PointSet,
): Step[] {
  const { selectivity, queries, sampled, repeats } = SETUPS[context.size];
  return xs.map((x) => {
    context.progress(`${name}, ${x} dimensions`);
    const trial = new Trial(make(x), selectivity, queries, context.random(`${name} ${x}`));
    return { x, ...trial.compare(sampled, repeats) };
  });
}

/** `percents` are of the rows. */
export function bySize(
  context: StudyContext,
  name: string,
  percents: readonly number[],
  data: PointSet,
  selectivity: number = SETUPS[context.size].selectivity,
): Step[] {
  const { queries, sampled, repeats } = SETUPS[context.size];
  const trial = new Trial(data, selectivity, queries, context.random(`${name} sizes`));
  return percents.map((x) => {
    context.progress(`${name}, a sample of ${x}%`);
    const size = Math.max(2, Math.round((x / 100) * data.count));
    // A larger sample varies less and costs more.
    return { x, ...trial.compare(size, Math.ceil(repeats * Math.min(1, sampled / size))) };
  });
}

export const ERROR_AXES = {
  signed: { label: "mean of 1 − estimate / actual, %" },
  absolute: { label: "mean absolute relative error, %" },
} as const;

export function figureOf(
  steps: readonly Step[],
  measure: keyof Errors,
  heading: Pick<Figure, "id" | "title" | "source" | "x">,
): Figure {
  const series = (name: string, errors: (step: Step) => Errors) => ({
    name,
    values: steps.map((step) => 100 * errors(step)[measure]),
  });
  return {
    ...heading,
    y: ERROR_AXES[measure],
    xs: steps.map(({ x }) => x),
    series: [
      series("synthesis, boxes", ({ boxes }) => boxes.synthesis),
      series("MinSkew, boxes", ({ boxes }) => boxes.rival),
      series("sample, boxes", ({ boxes }) => boxes.sample),
      series("synthesis, spheres", ({ spheres }) => spheres.synthesis),
      series("Power, spheres", ({ spheres }) => spheres.rival),
      series("sample, spheres", ({ spheres }) => spheres.sample),
    ],
  };
}

/** The paper's figure, and the same errors without their signs, which cancel in its mean. */
export const figuresOf = (
  steps: readonly Step[],
  heading: Pick<Figure, "id" | "title" | "source" | "x">,
): Figure[] => [
  figureOf(steps, "signed", { ...heading, title: `${heading.title}: signed error` }),
  figureOf(steps, "absolute", {
    id: `${heading.id}-absolute`,
    title: `${heading.title}: absolute error`,
    x: heading.x,
  }),
];
