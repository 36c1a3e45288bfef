// A frame's buckets, surface or components on the square.
import { CELLS, surfaceOf } from "../../explain/synopsis-view/surface.ts";
import type {
  AxisView,
  Buckets,
  BucketView,
  Coefficients,
  Components,
  ComponentView,
  Shape,
  SynopsisView,
} from "../../explain/synopsis-view/types.ts";
import { rowsLabel } from "../../explain/synopsis-view/values.ts";
import { type Box, boxesOf, encloses, overlaps, volume } from "../../math/box.ts";
import { bisect, clamp, range, sum } from "../../math/numbers.ts";
import { normalCdf } from "../../math/special.ts";
import { type Html, markup, type Part } from "../markup.ts";
import { widthOf } from "../lettering.ts";
import type { Square } from "./axes.ts";
import { densitySteps, type Inks, shadeOf } from "./inks.ts";

/** The share of a component's rows within its outline. */
const OUTLINED = 0.75;
/** The least side of a rectangle, in pixels, so that a single value can be seen. */
const THINNEST = 3;
/** A surface this little below 0 is rounding. */
const NEGATIVE = -0.01;

export interface Easel {
  readonly view: SynopsisView;
  readonly square: Square;
  readonly inks: Inks;
}

/** The query's box is drawn between the two. */
export interface Layers {
  readonly marks: Part;
  readonly labels: Part;
}

export function rectangle({ x, y, side }: Square, [left, right, bottom, top]: Box, least = THINNEST): Html {
  const [width, height] = [right - left, top - bottom].map((size) => Math.max(least, size * side));
  return markup`M${x((left + right) / 2) - width / 2} ${y((bottom + top) / 2) - height / 2}h${width}v${height}h${-width}z`;
}

/** Writes a text at the first of some places where it meets no earlier one. */
function labeller({ view, square, inks }: Easel) {
  const boxes = view.query.boxes.flatMap(({ x, y }) => boxesOf([x, y], 16));
  const crossesQuery = (box: Box) => boxes.some((other) => overlaps(other, box) && !encloses(other, box));
  const taken: Box[] = [];
  const sizeOf = (text: string) => [(widthOf(text) + 8) / square.side, 18 / square.side];
  const write = (
    text: string,
    places: readonly (readonly number[])[],
    isBold: boolean,
    suits: (box: Box) => boolean = () => true,
  ) => {
    const [width, height] = sizeOf(text);
    const free = places
      .map(([x, y]) => [clamp(x - width / 2, 0, 1 - width), clamp(y - height / 2, 0, 1 - height)])
      .map(([left, bottom]) => [left, left + width, bottom, bottom + height])
      .filter((candidate) => suits(candidate) && !taken.some((other) => overlaps(other, candidate)));
    const box = free.find((candidate) => !crossesQuery(candidate)) ?? free.at(0);
    if (!box) return undefined;
    taken.push(box);
    return inks.label(square.x(box[0] + width / 2), square.y(box[2] + height / 2), text, isBold);
  };
  /** A place, and then those a line or two above and below it. */
  const near = (x: number, y: number) =>
    [0, 1, -1, 2, -2].map((lines) => [x, y + (20 * lines) / square.side]);
  return { sizeOf, write, near };
}

function bucketLayers(easel: Easel, { buckets, changed, removed, trainingQuery }: Buckets): Layers {
  const { view, square, inks } = easel;
  const holesOf = ({ id }: BucketView) => buckets.filter(({ parent }) => parent === id).map(({ box }) => box);
  const outlines = (some: readonly BucketView[]) => some.map(({ box }) => rectangle(square, box));
  const shades = buckets.map((bucket) => {
    const holes = holesOf(bucket);
    const density = bucket.rows / view.rows / (volume(bucket.box) - sum(holes.map(volume)));
    return inks.shade(
      [bucket.box, ...holes].map((box) => rectangle(square, box, 0)),
      shadeOf(density, densitySteps(view)),
    );
  });
  const { sizeOf, write, near } = labeller(easel);
  const inside = (bucket: BucketView, text: string) => {
    const [[left, right, bottom, top], [width, height]] = [bucket.box, sizeOf(text)];
    const along = [0.001, 0.999, 0.5, 0.25, 0.75];
    const places = along.flatMap((down) =>
      along.map((across) => [
        left + width / 2 + across * (right - left - width),
        top - height / 2 - down * (top - bottom - height),
      ]),
    );
    const holes = holesOf(bucket);
    return write(
      text,
      places,
      changed.includes(bucket.id),
      (box) => encloses(bucket.box, box) && !holes.some((hole) => overlaps(hole, box)),
    );
  };
  const anywhere = ({ box }: BucketView, text: string) =>
    write(text, near((box[0] + box[1]) / 2, (box[2] + box[3]) / 2), true);
  const named = (bucket: BucketView) =>
    inside(bucket, `#${bucket.id}: ${rowsLabel(bucket.rows)}`) ?? inside(bucket, `#${bucket.id}`);
  const fresh = buckets.filter(({ id }) => changed.includes(id));
  return {
    marks: [
      shades,
      inks.part(outlines(buckets)),
      trainingQuery && inks.cause(rectangle(square, trainingQuery)),
      inks.changed(outlines(fresh)),
      inks.removed(outlines(removed)),
    ],
    labels: [
      fresh.map((bucket) => named(bucket) ?? anywhere(bucket, `#${bucket.id}`)),
      removed.map((bucket) => anywhere(bucket, `(#${bucket.id})`)),
      buckets.filter((bucket) => !fresh.includes(bucket)).map(named),
    ],
  };
}

