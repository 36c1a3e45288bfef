// The claims of section 4.3. Bias is judged by the signed error, and which method is better by the absolute one.
import { type Claim, verdictOf } from "../study.ts";
import type { Step } from "./sweeps.ts";
import type { Comparison } from "./trial.ts";

type Steps = readonly Step[];
type Contest = Comparison["boxes"];

const percent = (error: number): string => `${Math.round(100 * error)}%`;

function span(errors: readonly number[]): string {
  const [least, most] = [Math.min(...errors), Math.max(...errors)].map(percent);
  return least === most ? least : `${least} to ${most}`;
}

const contests = (steps: Steps): Contest[] => steps.flatMap(({ boxes, spheres }) => [boxes, spheres]);
const between = (steps: Steps, least: number, most = Infinity): Steps =>
  steps.filter(({ x }) => least <= x && x <= most);
const biases = (steps: Steps): number[] => contests(steps).map(({ synthesis }) => synthesis.signed);
const wins = ({ synthesis, rival }: Contest): boolean => synthesis.absolute < rival.absolute;

const errorsOf = (steps: Steps): string =>
  `absolute error: synthesis ${span(contests(steps).map(({ synthesis }) => synthesis.absolute))}, ` +
  `MinSkew ${span(steps.map(({ boxes }) => boxes.rival.absolute))}, ` +
  `Power ${span(steps.map(({ spheres }) => spheres.rival.absolute))}`;

export const beatsBoth = (steps: Steps, about: Pick<Claim, "id" | "source" | "claim">): Claim => ({
  ...about,
  measured: errorsOf(steps),
  verdict: verdictOf(contests(steps).map(wins)),
});

/** "About" allows ten percentage points. */
const isAbout = (error: number, printed: number): boolean => Math.abs(error - printed) <= 0.1;
const isFarTooMany = (bias: number): boolean => bias < -0.5;

export function dimensionClaims(normal: Steps, pimple: Steps): Claim[] {
  const source = "section 4.3.1";
  const [low, middling, high] = [between(normal, 2, 5), between(normal, 5, 15), between(normal, 16)];
  const minskew = high.map(({ boxes }) => boxes.rival.signed);
  const power = between(normal, 10).map(({ spheres }) => spheres.rival.signed);
  const printed = (x: number) => (x < 10 ? 0.25 : 0.4);
  const pimples = pimple.flatMap((step) =>
    biases([step]).map((bias) => (step.x > 40 ? bias < -1 : isAbout(bias, printed(step.x)))),
  );
  return [
    {
      id: "rivals-in-few-dimensions",
      source,
      claim: "In few dimensions (up to 5), MinSkew and the Power-method beat synthesis on normal data.",
      measured: errorsOf(low),
      verdict: verdictOf(contests(low).map((contest) => !wins(contest))),
    },
    beatsBoth(high, {
      id: "synthesis-in-many-dimensions",
      source,
      claim: "In many dimensions (over 15), synthesis beats both.",
    }),
    {
      id: "minskew-underestimates",
      source,
      claim: "In those dimensions MinSkew finds far too few rows (under half).",
      measured: `signed error ${span(minskew)}`,
      verdict: verdictOf(minskew.map((bias) => bias > 0.5)),
    },
    {
      id: "power-overestimates",
      source,
      claim: "From 10 dimensions, the Power-method finds far too many rows (over one and a half times).",
      measured: `signed error ${span(power)}`,
      verdict: verdictOf(power.map(isFarTooMany)),
    },
    {
      id: "a-fifth-too-few",
      source,
      claim: "From 5 to 15 dimensions, the signed error of synthesis is about 20%.",
      measured: `signed error ${span(biases(middling))}`,
      verdict: verdictOf(biases(middling).map((bias) => isAbout(bias, 0.2))),
    },
    {
      id: "synthesis-overestimates",
      source,
      claim: "Past 15 dimensions synthesis finds too many rows, and past 30 over twice the true count.",
      measured: `signed error ${span(biases(between(normal, 16, 30)))} up to 30, ${span(biases(between(normal, 31)))} beyond`,
      verdict: verdictOf(high.flatMap((step) => biases([step]).map((bias) => bias < (step.x > 30 ? -1 : 0)))),
    },
    {
      id: "pimple",
      source,
      claim:
        "On pimple data its signed error is about 25% in 6 dimensions, 40% in 10 to 30, and below −100% past 40.",
      measured: `signed error ${pimple.map((step) => `${span(biases([step]))} in ${step.x}`).join(", ")}`,
      verdict: verdictOf(pimples),
    },
  ];
}

/** The share of a method's absolute error that the largest summary removes from the smallest's. */
function gain(steps: Steps, shape: keyof Comparison, method: keyof Contest): number {
  const [first, last] = [steps[0], steps[steps.length - 1]].map((step) => step[shape][method].absolute);
  return first > 0 ? 1 - last / first : 0;
}

export function gainClaim(sweeps: readonly Steps[]): Claim {
  const gains = (shape: keyof Comparison, method: keyof Contest) =>
    sweeps.map((steps) => gain(steps, shape, method));
  const own = [...gains("boxes", "synthesis"), ...gains("spheres", "synthesis")];
  const [minskew, power] = [gains("boxes", "rival"), gains("spheres", "rival")];
  return {
    id: "gains-from-size",
    source: "sections 4.3.3 and 4.3.5",
    claim: "Synthesis gains more from a larger summary than its rivals do.",
    measured: `share of the error removed: synthesis ${span(own)}, MinSkew ${span(minskew)}, Power ${span(power)}`,
    verdict: verdictOf([...minskew, ...power].map((rival, i) => own[i] > rival)),
  };
}

export function corelClaims(steps: Steps): Claim[] {
  const source = "section 4.3.3";
  const power = steps.map(({ spheres }) => spheres.rival.signed);
  return [
    beatsBoth(steps, { id: "corel", source, claim: "On Corel, synthesis beats both." }),
    {
      id: "power-overestimates-corel",
      source,
      claim: "On Corel, the Power-method finds far too many rows.",
      measured: `signed error ${span(power)}`,
      verdict: verdictOf(power.map(isFarTooMany)),
    },
  ];
}

/** `steps` are the paper's own sizes of summary. It gives the error of synthesis for the first only. */
export function forestClaims(steps: Steps): Claim[] {
  const source = "section 4.3.4";
  const boxes = steps.map((step) => step.boxes);
  const errors = (method: keyof Contest) => boxes.map((one) => percent(one[method].absolute)).join(" and ");
  const { absolute } = boxes[0].synthesis;
  return [
    {
      id: "forest",
      source,
      claim: "On Forest, at the paper's two shares of the rows, MinSkew beats synthesis.",
      measured: `absolute error: synthesis ${errors("synthesis")}, MinSkew ${errors("rival")}`,
      verdict: verdictOf(boxes.map((contest) => !wins(contest))),
    },
    {
      id: "forest-error",
      source,
      claim: "At the smaller share, synthesis is about 90% off.",
      measured: `absolute error ${percent(absolute)}`,
      verdict: verdictOf([isAbout(absolute, 0.9)]),
    },
  ];
}

export function samplingClaim(steps: Steps): Claim {
  const all = contests(steps);
  const won = all.map(({ synthesis, sample }) => synthesis.absolute < sample.absolute);
  return {
    id: "beats-its-sample",
    source: "section 1",
    claim: "Generated points improve on the sample that they come from. The paper does not measure this.",
    measured: `a lower absolute error in ${won.filter(Boolean).length} of ${all.length} settings`,
    verdict: verdictOf(won),
  };
}
