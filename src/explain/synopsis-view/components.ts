// SEC+, split by split and step by step of EM.
import { dot, minBy, range, sum } from "../../math/numbers.ts";
import { decodeMixture, encodeMixture, keptComponents } from "../../synopses/sec-plus/codec.ts";
import type { ColumnModel } from "../../synopses/sec-plus/factors.ts";
import type { MixtureStep } from "../../synopses/sec-plus/mixture.ts";
import { buildMixture, integrate } from "../../synopses/sec-plus/sec-plus.ts";
import type { BuildOptions, Mapping } from "../../synopses/synopsis.ts";
import type { Scene, Step } from "./scene.ts";
import { CELLS } from "./surface.ts";
import type { ComponentView } from "./types.ts";
import { howMany, rowsLabel } from "./values.ts";

/** For each component, its share in each cell of the axis. */
function cellShares(column: ColumnModel, mapping: Mapping): number[][] {
  const below = range(CELLS + 1).map((i) => integrate(column, [[0, i / CELLS]], mapping));
  return column.classes.map((_, c) => range(CELLS).map((i) => Math.max(0, below[i + 1][c] - below[i][c])));
}

/** Numbers the components and words the steps. A component is known by the array of its rows. */
class Story {
  /** For each component of the latest mixture. */
  ids: readonly number[] = [1];
  readonly #idOf = new Map<readonly number[], number>();
  #best = this.ids;
  #issued = 1;
  #passes = 0;

  /** Nothing for a step that changes nothing. */
  tell(step: MixtureStep, rows: number): { caption: string; changed?: number[] } | undefined {
    if (step.kind === "pass")
      return {
        caption: `EM step ${++this.#passes}${step.isFinal ? " of the final fit" : ""} shares the rows out again and refits each component`,
      };
    this.#passes = 0;
    if (step.kind === "choice") {
      if (this.ids === this.#best) return undefined;
      this.ids = this.#best;
      return {
        caption: `The fit goes back to the ${howMany(this.ids.length, "component")} that did best on the held-out rows`,
      };
    }
    if (step.kind === "split") {
      // One half keeps the number.
      const changed = [this.#idOf.get(step.whole) ?? 0, ++this.#issued];
      step.halves.forEach((half, i) => this.#idOf.set(half, changed[i]));
      this.ids = step.clusters.map((cluster) => this.#idOf.get(cluster) ?? 0);
      const caption = `Component ${changed[0]}, the fullest that can be split, is cut across its principal axis into ${changed[0]} and ${changed[1]}`;
      return { caption, changed };
    }
    if (step.kind === "start" || step.isBest) this.#best = this.ids;
    step.clusters.forEach((cluster, c) => this.#idOf.set(cluster, this.ids[c]));
    if (step.kind === "start")
      return { caption: `Component 1 holds all ${howMany(rows, "row")}, with the two columns independent` };
    const gain = Number((step.gain || 0).toFixed(3)) + 0;
    const verdict = step.isBest ? "so they are the best so far" : "which is no clear gain";
    return {
      caption: `With ${howMany(this.ids.length, "component")} a held-out row's log-likelihood changes by ${gain > 0 ? "+" : ""}${gain}, ${verdict}`,
    };
  }
}

function greatestChange(before: readonly ComponentView[], after: readonly ComponentView[]): string {
  const changes = after.map(({ id, rows }) => ({
    id,
    from: before.find((old) => old.id === id)?.rows ?? 0,
    to: rows,
  }));
  const { id, from, to } = minBy(changes, (change) => -Math.abs(change.to - change.from));
  return rowsLabel(from) === rowsLabel(to)
    ? ""
    : `, which takes component ${id} from ${rowsLabel(from)} to ${howMany(to, "row")}`;
}

export function componentSteps({ points, rows, windows }: Scene, options: BuildOptions): Step[] {
  const { mapping } = options;
  const story = new Story();
  const steps: Step[] = [];
  let components: readonly ComponentView[] = [];
  buildMixture(points, options, (step, mixture) => {
    const told = story.tell(step, rows);
    if (!told) return;
    const { changed = [] } = told;
    // What is drawn is what is stored, after rounding.
    const encoded = encodeMixture(mixture, mapping);
    const { weights, columns } = decodeMixture(encoded, 2, mapping);
    const [x, y] = columns.map((column) => cellShares(column, mapping));
    const removed = components.filter(({ id }) => step.kind === "pass" || id === changed[0]);
    components = keptComponents(mixture.weights).map((kept, c) => ({
      id: story.ids[kept],
      rows: rows * weights[c],
      x: x[c],
      y: y[c],
    }));
    const caption = `${told.caption}${step.kind === "pass" ? greatestChange(removed, components) : ""}.`;
    const inWindows = windows.map((window) => {
      const [across, up] = columns.map((column, j) => integrate(column, window[j] ?? [[0, 1]], mapping));
      return dot(
        weights,
        across.map((share, c) => share * up[c]),
      );
    });
    steps.push({
      caption,
      encoded,
      integral: sum(inWindows),
      shape: { method: "sec+", components, changed, removed },
    });
  });
  return steps;
}
