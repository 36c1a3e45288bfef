// Where the relations of a join graph go. That depends on the graph and the width alone, so nothing moves from
// one step to the next. Boxes sit in the cells of a grid, and so cannot overlap.
import {
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import type { SearchEdge } from "../../explain/why/search/trace.ts";
import { minBy, range, sum } from "../../math/numbers.ts";

export interface Cell {
  readonly column: number;
  readonly row: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

type Edge = Pick<SearchEdge, "From" | "To" | "Implied">;

/** Above this many edges, only their length is weighed. */
const FEW_EDGES = 45;

/** Points at which linked relations lie close. d3-force draws its own seeded random numbers. */
function relaxed(count: number, edges: readonly Edge[]): Point[] {
  const nodes: SimulationNodeDatum[] = range(count).map(() => ({}));
  const links = edges.filter(({ Implied }) => !Implied).map(({ From, To }) => ({ source: From, target: To }));
  forceSimulation(nodes)
    .force("link", forceLink(links).distance(40))
    .force("charge", forceManyBody().strength(-200))
    .force("x", forceX().strength(0.02))
    .force("y", forceY().strength(0.08))
    .stop()
    .tick(200);
  return nodes.map(({ x = 0, y = 0 }) => ({ x, y }));
}

const turn = (a: Cell, b: Cell, c: Cell): number =>
  (b.column - a.column) * (c.row - a.row) - (b.row - a.row) * (c.column - a.column);

/** Whether the straight line from `a` to `b` would touch the box in another cell. */
function passesThrough(a: Cell, b: Cell, cell: Cell): boolean {
  const [across, down] = [Math.abs(b.column - a.column), Math.abs(b.row - a.row)];
  const isBetween =
    (cell.column - a.column) * (cell.column - b.column) <= 0 && (cell.row - a.row) * (cell.row - b.row) <= 0;
  return cell !== a && cell !== b && isBetween && Math.abs(turn(a, b, cell)) < 0.42 * down + 0.3 * across;
}

/** Long edges, edges behind boxes and crossings each make a layout worse. */
function untidiness(cells: readonly Cell[], edges: readonly Edge[]): number {
  let total = 0;
  for (const [i, { From, To, Implied }] of edges.entries()) {
    const [a, b] = [cells[From], cells[To]];
    total += (Implied ? 0.3 : 1) * (1.1 * (a.row - b.row) ** 2 + (a.column - b.column) ** 2) ** 0.75;
    if (edges.length > FEW_EDGES) continue;
    for (const cell of cells) if (passesThrough(a, b, cell)) total += Implied ? 3 : 8;
    for (let j = 0; j < i; j++) {
      const [c, d] = [cells[edges[j].From], cells[edges[j].To]];
      if (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0)
        total += Implied ? 0.3 : 1.5;
    }
  }
  return total;
}

/** A cell for each relation, in at most `most` columns, with no empty row or column. */
export function gridLayout(count: number, all: readonly Edge[], most: number): Cell[] {
  const edges = all.length > FEW_EDGES ? all.filter(({ Implied }) => !Implied) : all;
  const columns = Math.max(1, Math.min(most, count, Math.ceil(1.3 * Math.sqrt(count)) + 1));
  const rows = Math.max(Math.ceil((1.3 * count) / columns), count > 2 ? 2 : 1);
  const grid = range(columns * rows).map((i) => ({ column: i % columns, row: Math.floor(i / columns) }));
  const points = relaxed(count, edges);
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const scaled = (values: number[], i: number, size: number) =>
    ((values[i] - Math.min(...values)) / (Math.max(...values) - Math.min(...values) || 1)) * (size - 1);
  const seeded = ([across, down]: number[][]) => {
    const cells: Cell[] = [];
    for (const i of range(count)) {
      const [x, y] = [scaled(across, i, columns), scaled(down, i, rows)];
      cells.push(
        minBy(
          grid.filter((cell) => !cells.includes(cell)),
          ({ column, row }) => (column - x) ** 2 + (row - y) ** 2,
        ),
      );
    }
    return cells;
  };
  // As written comes first, so that it wins a tie.
  const starts = [grid.slice(0, count), seeded([xs, ys]), seeded([ys, xs])];
  const best = minBy(
    starts.map((cells) => tidied(cells, grid, edges)),
    (cells) => untidiness(cells, edges),
  );
  const rank = (values: number[], value: number) =>
    sum([...new Set(values)].map((each) => Number(each < value)));
  const [usedColumns, usedRows] = [best.map(({ column }) => column), best.map(({ row }) => row)];
  return best.map(({ column, row }) => ({ column: rank(usedColumns, column), row: rank(usedRows, row) }));
}

/** Moves one relation at a time to another cell, swapping if it is taken, for as long as that helps. */
function tidied(start: readonly Cell[], grid: readonly Cell[], edges: readonly Edge[]): readonly Cell[] {
  let cells = start;
  let least = untidiness(cells, edges);
  for (let round = 0, before = Infinity; least < before && round < (start.length > 20 ? 1 : 5); round++) {
    before = least;
    for (const i of start.keys()) {
      for (const target of grid) {
        const from = cells[i];
        const moved = cells.map((cell, j) => (j === i ? target : cell === target ? from : cell));
        const score = untidiness(moved, edges);
        if (score < least - 1e-9) [cells, least] = [moved, score];
      }
    }
  }
  return cells;
}

/** Points of a line that are tested against the boxes. */
const SAMPLES = 24;

/** How far to move a line's middle, so that it runs behind as few of the boxes at `others` as it can. */
export function bendAround(
  [a, b]: readonly Point[],
  others: readonly Point[],
  box: Point,
  gap: Point,
  size: { width: number; height: number },
): Point {
  const hidden = (bend: Point) =>
    sum(
      range(SAMPLES).map((i) => {
        // The cubic curve whose handles are its ends, each moved by 4/3 of the bend.
        const t = (i + 0.5) / SAMPLES;
        const [along, aside] = [t * t * (3 - 2 * t), 4 * t * (1 - t)];
        const [x, y] = [
          a.x + along * (b.x - a.x) + aside * bend.x,
          a.y + along * (b.y - a.y) + aside * bend.y,
        ];
        if (x < 0 || y < 0 || x > size.width || y > size.height) return SAMPLES;
        return Number(
          others.some((c) => Math.abs(c.x - x) < box.x / 2 + 3 && Math.abs(c.y - y) < box.y / 2 + 3),
        );
      }),
    );
  const straight = { x: 0, y: 0 };
  if (hidden(straight) === 0) return straight;
  const bends = [0.15, 0.3, 0.5, 0.6, 0.8, 1].flatMap((share) =>
    [share, -share].flatMap((by) => [
      { x: 0, y: by * (box.y + gap.y) },
      { x: by * (box.x + gap.x), y: 0 },
    ]),
  );
  return minBy([straight, ...bends], hidden);
}
