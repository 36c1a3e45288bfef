// A user's own estimator as a synopsis method. Its code is not trusted to keep the contract.
import { messageOf, PlanlabError } from "../errors.ts";
import { boxesOf, coveredLength, type Interval, type Window } from "../math/box.ts";
import { clamp, minBy, product, range, sum } from "../math/numbers.ts";
import { pointAt } from "../math/point-set.ts";
import { scatter } from "./points.ts";
import { type Mapping, MAPPINGS, type SynopsisMethod } from "./synopsis.ts";

/** An estimator of your own. It models the rows of one table as points of the unit cube. */
export interface EstimatorPlugin {
  /** What `estimator` and `synopses` call it: a small letter, then small letters, digits, `+`, `_` or `-`. */
  readonly name: string;
  /** How values become coordinates. Default `rank`. */
  readonly mapping?: Mapping;
  /** The most columns that one model covers, from 2 to 255. Default 255. */
  readonly groupSize?: number;
  /** Stored with its models, and compared before they are read. Change it when their bytes change meaning. */
  readonly version?: string;
  /** A model of at most `budget` bytes, or nothing if none fits. `random` is seeded, and uniform on (0, 1). */
  build(points: number[][], options: { budget: number; random: () => number }): ArrayBufferView | undefined;
  /** `selectivity` gives the share of rows in a box, which has a low and a high bound in every dimension. */
  open(bytes: Uint8Array, dimensions: number): { selectivity(box: [low: number, high: number][]): number };
}

const FIELDS = ["name", "mapping", "groupSize", "version", "build", "open"];

/** What is wrong with a value that should be a plugin, if anything. */
export function pluginFault(given: unknown): string | undefined {
  if (typeof given !== "object" || given === null) return `it is not an object with ${FIELDS.join(", ")}`;
  const {
    name,
    mapping = "rank",
    groupSize = 2,
    version = "",
    build,
    open,
  } = given as Record<string, unknown>;
  if (typeof name !== "string" || !/^[a-z][a-z0-9+_-]*$/.test(name))
    return "its name must be a small letter, then small letters, digits, +, _ or -";
  if (typeof build !== "function" || typeof open !== "function")
    return "it needs the functions build and open";
  if (!MAPPINGS.some((one) => one === mapping)) return `its mapping must be ${MAPPINGS.join(" or ")}`;
  if (typeof groupSize !== "number" || !Number.isInteger(groupSize) || groupSize < 2 || groupSize > 255)
    return "its groupSize must be a whole number from 2 to 255";
  return typeof version === "string" ? undefined : "its version must be text";
}

/** Where an error was thrown, as a hint. */
export function placeOfThrow(error: unknown): string | undefined {
  const place =
    error instanceof Error ? /^\s+at .*?((?:file:|\/)[^()]*:\d+:\d+)/m.exec(error.stack ?? "") : null;
  return place ? `It was thrown at ${place[1].replace(/^file:\/\//, "")}.` : undefined;
}

/** Several IN lists multiply into more boxes than are worth asking about. */
const MOST_BOXES = 256;

/** Past `MOST_BOXES`, the side with the most intervals becomes its hull, of which they get their share. */
function selectivityIn(window: Window, ofBox: (box: [number, number][]) => number): number {
  const counts = window.map((side) => side?.length ?? 1);
  if (product(counts) <= MOST_BOXES) {
    const pairs = (box: readonly number[]) =>
      window.map((_, j): [number, number] => [box[2 * j], box[2 * j + 1]]);
    return sum(boxesOf(window, MOST_BOXES).map((box) => ofBox(pairs(box))));
  }
  const j = minBy(range(window.length), (at) => -counts[at]);
  const side = window[j] ?? [];
  const hull: Interval = [side[0][0], side[side.length - 1][1]];
  return (coveredLength(side) / (hull[1] - hull[0])) * selectivityIn(window.with(j, [hull]), ofBox);
}

export function methodOfPlugin(plugin: EstimatorPlugin): SynopsisMethod {
  const fault = (what: string, hint?: string) =>
    new PlanlabError(`the estimator ${plugin.name} ${what}`, hint);
  function call<T>(step: string, action: () => T): T {
    let result: T;
    try {
      result = action();
    } catch (error) {
      throw fault(`failed in ${step}: ${messageOf(error)}`, placeOfThrow(error));
    }
    if (!(result instanceof Promise)) return result;
    // A rejection that nothing handles would end the process.
    result.catch(() => undefined);
    throw fault(`returned a promise from ${step}`, "Its functions must be synchronous.");
  }
  return {
    groupSize: plugin.groupSize ?? 255,
    mapping: plugin.mapping ?? "rank",
    build(columns, { budget, random }) {
      const set = scatter(columns, random);
      const points = range(set.count).map((i) => Array.from(pointAt(set, i)));
      const model = call("build", () => plugin.build(points, { budget, random: () => random.next() }));
      if (model === undefined || model === null) return undefined;
      if (!ArrayBuffer.isView(model))
        throw fault("returned no typed array from build", "Return a Uint8Array or Float32Array, say.");
      if (model.byteLength > budget)
        throw fault(
          `took ${model.byteLength} bytes, and its budget is ${budget}`,
          "Return nothing if no model fits.",
        );
      return new Uint8Array(model.buffer, model.byteOffset, model.byteLength).slice();
    },
    open(bytes, dimensions) {
      const model = call("open", () => plugin.open(bytes, dimensions));
      if (typeof model?.selectivity !== "function") throw fault("returned no selectivity function from open");
      const ofBox = (box: [number, number][]) => {
        const share = call("selectivity", () => model.selectivity(box));
        // A series may overshoot a little, but a count of rows in place of a share is a slip.
        if (typeof share === "number" && share > -1 && share < 2) return clamp(share, 0, 1);
        const given =
          typeof share === "number" ? `the selectivity ${share}` : `a selectivity of type ${typeof share}`;
        throw fault(`gave ${given} for ${JSON.stringify(box)}`, "It is a share, from 0 to 1.");
      };
      return { shares: [1], chances: (window) => [Math.min(1, selectivityIn(window, ofBox))] };
    },
  };
}
