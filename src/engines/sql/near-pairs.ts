// The pairs that lie within a distance of each other, counted without being produced.
import { isSubset } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import { isCall, operandsOf, rangeOf } from "../../sql/spatial.ts";
import { POINTS_FUNCTION, WITHIN_FUNCTION } from "../sqlite/within.ts";
import type { Domain, Unit } from "./domain.ts";
import { writeValues } from "./from.ts";
import { reduce } from "./reduce.ts";
import type { Layout } from "./row-source.ts";
import type { Scope } from "./scope.ts";

/** Only `<->` and `<@` are sure to round as the count does. A distance that is spelt out may be in decimals. */
const isByOperator = (condition: Expression): boolean =>
  isCall(condition, "in_circle") ||
  (condition.kind === "compare" &&
    isCall(condition.args[condition.operator[0] === "<" ? 0 : 1], "point_distance"));

/** Undefined unless the domain is two relations with just such a condition between them, in SQLite. */
export function countNearPairs(
  { query, nested }: Omit<Layout, "from">,
  { units, attached, equalities, filters }: Domain,
  scope: Scope,
): string | undefined {
  if (!scope.isSqlite || units.length !== 2 || attached.length + equalities.length > 0) return undefined;
  const ownOf = ({ relations }: Unit) => filters.filter((filter) => isSubset(relationsOf(filter), relations));
  const [condition, another] = filters.filter(
    (filter) => !units.some((unit) => ownOf(unit).includes(filter)),
  );
  if (!condition || another || !isByOperator(condition)) return undefined;

  const valuesOf = (unit: Unit, read: readonly Expression[]) => {
    const side = { relations: unit.relations, units: [unit], attached, equalities, filters: ownOf(unit) };
    return writeValues({ query, from: reduce(query, side, unit.relations, false), nested }, scope, read);
  };
  for (const [i, unit] of units.entries()) {
    const range = unit.kind === "relation" ? rangeOf(condition, unit.relation) : undefined;
    if (range?.shape !== "ball") continue;
    const points = valuesOf(unit, range.location);
    const circles = valuesOf(units[1 - i], operandsOf(range));
    const handle = `(SELECT ${POINTS_FUNCTION}(${points.values.join(", ")})${points.sql})`;
    return `SELECT total(${WITHIN_FUNCTION}(${[handle, ...circles.values, Number(range.isOpen)].join(", ")}))${circles.sql}`;
  }
  return undefined;
}
