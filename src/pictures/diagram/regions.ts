// The inside of a panel: a square of cells, with y upwards. Cells that are alike are drawn as one path.
import type { Grid } from "../../diagram/diagram.ts";
import { clamp, range } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { SIZE, widthOf } from "../lettering.ts";

/** In cells, from the top left. */
interface Run {
  readonly x: number;
  readonly y: number;
  length: number;
}

/** Each value's horizontal runs. */
export function runsOf<T>(grid: Grid<T>): Map<T, Run[]> {
  const runs = new Map<T, Run[]>();
  for (const [y, row] of grid.toReversed().entries()) {
    for (const [x, value] of row.entries()) {
      const own = remember(runs, value, (): Run[] => []);
      if (x > 0 && row[x - 1] === value) own[own.length - 1].length++;
      else own.push({ x, y, length: 1 });
    }
  }
  return runs;
}

export function area(runs: readonly Run[], cell: number, fill: string, opacity: number, title: string): Html {
  const outline = runs.map(({ x, y, length }) => `M${x} ${y}h${length}v1h${-length}z`).join("");
  return markup`<path transform="scale(${cell.toFixed(4)})" d="${outline}" fill="${fill}" fill-opacity="${opacity}"><title>${title}</title></path>`;
}

/** The lines between cells whose values differ. */
export function borders<T>(grid: Grid<T>, cell: number, stroke: string, width = 1): Html {
  const rows = grid.toReversed();
  const lines = rows.flatMap((row, y) =>
    row.flatMap((value, x) => [
      x > 0 && row[x - 1] !== value ? `M${x} ${y}v1` : "",
      y > 0 && rows[y - 1][x] !== value ? `M${x} ${y}h1` : "",
    ]),
  );
  return markup`<path transform="scale(${cell.toFixed(4)})" d="${lines.join("")}" fill="none" stroke="${stroke}" stroke-width="${(width / cell).toFixed(4)}" stroke-linecap="square"/>`;
}

/** Stamped on a plan's area, each from its centre. With the colours they tell 49 plans apart. */
const STAMPS = [
  "",
  "m-2 2l4-4",
  "m-.8 0h1.6",
  "m-2-2l4 4",
  "m0-2.5v5",
  "m-2-2l4 4m0-4l-4 4",
  "m-2.5 0h5m-2.5-2.5v5",
];
const STAMP_PITCH = 9;

/** A plan's colour and pattern. Neighbours in the legend differ in both. */
export function planArea(
  number: number,
  runs: readonly Run[],
  cell: number,
  theme: Theme,
  title: string,
): Html {
  const { colours, ink } = theme;
  const index = number - 1;
  const hue = index % colours.length;
  const stamp = STAMPS[(index + Math.floor(index / colours.length)) % STAMPS.length];
  // Small cells are stamped in turn, and large ones several times.
  const [every, each] = [
    Math.max(1, Math.round(STAMP_PITCH / cell)),
    Math.max(1, Math.round(cell / STAMP_PITCH)),
  ];
  const centres = (at: number) =>
    at % every === 0 ? range(each).map((i) => (at + (i + 0.5) / each) * cell) : [];
  const stamps = (stamp ? runs : []).flatMap(({ x, y, length }) =>
    centres(y).flatMap((down) =>
      range(length)
        .flatMap((i) => centres(x + i))
        .map((across) => `M${Math.round(across)} ${Math.round(down)}${stamp}`),
    ),
  );
  // The last colour is the ink's own, and would hide the stamps.
  const opacity = hue === colours.length - 1 ? 0.2 : 0.55;
  return markup`${area(runs, cell, colours[hue], opacity, title)}<path d="${stamps.join("")}" fill="none" stroke="${ink}" stroke-opacity="0.45" pointer-events="none"/>`;
}

interface Region {
  readonly plan: number;
  /** As [x, y] from the top left, the innermost first. */
  readonly cells: readonly (readonly number[])[];
}

const SIDES = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];

