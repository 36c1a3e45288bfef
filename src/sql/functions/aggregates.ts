// Aggregates and window functions. planlab types and prices them, and only a database computes them.
import { SQL_TYPES, type SqlType } from "../../catalog/values.ts";
import { DOUBLE, NUMBERS, type Signature, signature } from "./definition.ts";

export interface Aggregate {
  readonly signatures: readonly Signature[];
  /** Whether, for an argument of this type, PostgreSQL calls a function to turn the state into the result. */
  hasFinalFunction(argument: SqlType | undefined): boolean;
}

/** With text first, which is what an untyped argument becomes. */
const ANY: readonly SqlType[] = ["text", ...SQL_TYPES.filter((type) => type !== "text")];
const isSmall = (type: SqlType | undefined) => type === "smallint" || type === "integer";
const exactOrDouble = (type: SqlType): SqlType => (type === DOUBLE ? DOUBLE : "numeric");

const plain = (signatures: readonly Signature[]): Aggregate => ({
  signatures,
  hasFinalFunction: () => false,
});
const extreme = plain(ANY.filter((type) => type !== "boolean").map((type) => signature([type], type)));
const logical = plain([signature(["boolean"], "boolean")]);
const statistic: Aggregate = {
  signatures: NUMBERS.map((type) => signature([type], exactOrDouble(type))),
  hasFinalFunction: () => true,
};

export const AGGREGATES: Readonly<Record<string, Aggregate>> = {
  count: plain([signature([], "bigint"), ...ANY.map((type) => signature([type], "bigint"))]),
  sum: {
    signatures: NUMBERS.map((type) => signature([type], isSmall(type) ? "bigint" : exactOrDouble(type))),
    hasFinalFunction: (type) => type === "bigint" || type === "numeric",
  },
  avg: statistic,
  min: extreme,
  max: extreme,
  bool_and: logical,
  bool_or: logical,
  every: logical,
  string_agg: { signatures: [signature(["text", "text"], "text")], hasFinalFunction: () => true },
  stddev: statistic,
  stddev_samp: statistic,
  stddev_pop: statistic,
  variance: statistic,
  var_samp: statistic,
  var_pop: statistic,
};

const neighbour = ANY.flatMap((type) => [
  signature([type], type),
  signature([type, "integer"], type),
  signature([type, "integer", type], type),
]);
const ofFrame = (...more: SqlType[]) => ANY.map((type) => signature([type, ...more], type));

export const WINDOW_FUNCTIONS: Readonly<Record<string, readonly Signature[]>> = {
  row_number: [signature([], "bigint")],
  rank: [signature([], "bigint")],
  dense_rank: [signature([], "bigint")],
  percent_rank: [signature([], DOUBLE)],
  cume_dist: [signature([], DOUBLE)],
  ntile: [signature(["integer"], "integer")],
  lag: neighbour,
  lead: neighbour,
  first_value: ofFrame(),
  last_value: ofFrame(),
  nth_value: ofFrame("integer"),
};
