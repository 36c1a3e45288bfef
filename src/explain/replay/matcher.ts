// How closely a candidate path follows the recorded tree. It is worked out from the scans up, a step at a time.
import { sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Costing } from "../../planner/costing.ts";
import { criteriaOf, survivors } from "../../planner/path-set.ts";
import type { Operator, Path, Plan } from "../../planner/path.ts";
import { type DerivedScan, setOperationSteps, type Step } from "../../planner/price/derived.ts";
import { type Label, labelOf, stepLabel } from "../labels.ts";
import type { Printer } from "../printer.ts";
import { type RecordedNode, recordPlan } from "../recorded-plan.ts";
import { distanceOf } from "./details.ts";
import { inputsOf, type Recording } from "./recording.ts";

export interface Fit {
  /** The highest recorded node that the path has matched. */
  readonly node: RecordedNode;
  /** Whether it has gone on from there with other steps than the recorded ones. */
  readonly isAstray: boolean;
  /** The stretches between scans and joins in which it does so. */
  readonly misses: number;
  /** How far the details of the matched nodes differ. */
  readonly distance: number;
}

export function leastBy<T>(items: readonly T[], score: (item: T) => number): readonly T[] {
  if (items.length < 2) return items;
  const scores = items.map(score);
  const least = scores.reduce((a, b) => Math.min(a, b));
  return items.filter((_, i) => scores[i] === least);
}

const astray = (fit: Fit): Fit => (fit.isAstray ? fit : { ...fit, isAstray: true, misses: fit.misses + 1 });

/** For the paths of one query. `fits` is the whole statement's. */
export class Matcher {
  readonly recording: Recording;
  readonly costing: Costing;
  readonly printer: Printer;
  readonly #fits: Map<Path, Fit>;

  constructor(recording: Recording, costing: Costing, printer: Printer, fits: Map<Path, Fit>) {
    this.recording = recording;
    this.costing = costing;
    this.printer = printer;
    this.#fits = fits;
  }

  distance(operator: Operator, node: RecordedNode): number {
    return distanceOf(recordPlan(this.#labelOf(operator)), node);
  }

  /** Says which node a path with no inputs stands for. */
  place(path: Path, node: RecordedNode): Path {
    this.#fits.set(path, { node, isAstray: false, misses: 0, distance: this.distance(path.operator, node) });
    return path;
  }

  fitOf(path: Path): Fit {
    return remember(this.#fits, path, () => {
      const { operator, inputs } = path;
      if (operator.kind === "derived-scan") return this.#derivedFit(operator);
      const below = inputs.map((input) => this.fitOf(input));
      return operator.kind === "project" ? below[0] : this.#fitAbove(this.#labelOf(operator), below);
    });
  }

  /** Its misses, if no step is to follow but a join or the end of the region. */
  finalMisses(path: Path): number {
    const fit = this.fitOf(path);
    const next = this.recording.above(fit.node)?.node;
    return (next && inputsOf(next).length === 1 ? astray(fit) : fit).misses;
  }

  /** The closest, and of those the ones that are worth having. Paths that have come further are not compared. */
  closest(paths: readonly Path[]): readonly Path[] {
    const byNode = new Map<RecordedNode, Path[]>();
    for (const path of leastBy(paths, (each) => this.fitOf(each).misses))
      remember(byNode, this.fitOf(path).node, (): Path[] => []).push(path);
    return [...byNode.values()].flatMap((rivals) =>
      survivors(
        leastBy(rivals, (path) => this.fitOf(path).distance),
        criteriaOf(this.costing),
      ),
    );
  }

  #labelOf(operator: Operator): Label {
    return labelOf(operator, this.costing.graph, this.printer);
  }

  #fitAbove(label: Label, inputs: readonly Fit[]): Fit {
    const made = recordPlan(label);
    let next = this.recording.above(inputs[0].node)?.node;
    if (inputs.length === 1) {
      const [fit] = inputs;
      if (fit.isAstray || next?.operator !== made.operator) return astray(fit);
      return { ...fit, node: next, distance: fit.distance + distanceOf(made, next) };
    }
    while (next && inputsOf(next).length === 1) next = this.recording.above(next)?.node;
    const node = next as RecordedNode;
    const ended = inputs.map((fit, i) => {
      const above = this.recording.above(fit.node);
      return above?.node === node && above.input === i ? fit : astray(fit);
    });
    return {
      node,
      isAstray: false,
      misses: sum(ended.map(({ misses }) => misses)) + Number(made.operator !== node.operator),
      distance: sum(ended.map(({ distance }) => distance)) + distanceOf(made, node),
    };
  }

  #derivedFit(scan: DerivedScan): Fit {
    const { source } = this.costing.query.relations[scan.relation];
    const fitOfPlan = ({ path }: Plan) => this.#fits.get(path) as Fit;
    if (source?.kind !== "set-operation") return fitOfPlan(scan.plans[0]);
    const printer = this.printer.within(scan.plans[0]);
    const fitOfStep = (step: Step | Plan): Fit =>
      "kind" in step
        ? this.#fitAbove(stepLabel(step, source, scan, printer), step.inputs.map(fitOfStep))
        : fitOfPlan(step);
    return fitOfStep(setOperationSteps(this.costing, scan, source));
  }
}
