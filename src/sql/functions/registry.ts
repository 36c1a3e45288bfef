// Every scalar function, by name.
import { addSeconds } from "../../catalog/time.ts";
import { compareValues, type Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { roundDecimal } from "../decimal.ts";
import { checked } from "./calendar.ts";
import { DATE_FUNCTIONS } from "./dates.ts";
import { type Definitions, DOUBLE, NUMBERS, type ScalarFunction, signature } from "./definition.ts";
import { GEOMETRY_FUNCTIONS } from "./geometry.ts";
import { NUMBER_FUNCTIONS } from "./numbers.ts";
import { sliceText, TEXT_FUNCTIONS } from "./text.ts";

const extreme = (sign: number): ScalarFunction => ({
  signatures: "common",
  acceptsNull: true,
  compute: (args) =>
    args.reduce((a, b) => (a === null || (b !== null && sign * compareValues(b, a) > 0) ? b : a)),
});

const CONDITIONALS: Definitions = {
  coalesce: {
    signatures: "common",
    acceptsNull: true,
    compute: (args) => args.find((arg) => arg !== null) ?? null,
  },
  nullif: {
    signatures: "common",
    arity: [2, 2],
    acceptsNull: true,
    compute: ([a, b]) => (a !== null && b !== null && compareValues(a, b) === 0 ? null : a),
  },
  greatest: extreme(1),
  least: extreme(-1),
};

/** Casts to what is not one of planlab's types. Each is named as its type, and takes the modifiers last. */
const NARROWING_CASTS: Definitions = {
  numeric: {
    signatures: [signature(["numeric", "integer", "integer"], "numeric")],
    internal: true,
    compute([value, precision, scale]: readonly Value[]) {
      const rounded = typeof value === "bigint" ? value : roundDecimal(Number(value), Number(scale));
      const limit = Number(`1e${Number(precision) - Number(scale)}`);
      if (rounded >= limit || rounded <= -limit) throw new PlanlabError("numeric field overflow");
      return rounded;
    },
  },
  real: {
    signatures: NUMBERS.map((type) => signature([type], DOUBLE)),
    internal: true,
    compute([value]) {
      const rounded = Math.fround(Number(value));
      if (Number.isFinite(rounded) && (rounded !== 0 || Number(value) === 0)) return rounded;
      throw new PlanlabError(`"${value}" is out of range for type real`);
    },
  },
  "character varying": {
    signatures: [signature(["text", "integer"], "text")],
    internal: true,
    compute: ([text, length]) => sliceText(`${text}`, 0, Number(length)),
  },
  // Without its padding, which counts in no comparison and is lost in a cast to text.
  character: {
    signatures: [signature(["text", "integer"], "text")],
    internal: true,
    compute: ([text, length]) => sliceText(`${text}`, 0, Number(length)).replace(/(?<! ) +$/, ""),
  },
  timestamp: {
    signatures: [signature(["timestamp", "integer"], "timestamp")],
    internal: true,
    compute([moment, places]: readonly string[]) {
      // PostgreSQL counts from 2000, and a half goes away from there.
      const round = moment < "2000" ? (x: number) => Math.ceil(x - 0.5) : Math.round;
      const fraction = roundDecimal(Number(`0${moment.slice(19)}`), Number(places), round);
      return checked(addSeconds(moment.slice(0, 19), Math.floor(fraction))) + `${fraction}`.slice(1);
    },
  },
};

export const SCALAR_FUNCTIONS: Definitions = {
  ...CONDITIONALS,
  ...NUMBER_FUNCTIONS,
  ...TEXT_FUNCTIONS,
  ...DATE_FUNCTIONS,
  ...GEOMETRY_FUNCTIONS,
  ...NARROWING_CASTS,
};

export const isNarrowingCast = (name: string): boolean => Object.hasOwn(NARROWING_CASTS, name);
