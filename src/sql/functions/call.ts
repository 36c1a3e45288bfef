// Calls on bound arguments: which overload is meant, and what is left once constants are folded.
import { isNumber, type SqlType } from "../../catalog/values.ts";
import { didYouMean } from "../../errors.ts";
import { widerNumber } from "../arithmetic.ts";
import { cast, commonType, fold, isUntyped, pointingAt, resolve, unify } from "../coercion.ts";
import { constant, type Expression, type ExpressionOf } from "../expression.ts";
import type { SortKey } from "../query.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Token } from "../tokens.ts";
import { AGGREGATES, WINDOW_FUNCTIONS } from "./aggregates.ts";
import { DOUBLE, type ScalarFunction, type Signature } from "./definition.ts";
import { isOfSpatialExtension, SPATIAL_HINT } from "./geometry.ts";
import { SCALAR_FUNCTIONS } from "./registry.ts";

/** `date(x)` is a cast. */
const SCALAR_NAMES = [
  "date",
  ...Object.keys(SCALAR_FUNCTIONS).filter((name) => !SCALAR_FUNCTIONS[name].internal),
];

export function kindOfFunction(name: string): "scalar" | "aggregate" | "window" | undefined {
  if (Object.hasOwn(AGGREGATES, name)) return "aggregate";
  if (Object.hasOwn(WINDOW_FUNCTIONS, name)) return "window";
  return SCALAR_NAMES.includes(name) ? "scalar" : undefined;
}

function noFunction(name: string, args: readonly Expression[], at: Token, hint?: string): SqlError {
  const types = args.map((arg) => (isUntyped(arg) ? "unknown" : arg.type));
  return new SqlError(`function ${name}(${types.join(", ")}) does not exist`, at, hint);
}

function unknownFunction(name: string, at: Token): SqlError {
  const known = [...SCALAR_NAMES, ...Object.keys(AGGREGATES), ...Object.keys(WINDOW_FUNCTIONS)];
  const hint = isOfSpatialExtension(name)
    ? SPATIAL_HINT
    : (didYouMean(name, known) ?? "docs/functions.md lists the functions that planlab knows.");
  return new SqlError(`function ${name}() does not exist, or is not supported`, at, hint);
}

const widensTo = (from: SqlType, to: SqlType): boolean =>
  isNumber(from) && isNumber(to)
    ? widerNumber(from, to) === to
    : from === to || (from === "date" && to === "timestamp");

/** The overload with the most arguments of just the right type, and the arguments in its types. */
function overload(name: string, signatures: readonly Signature[], args: readonly Expression[], at: Token) {
  const exact = ({ takes }: Signature) =>
    args.filter((arg, i) => !isUntyped(arg) && arg.type === takes[i]).length;
  const best = signatures
    .filter(({ takes }) => takes.length === args.length)
    .filter(({ takes }) => args.every((arg, i) => isUntyped(arg) || widensTo(arg.type, takes[i])))
    .toSorted((a, b) => exact(b) - exact(a))
    .at(0);
  if (best) return { type: best.gives, args: args.map((arg, i) => cast(arg, best.takes[i], at)) };
  const forms = signatures.map(({ takes }) => `(${takes.join(", ")})`);
  throw noFunction(name, args, at, forms.length <= 6 ? `It takes ${forms.join(" or ")}.` : undefined);
}

/** An argument of `concat`, as a value that JavaScript prints the way PostgreSQL does. */
function printable(arg: Expression, at: Token): Expression {
  if (arg.type === "boolean")
    return callFunction("left", [cast(arg, "text", at), constant(1, "integer")], at);
  return arg.type === DOUBLE || arg.type === "bytea" ? cast(arg, "text", at) : resolve(arg, "text", at);
}