/** One path a shade, of runs of cells. Where the surface is below 0 it is ruled. */
function surface({ view, square, inks }: Easel, shape: Coefficients | Components): Html {
  const steps = densitySteps(view);
  const shades = surfaceOf(shape, view.rows).map((density) =>
    density < NEGATIVE ? -1 : shadeOf(density, steps),
  );
  const paths = range(steps.length + 1).map(() => "");
  let rules = "";
  const ruledEvery = Math.ceil((6 * CELLS) / square.side);
  for (let row = 0; row < CELLS; row++) {
    for (let start = 0, cell = 1; cell <= CELLS; cell++) {
      const shade = shades[row * CELLS + start];
      if (cell < CELLS && shades[row * CELLS + cell] === shade) continue;
      if (shade > 0) paths[shade] += `M${start} ${row}H${cell}v1H${start}z`;
      if (shade < 0 && row % ruledEvery === 0)
        rules +=
          markup`M${square.x(start / CELLS)} ${square.y((row + 0.5) / CELLS)}H${square.x(cell / CELLS)}`
            .source;
      start = cell;
    }
  }
  const scale = `${square.side / CELLS} ${-square.side / CELLS}`;
  return markup`<g transform="translate(${square.x(0)} ${square.y(0)}) scale(${scale})" shape-rendering="crispEdges">${paths.map(inks.shade)}</g>${inks.negative(rules)}`;
}

/** The newest term is shown by the lines along which it is 0, and by its sign between them. */
function coefficientLayers(easel: Easel, shape: Coefficients): Layers {
  const { square, inks } = easel;
  const { x, y, side } = square;
  const { u, v, value } = shape.coefficients[shape.coefficients.length - 1];
  const zeros = [
    range(u).map((i) => markup`M${x((i + 0.5) / u)} ${y(0)}V${y(1)}`),
    range(v).map((i) => markup`M${x(0)} ${y((i + 0.5) / v)}H${x(1)}`),
  ];
  const crests = (waves: number) =>
    waves === 0 ? [0.5] : range(waves + 1).map((i) => clamp(i / waves, 0.25 / waves, 1 - 0.25 / waves));
  const hasRoom = u + v > 0 && side / Math.max(u, v) >= 28;
  const signs = crests(u).flatMap((across, i) =>
    crests(v).map((up, j) =>
      hasRoom ? inks.label(x(across), y(up), value * (-1) ** (i + j) > 0 ? "+" : "−", true) : undefined,
    ),
  );
  return { marks: [surface(easel, shape), inks.cause(zeros)], labels: signs };
}

/** The place below which a share of a component's rows lie. */
function quantiles(all: readonly number[], { nullShare }: AxisView): (share: number) => number {
  // An outline that reached from the values to NULL would cross all others, so it keeps to the fuller side.
  const edge = nullShare * CELLS;
  const isNull = sum(all.slice(0, Math.round(edge))) > 0.5;
  const kept = all.map((share, cell) =>
    (isNull ? cell < Math.max(1, Math.floor(edge)) : cell >= Math.min(CELLS - 1, Math.ceil(edge)))
      ? share
      : 0,
  );
  const total = sum(kept);
  const shares = total > 0.1 ? kept.map((share) => share / total) : all;
  const below = [0];
  for (const share of shares) below.push(below[below.length - 1] + share);
  return (share) => {
    const cell = bisect(CELLS - 1, (i) => below[i + 1] >= share);
    return (cell + (clamp((share - below[cell]) / shares[cell], 0, 1) || 0)) / CELLS;
  };
}

/** A Gaussian's ellipse, bent as the axes bend it. Through quantiles it also takes in heavy values. */
function outline({ view, square: { x, y } }: Easel, component: ComponentView): Html {
  const radius = Math.sqrt(-2 * Math.log(1 - OUTLINED));
  const [across, up] = [quantiles(component.x, view.x), quantiles(component.y, view.y)];
  const corners = range(64).map((i) => {
    const angle = (2 * Math.PI * i) / 64;
    return markup`${i === 0 ? "M" : "L"}${x(across(normalCdf(radius * Math.cos(angle))))} ${y(up(normalCdf(radius * Math.sin(angle))))}`;
  });
  return markup`${corners}z`;
}

function componentLayers(easel: Easel, shape: Components): Layers {
  const { view, inks } = easel;
  const outlines = (some: readonly ComponentView[]) => some.map((component) => outline(easel, component));
  const fresh = shape.components.filter(({ id }) => shape.changed.includes(id));
  const others = shape.components.filter((component) => !fresh.includes(component));
  const { write, near } = labeller(easel);
  const named = (component: ComponentView) => {
    const middle = [quantiles(component.x, view.x)(0.5), quantiles(component.y, view.y)(0.5)];
    const isFresh = fresh.includes(component);
    return write(`#${component.id}`, near(middle[0], middle[1]).slice(0, isFresh ? undefined : 3), isFresh);
  };
  return {
    marks: [
      surface(easel, shape),
      inks.removed(outlines(shape.removed)),
      inks.part(outlines(others)),
      inks.changed(outlines(fresh)),
    ],
    labels: [...fresh, ...others.toSorted((a, b) => b.rows - a.rows)].map(named),
  };
}

export function layersOf(easel: Easel, shape: Shape): Layers {
  if (shape.method === "stholes") return bucketLayers(easel, shape);
  return shape.method === "dct" ? coefficientLayers(easel, shape) : componentLayers(easel, shape);
}
