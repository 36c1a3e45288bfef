// A search of an R*Tree, as a condition on a table's rows. It passes a few too many, since the tree holds 32-bit
// boxes and is searched by a box. So the condition that it stands for must be tested as well.
import { columnIndex, type ColumnPair, type Table } from "../../catalog/catalog.ts";
import { clamp } from "../../math/numbers.ts";
import type { Expression } from "../../sql/expression.ts";
import { type Distance, operandsOf, orient, type Range } from "../../sql/spatial.ts";
import { renderDistance } from "../sqlite/render-calls.ts";
import { joinTerms, whereClause } from "../sqlite/render.ts";
import { ROWID_KEY, scratchTree, treeName, type TreeSource } from "../sqlite/rtree/scratch-tree.ts";
import { hasOneOf } from "../sqlite/rtree/table-tree.ts";
import { SPELLINGS } from "./dialect.ts";
import type { Nearest, Search } from "./row-source.ts";
import type { Scope } from "./scope.ts";
import { rowOf } from "./subquery.ts";
import { keyOf, ownTree } from "./table-access.ts";

type Render = (expression: Expression) => string;

/** A distance that rounds to the radius may be a little more than it. */
const MARGIN = 1.000001;
const INFINITY = "9e999";

/** The table's own tree on these columns, in this order, or else a scratch one. */
export function treeOn(table: Table, columns: ColumnPair, scope: Scope): TreeSource {
  const own = ownTree(table, columns);
  if (own) return { schema: "main", name: own.engineName ?? own.name, key: ROWID_KEY };
  const key = keyOf(table);
  const scratch = scratchTree(table, columns, key?.engineName === null ? undefined : key?.columns);
  scope.root.setups.add(scratch.setup);
  return scratch;
}

/** The conditions on an entry, given the least and greatest value of each coordinate. */
const windowOf = (entry: string, bounds: readonly (readonly string[])[]): string[] =>
  ["x", "y"].flatMap((axis, j) => [
    `${entry}.max_${axis} >= ${bounds[j][0]}`,
    `${entry}.min_${axis} <= ${bounds[j][1]}`,
  ]);

function boundsAround({ metric, centre }: Distance, radius: string, render: Render): string[][] {
  return centre.map(render).map((at) =>
    ["-", "+"].map((sign) => {
      const bound = `${at} ${sign} ${radius} * ${MARGIN}`;
      // `greatest` passes over a NULL, so the other coordinate decides alone.
      return metric === "linf" ? `coalesce(${bound}, ${sign}${INFINITY})` : bound;
    }),
  );
}

function boundsOf(range: Range, render: Render): string[][] {
  if (range.shape === "ball") return boundsAround(range, render(range.radius), render);
  const [x, y, a, b] = operandsOf(range).map(render);
  return [`${x}, ${a}`, `${y}, ${b}`].map((ends) => [`min(${ends})`, `max(${ends})`]);
}

/** Writes the searches of one tree for one use of its table. */
export class TreeSearch {
  readonly #table: Table;
  readonly #alias: string;
  readonly #scope: Scope;
  readonly #render: Render;
  readonly #columns: ColumnPair;
  readonly #tree: TreeSource;
  readonly #entry: string;

  constructor(table: Table, alias: string, columns: ColumnPair, scope: Scope, render: Render) {
    this.#table = table;
    this.#alias = alias;
    this.#scope = scope;
    this.#render = render;
    this.#columns = columns;
    this.#tree = treeOn(table, columns, scope);
    this.#entry = scope.alias("entry");
  }