function typed(name: string, definition: ScalarFunction, args: readonly Expression[], at: Token) {
  const { signatures, arity: [least, most] = [1, Infinity] } = definition;
  if (typeof signatures !== "string") return overload(name, signatures, args, at);
  if (args.length < least || args.length > most) throw noFunction(name, args, at);
  if (signatures === "printed") return { type: "text" as const, args: args.map((arg) => printable(arg, at)) };
  if (name === "nullif") {
    // It has the type that its first argument has once `=` is resolved, and integers compare as they are.
    const compared = unify(args, [at, at], "=", at);
    if (compared.every(({ type }) => type !== "numeric" && type !== DOUBLE))
      return { type: compared[0].type, args: compared };
  }
  const type = commonType(args, name.toUpperCase(), at);
  return { type, args: args.map((arg) => cast(arg, type, at)) };
}

/** Calls any function of the registry, an internal one too. */
export function applyFunction(name: string, written: readonly Expression[], at: Token): Expression {
  const definition = SCALAR_FUNCTIONS[name];
  const { type, args } = typed(name, definition, written, at);
  const constants = args.map((arg) => (arg.kind === "constant" ? (arg.value ?? undefined) : undefined));
  const types = args.map((arg) => arg.type);
  pointingAt(at, () => definition.check?.(constants, types));
  return fold({ kind: "function", type, name, args }, at);
}

export function callFunction(name: string, args: readonly Expression[], at: Token): Expression {
  const kind = kindOfFunction(name);
  if (kind === "window") throw new SqlError(`window function ${name} requires an OVER clause`, at);
  if (kind !== "scalar") throw unknownFunction(name, at);
  if (name === "substring" && args[1]?.type === "text" && args[1].kind !== "parameter")
    throw unsupported("substring with a pattern", at);
  if (name !== "date") return applyFunction(name, args, at);
  if (args.length !== 1) throw noFunction(name, args, at);
  return cast(args[0], "date", at);
}

/** `count(*)` has no arguments. */
export function callAggregate(
  name: string,
  written: readonly Expression[],
  { distinct = false, filter }: { readonly distinct?: boolean; readonly filter?: Expression },
  at: Token,
): ExpressionOf<"aggregate"> {
  if (kindOfFunction(name) !== "aggregate") throw unknownFunction(name, at);
  const { type, args } = overload(name, AGGREGATES[name].signatures, written, at);
  const call = { kind: "aggregate", type, name, distinct, args } as const;
  return filter ? { ...call, filtered: true, args: [...args, filter] } : call;
}

export interface Over {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly frame?: string;
  readonly filter?: Expression;
}

export function callWindow(
  name: string,
  written: readonly Expression[],
  { partitionBy, orderBy, frame, filter }: Over,
  at: Token,
): ExpressionOf<"window"> {
  const kind = kindOfFunction(name);
  if (!kind) throw unknownFunction(name, at);
  if (kind === "scalar")
    throw new SqlError(`OVER specified, but ${name} is not a window function nor an aggregate function`, at);
  if (filter && kind === "window")
    throw new SqlError("FILTER is not implemented for non-aggregate window functions", at);
  const signatures = kind === "window" ? WINDOW_FUNCTIONS[name] : AGGREGATES[name].signatures;
  const { type, args } = overload(name, signatures, written, at);
  // Every aggregate here passes over a NULL, so FILTER need only make one.
  if (filter) args[0] = caseOf([[filter, args.at(0) ?? constant(1, "integer")]], undefined, at);
  const keys = [...partitionBy, ...orderBy.map((key) => key.expression)].map((key) =>
    resolve(key, "text", at),
  );
  const directions = orderBy.map(({ descending, nullsFirst }) => ({ descending, nullsFirst }));
  return {
    kind: "window",
    type,
    name,
    args: [...args, ...keys],
    partitionKeys: partitionBy.length,
    directions,
    frame,
  };
}

export function caseOf(
  arms: readonly (readonly [condition: Expression, result: Expression])[],
  otherwise: Expression | undefined,
  at: Token,
): Expression {
  const results = arms.map(([, result]) => result);
  const type = commonType(otherwise ? [otherwise, ...results] : results, "CASE", at);
  const args = arms.flatMap(([condition, result]) => [condition, cast(result, type, at)]);
  return fold({ kind: "case", type, args: [...args, cast(otherwise ?? constant(null, type), type, at)] }, at);
}
