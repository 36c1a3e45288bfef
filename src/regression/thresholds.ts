import { oneOf, PlanlabError } from "../errors.ts";

/** docs/check.md gives the reason for each. */
export const DEFAULT_THRESHOLDS = {
  /** How many times dearer a changed plan must be, where both costs come from the same statistics. */
  ratio: 1.2,
  /** The same for a plan that has not changed, and for costs that come from different statistics. */
  growth: 1.5,
  /** The least chance that it is dearer. */
  chance: 0.7,
  /** The least difference, in units of cost: more than one page read at random. */
  floor: 5,
  /** How many times off an estimate must be for `--analyze` to flag it. */
  drift: 2,
};

export type Thresholds = Readonly<typeof DEFAULT_THRESHOLDS>;

const NAMES = Object.keys(DEFAULT_THRESHOLDS) as (keyof Thresholds)[];

/** Checks values from a flag, a comment or the config file. */
export function readThresholds(given: Readonly<Record<string, string | number>> = {}): Partial<Thresholds> {
  const entries = Object.entries(given).map(([written, text]) => {
    const name = oneOf("threshold", written.trim(), NAMES);
    const [least, most] = name === "chance" ? [0, 1] : [name === "floor" ? 0 : 1, Number.MAX_VALUE];
    const value = String(text).trim() === "" ? NaN : Number(text);
    if (value >= least && value <= most) return [name, value];
    throw new PlanlabError(
      `invalid value "${text}" for the threshold ${name}`,
      `It takes a number from ${least}${name === "chance" ? " to 1" : ""}, such as ${DEFAULT_THRESHOLDS[name]}.`,
    );
  });
  return Object.fromEntries(entries);
}