/** The connected areas of one plan, the largest first. */
function regionsOf(grid: Grid<number>): Region[] {
  const rows = grid.toReversed();
  const seen = rows.map((row) => row.map(() => false));
  const regions: Region[] = [];
  for (const [top, row] of rows.entries()) {
    for (const [left, plan] of row.entries()) {
      if (seen[top][left]) continue;
      seen[top][left] = true;
      const cells = [[left, top]];
      for (const [x, y] of cells) {
        for (const [dx, dy] of SIDES) {
          if (rows[y + dy]?.[x + dx] !== plan || seen[y + dy][x + dx]) continue;
          seen[y + dy][x + dx] = true;
          cells.push([x + dx, y + dy]);
        }
      }
      const depths = cells.map(([x, y]) => {
        const reaches = SIDES.map(([dx, dy]) => {
          let reach = 1;
          while (rows[y + reach * dy]?.[x + reach * dx] === plan) reach++;
          return reach;
        });
        return reaches.reduce((depth, reach) => depth + Math.log(reach), 0);
      });
      const order = range(cells.length).toSorted((a, b) => depths[b] - depths[a]);
      regions.push({ plan, cells: order.map((i) => cells[i]) });
    }
  }
  return regions.toSorted((a, b) => b.cells.length - a.cells.length);
}

/**
 * A number for each plan, and for each further region with room for one. A number that would hide its region, or
 * meet another, stands aside with a line to it.
 */
export function planLabels(grid: Grid<number>, cell: number, { ink, paper }: Theme): Html {
  const side = grid.length * cell;
  const regions = regionsOf(grid);
  const firsts = new Set(new Map(regions.toReversed().map((region) => [region.plan, region])).values());
  // They have the least choice of place.
  const smallestFirst = regions.filter((region) => firsts.has(region)).toReversed();
  const height = SIZE + 2;
  const hearts = smallestFirst.map(({ cells: [[x, y]] }) => ({
    x: (x + 0.5) * cell,
    y: (y + 0.5) * cell,
    width: 4,
  }));
  const placed: { x: number; y: number; width: number }[] = [];
  const [lines, labels]: Html[][] = [[], []];
  for (const region of [...smallestFirst, ...regions.filter((one) => !firsts.has(one))]) {
    const { plan, cells } = region;
    const width = widthOf(`${plan}`) + 4;
    const hasRoom = cells.length * cell * cell >= (firsts.has(region) ? 0.7 : 2) * width * height;
    if (!hasRoom && !firsts.has(region)) continue;
    const centres = cells.map(([x, y]) => ({ x: (x + 0.5) * cell, y: (y + 0.5) * cell }));
    const [own] = centres;
    const around = range(firsts.has(region) ? 120 : 0).map((i) => {
      const [distance, angle] = [20 + 8 * Math.floor(i / 12), ((i % 12) * Math.PI) / 6 - Math.PI / 3];
      return { x: own.x + distance * Math.cos(angle), y: own.y + distance * Math.sin(angle) };
    });
    const inside = hasRoom ? centres : [];
    const spots = [...inside, ...around].map(({ x, y }) => ({
      x: clamp(x, width / 2 + 1, side - width / 2 - 1),
      y: clamp(y, height / 2 + 1, side - height / 2 - 1),
      width,
    }));
    const free = spots.findIndex(({ x, y }, i) => {
      const misses = (other: (typeof placed)[number]) =>
        Math.abs(other.x - x) > (other.width + width) / 2 || Math.abs(other.y - y) > height;
      return placed.every(misses) && (i < inside.length || hearts.every(misses));
    });
    if (free < 0) continue;
    const { x, y } = spots[free];
    placed.push(spots[free]);
    if (free >= inside.length)
      lines.push(
        markup`<path d="M${x} ${y}L${own.x} ${own.y}" stroke="${ink}"/><circle cx="${own.x}" cy="${own.y}" r="1.7" fill="${ink}"/>`,
      );
    labels.push(
      markup`<rect x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}" rx="3" fill="${paper}" fill-opacity="0.92"/><text class="plan-number" x="${x}" y="${y + 4.3}" text-anchor="middle" font-weight="bold" fill="${ink}">${plan}</text>`,
    );
  }
  return markup`<g pointer-events="none">${lines}${labels}</g>`;
}
