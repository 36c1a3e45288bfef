// One table's predicates as boxes. NOT has been pushed down, so only where a predicate is true matters.
import {
  after,
  before,
  complement,
  EVERY_VALUE,
  intersectionOfSets,
  isEmptySet,
  NO_VALUE,
  type Range,
  setOf,
  unionOfSets,
  type ValueSet,
  wholeNumbersIn,
} from "../catalog/value-set.ts";
import { isInteger, type Value } from "../catalog/values.ts";
import type { ColumnReference, Expression, ExpressionOf } from "./expression.ts";
import { afterPrefix, fixedPrefix, parsePattern } from "./like.ts";
import type { Comparison } from "./syntax.ts";

/** The values allowed in each restricted column, by the column's position. */
export type ValueBox = ReadonlyMap<number, ValueSet>;

/** Disjoint boxes, none empty. */
export type Region = readonly ValueBox[];

/** ORs across columns can multiply boxes without limit. Past this, a predicate is estimated by itself. */
const MOST_BOXES = 64;

const only = (value: Value): Range => ({ from: before(value), to: after(value) });

const RANGES: Record<Comparison, (value: Value) => Range[]> = {
  "=": (value) => [only(value)],
  "<>": (value) => [{ to: before(value) }, { from: after(value) }],
  "<": (value) => [{ to: before(value) }],
  "<=": (value) => [{ to: after(value) }],
  ">": (value) => [{ from: after(value) }],
  ">=": (value) => [{ from: before(value) }],
};

const otherValuesThan = (set: ValueSet): ValueSet => ({ ranges: complement(set).ranges, hasNull: false });

/** The range of text that a constant LIKE pattern lies in, and whether all of that range matches. */
export function likeRange(like: ExpressionOf<"like">): { range: Range; exact: boolean } | undefined {
  const pattern = like.args[1];
  const parts =
    pattern.kind === "constant" && pattern.value !== null && parsePattern(`${pattern.value}`, like.escape);
  if (!parts || like.ignoreCase) return undefined;
  const { prefix, rest } = fixedPrefix(parts);
  if (rest === "nothing") return { range: only(prefix), exact: true };
  const end = afterPrefix(prefix);
  const range = {
    from: prefix ? before(prefix) : undefined,
    to: end === undefined ? undefined : before(end),
  };
  return { range, exact: rest === "anything" };
}

/** The values for which a test of one bare column against constants is true. */
function acceptedValues(test: Expression): ValueSet | undefined {
  const constants = test.args.slice(1).map((arg) => (arg.kind === "constant" ? arg.value : undefined));
  if (constants.includes(undefined)) return undefined;
  const values = constants.filter((value) => value !== null && value !== undefined);
  switch (test.kind) {
    case "column":
    case "not":
      return setOf([only(Number(test.kind === "column"))]);
    case "compare":
      return setOf(values.flatMap(RANGES[test.operator]));
    case "in":
      if (!test.negated) return setOf(values.map(only));
      return constants.includes(null) ? NO_VALUE : otherValuesThan(setOf(values.map(only)));
    case "is": {
      const set = test.test === "null" ? setOf([], true) : setOf([only(Number(test.test === "true"))]);
      return test.negated ? complement(set) : set;
    }
    case "distinct": {
      const same = setOf(values.map(only), values.length === 0);
      return test.negated ? same : complement(same);
    }
    case "like": {
      const found = likeRange(test);
      if (!found?.exact) return undefined;
      return test.negated ? otherValuesThan(setOf([found.range])) : setOf([found.range]);
    }
    default:
      return undefined;
  }
}

/** The column that a predicate tests and the values that it accepts, if it is that simple. */
export function valueSetOf(predicate: Expression): { column: ColumnReference; set: ValueSet } | undefined {
  if (predicate.kind === "and" || predicate.kind === "or") {
    const parts = predicate.args.map(valueSetOf).filter((part) => part !== undefined);
    const [first] = parts;
    const isOneColumn = parts.every(
      ({ column }) => column.relation === first.column.relation && column.column === first.column.column,
    );
    if (parts.length < predicate.args.length || !isOneColumn) return undefined;
    const sets = parts.map((part) => part.set);
    return {
      column: first.column,
      set: predicate.kind === "and" ? intersectionOfSets(sets) : unionOfSets(sets),
    };
  }
  const column = predicate.kind === "column" ? predicate : predicate.args.at(0);
  const set = column?.kind === "column" ? acceptedValues(predicate) : undefined;
  if (column?.kind !== "column" || !set) return undefined;
  return { column, set: isInteger(column.type) ? wholeNumbersIn(set) : set };
}

function restrict(box: ValueBox, column: number, set: ValueSet): ValueBox | undefined {
  const both = intersectionOfSets([box.get(column) ?? EVERY_VALUE, set]);
  return isEmptySet(both) ? undefined : new Map(box).set(column, both);
}

function intersectBoxes(a: ValueBox, b: ValueBox): ValueBox | undefined {
  let box: ValueBox | undefined = a;
  for (const [column, set] of b) box &&= restrict(box, column, set);
  return box;
}

/** `a` less `b`, as one box for each column in which a row can first leave `b`. */
function subtract(a: ValueBox, b: ValueBox): ValueBox[] {
  if (!intersectBoxes(a, b)) return [a];
  const pieces: ValueBox[] = [];
  let inside: ValueBox | undefined = a;
  for (const [column, set] of b) {
    const outside = inside && restrict(inside, column, complement(set));
    if (outside) pieces.push(outside);
    inside &&= restrict(inside, column, set);
  }
  return pieces;
}

function intersect(a: Region, b: Region): Region | undefined {
  const boxes = a.flatMap((left) => b.flatMap((right) => intersectBoxes(left, right) ?? []));
  return boxes.length > MOST_BOXES ? undefined : boxes;
}

function unite(a: Region, b: Region): Region | undefined {
  let added = b;
  for (const box of a) {
    added = added.flatMap((other) => subtract(other, box));
    if (a.length + added.length > MOST_BOXES) return undefined;
  }
  return [...a, ...added];
}

function regionOf(predicate: Expression): Region | undefined {
  const simple = valueSetOf(predicate);
  if (simple) return isEmptySet(simple.set) ? [] : [new Map([[simple.column.column, simple.set]])];
  if (predicate.kind === "constant") return predicate.value === 1 ? [new Map()] : [];
  if (predicate.kind !== "and" && predicate.kind !== "or") return undefined;
  const combine = predicate.kind === "and" ? intersect : unite;
  return predicate.args.map(regionOf).reduce((a, b) => a && b && combine(a, b));
}

/** The region where one relation's filters all hold, and the filters that no boxes describe. */
export function boxFilters(filters: readonly Expression[]): { region: Region; rest: Expression[] } {
  let region: Region = [new Map()];
  const rest: Expression[] = [];
  for (const filter of filters) {
    const own = regionOf(filter);
    const both: Region | undefined = own && intersect(region, own);
    if (both) region = both;
    else rest.push(filter);
  }
  return { region, rest };
}
