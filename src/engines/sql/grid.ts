// A distance join with no tree to search, as an equi-join. Cells are a little wider than the radius, and each row
// of one side is listed under its own cell and the eight around it. A pair then meets at most once.
import type { Expression } from "../../sql/expression.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { locationOf, type Range } from "../../sql/spatial.ts";
import type { Scope } from "./scope.ts";

/** The parts of a SELECT that lists rows by cell. */
export interface Grid {
  readonly cells: string;
  readonly items: readonly string[];
  readonly where: readonly string[];
  /** The conditions that the table of that SELECT lists a row under the centre's cell. */
  matches(table: string): string[];
}

/** Up to here, rounding moves a point by far less than the cells' margin. The outermost cells hold the rest. */
const MOST_CELLS = 1e11;
const STEPS = "(SELECT -1 AS step UNION ALL SELECT 0 UNION ALL SELECT 1)";

/** Only a constant radius gives one. */
export function gridFor(
  query: Query,
  range: Range,
  scope: Scope,
  render: (expression: Expression) => string,
): Grid | undefined {
  if (range.shape !== "ball" || range.radius.kind !== "constant") return undefined;
  const radius = Number(range.radius.value);
  const width = radius > 0 ? 1.001 * radius : 1e-6;
  // A point with one NULL has no cell, and yet has an L∞ distance.
  const isWhole = [range.location, locationOf(range.centre)].every((point) =>
    point?.every((column) => columnOf(query, column).notNull),
  );
  if (width > 1e100 || width < 1e-100 || (range.metric === "linf" && !isWhole)) return undefined;

  const [greatest, least] = scope.isSqlite ? ["max", "min"] : ["greatest", "least"];
  const [side, end] = [width, width * MOST_CELLS].map((length) => `CAST(${length} AS double precision)`);
  const cell = (at: string) => `floor(${greatest}(-${end}, ${least}(${end}, ${at})) / ${side})`;
  const [location, centre] = [range.location, range.centre].map((point) => point.map(render));
  const steps = location.map(() => scope.alias("steps"));
  return {
    cells: location.map((at, j) => `${cell(at)} + ${steps[j]}.step AS cell${j}`).join(", "),
    items: steps.map((alias) => `${STEPS} AS ${alias}`),
    where: location.map((at) => `${at} IS NOT NULL`),
    matches: (table) => centre.map((at, j) => `${table}.cell${j} = ${cell(at)}`),
  };
}