  condition({ ranges, nearest }: Pick<Search, "ranges" | "nearest">): string {
    const window = ranges
      .flatMap((range) => orient(range, this.#table, this.#columns) ?? [])
      .flatMap((range) => windowOf(this.#entry, boundsOf(range, this.#render)));
    const found = nearest ? this.#nearest(nearest, window) : this.#entries(window);
    const shapes: readonly (Range | Distance)[] = nearest ? [...ranges, nearest] : ranges;
    const isLinf = shapes.every((shape) => "metric" in shape && shape.metric === "linf");
    return `${rowOf(this.#rowKey())} IN (${found}${isLinf ? this.#halfKnown() : ""})`;
  }

  #rowKey(): string[] {
    return this.#tree.key.map(([, column]) => `${this.#alias}.${column}`);
  }

  /** The same alias again, so that the row's conditions can be written as they are outside. */
  #tableItem(): string {
    return `${SPELLINGS.sqlite.table(this.#table)} AS ${this.#alias}`;
  }

  #entries(window: readonly string[], before = ""): string {
    const key = this.#tree.key.map(([column]) => `${this.#entry}.${column}`).join(", ");
    return `SELECT ${key} FROM ${before}${treeName(this.#tree)} AS ${this.#entry}${whereClause(window)}`;
  }

  /** A row with one coordinate is in no tree, and yet has an L∞ distance. */
  #halfKnown(): string {
    const columns = this.#columns.map((name) => this.#table.columns[columnIndex(this.#table, name)]);
    if (columns.every(({ notNull }) => notNull)) return "";
    const isHalf = hasOneOf(columns.map((column) => SPELLINGS.sqlite.column(column, this.#alias)));
    const rows = `SELECT ${this.#rowKey().join(", ")} FROM ${this.#tableItem()} WHERE ${isHalf}`;
    return ` UNION ALL SELECT * FROM ${this.#scope.root.store("half_known", rows).item}`;
  }

  /**
   * SQLite has no best-first search. So a radius is doubled until enough rows lie within it, and those are left to
   * be sorted. If there are too few, the radius ends as NULL, and all the table's rows are.
   */
  #nearest(nearest: Nearest, window: readonly string[]): string {
    const { metric, location, centre, rows, conditions } = nearest;
    const [tried, last] = ["radii", "radius"].map((name) => this.#scope.tableName(name));
    const within = (radius: string) => [
      ...window,
      ...windowOf(this.#entry, boundsAround(nearest, radius, this.#render)),
    ];
    const passes = [
      `${rowOf(this.#rowKey())} IN (${this.#entries(within(`${tried}.r`))})`,
      `${renderDistance(metric, [...location, ...centre].map(this.#render))} <= ${tried}.r`,
      ...conditions.map(this.#render),
    ];
    const count = `SELECT count(*) FROM ${this.#tableItem()} WHERE ${joinTerms(passes, "AND")}`;
    const extent = extentOf(this.#table, this.#columns);
    // Small enough for a place that is some hundreds of times denser than the whole.
    const first = (extent * Math.sqrt(clamp(rows / this.#table.rows, 1e-12, 1))) / 32;
    const next = `SELECT CASE WHEN r < ${(4 * extent).toExponential(1)} THEN 2 * r END FROM ${tried}`;
    return [
      `WITH RECURSIVE ${tried} (r) AS (SELECT ${first.toExponential(1)} UNION ALL`,
      `${next} WHERE r IS NOT NULL AND (${count}) < ${rows}),`,
      `${last} AS MATERIALIZED (SELECT r FROM ${tried} ORDER BY r DESC NULLS FIRST LIMIT 1)`,
      this.#entries([`${last}.r IS NOT NULL`, ...within(`${last}.r`)], `${last} CROSS JOIN `),
      `UNION ALL SELECT ${this.#rowKey().join(", ")} FROM ${last} CROSS JOIN ${this.#tableItem()} WHERE ${last}.r IS NULL`,
    ].join(" ");
  }
}

/** About the longer side of the points' box, without outliers. It affects only the time. */
function extentOf(table: Table, columns: ColumnPair): number {
  const sides = columns.map((name) => {
    const { histogram, commonValues } = table.columns[columnIndex(table, name)];
    const values = [...histogram.slice(1, -1), ...commonValues].map(Number);
    return Math.max(...values) - Math.min(...values);
  });
  return Math.max(...sides) > 0 ? clamp(Math.max(...sides), 1e-30, 1e30) : 1;
}
