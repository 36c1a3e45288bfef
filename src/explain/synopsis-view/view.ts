// Builds a small synopsis of two columns with the real method, and records each step.
import { intervalsOf } from "../../catalog/axis.ts";
import { type Catalog, type Column, columnIndex, qualifiedName, type Table } from "../../catalog/catalog.ts";
import { columnStatistics, encodeColumn, type EncodedColumn } from "../../catalog/column-statistics.ts";
import { complement, hasValue, isEmptySet, type ValueSet } from "../../catalog/value-set.ts";
import { didYouMean, oneOf, PlanlabError, wholeNumber } from "../../errors.ts";
import { coveredLength, type Interval } from "../../math/box.ts";
import { bisect, dot, range, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { scatter } from "../../synopses/points.ts";
import { methodNamed } from "../../synopses/registry.ts";
import {
  type BuildOptions,
  type Dimension,
  MAPPINGS,
  type Mapping,
  midpoints,
  type Points,
} from "../../synopses/synopsis.ts";
import { bucketSteps } from "./buckets.ts";
import { catalogRows, type Rows } from "./catalog-rows.ts";
import { budgetFor, coefficientSteps } from "./coefficients.ts";
import { hasValues, shownColumn } from "./columns.ts";
import { componentSteps } from "./components.ts";
import { notesOn } from "./notes.ts";
import { queryOn } from "./query-box.ts";
import { layOut, mappingOf, type Scene } from "./scene.ts";
import { axisView } from "./ticks.ts";
import {
  type PointsView,
  SIZES,
  type SynopsisRequest,
  type SynopsisView,
  type ValuePair,
  VIEWED_METHODS,
  type ViewedMethod,
} from "./types.ts";
import { labelOf, shortened } from "./values.ts";

export { viewableColumns } from "./columns.ts";
export { suggestColumns } from "./suggest.ts";
export * from "./types.ts";

const MOST_POINTS = 5000;
const FROM_CATALOG = { rows: 4000, slices: 24 };
const STATISTICS_TARGET = 100;
const QUERIES_PER_BUCKET = 2;
/** More than any size needs, so that `size` alone is the limit. */
const AMPLE_BYTES = 1 << 20;

const WHOLE: readonly Interval[] = [[0, 1]];
const STEPS = { stholes: bucketSteps, dct: coefficientSteps, "sec+": componentSteps };

/** With these the method's own `build` gives a view's last frame. STHoles starts from one bucket, as published. */
export function viewedOptions(
  points: Points,
  method: ViewedMethod,
  mapping: Mapping,
  size: number,
  seed: number,
): BuildOptions {
  const options = { budget: AMPLE_BYTES, mapping, random: new Random(seed, `view ${method}`) };
  if (method === "dct") return { ...options, budget: budgetFor(points, options, size) };
  if (method === "sec+") return { ...options, components: size };
  return { ...options, buckets: size, start: "none", queries: QUERIES_PER_BUCKET * size };
}

function tableNamed({ tables }: Catalog, name: string): Table {
  const table = tables.find((other) => qualifiedName(other) === name);
  if (!table)
    throw new PlanlabError(`there is no table "${name}"`, didYouMean(name, tables.map(qualifiedName)));
  return table;
}

function checkedSample(
  sample: readonly ValuePair[],
  columns: readonly Column[],
  seed: number,
): readonly ValuePair[] {
  const fits = (value: unknown, { type }: Column) =>
    value === null ||
    (type === "text" || type === "date" || type === "timestamp"
      ? typeof value === "string"
      : Number.isFinite(value));
  const wrong = columns.find((column, j) => !sample.every((pair) => fits(pair[j], column)));
  if (wrong)
    throw new PlanlabError(
      `the sample of ${wrong.name} has a value that is not of type ${wrong.type}`,
      "If the column has changed, build the catalog again with `planlab analyze`.",
    );
  if (sample.length <= MOST_POINTS) return sample;
  return Array.from(
    new Random(seed, "view sample").permutation(sample.length).subarray(0, MOST_POINTS),
    (i) => sample[i],
  );
}

/** The columns with statistics to lay them out by, and the rows to learn from. */
function dataOf(
  table: Table,
  request: SynopsisRequest,
  seed: number,
): Rows & { columns: Column[]; rows: number } {
  const chosen = [request.x, request.y].map((name) => shownColumn(table, name));
  const pairs = checkedSample(request.sample ?? [], chosen, seed);
  const rows = table.rows || pairs.length;
  if (rows === 0) throw new PlanlabError(`the table ${table.name} has no rows`, "Choose another table.");
  const columns = chosen.map((column, j) => {
    if (hasValues(column)) return column;
    if (pairs.length === 0)
      throw new PlanlabError(
        `${table.name}.${column.name} has no statistics`,
        "Analyze the table, or choose another column.",
      );
    const sampled = encodeColumn(pairs.map((pair) => pair[j]));
    return {
      ...column,
      unanalyzed: true as const,
      ...columnStatistics(sampled, column.type, rows, STATISTICS_TARGET),
    };
  });
  return {
    columns,
    rows,
    ...(pairs.length > 0
      ? { source: "sample", pairs }
      : catalogRows(table, columns[0], columns[1], FROM_CATALOG)),
  };
}

function pointsView(points: Points, source: PointsView["source"], seed: number): PointsView {
  const shown = source === "sample" || source === "sketch" ? points.count : 0;
  const { coordinates } = scatter(points, new Random(seed, "view points"));
  const [x, y] = [0, 1].map((j) => range(shown).map((i) => coordinates[2 * i + j]));
  return { source, count: points.count, x, y };
}

function describer(column: Column, { values }: EncodedColumn, dimension: Dimension) {
  const centres = midpoints(dimension);
  return (low: number, high: number): string => {
    const first = bisect(centres.length - 1, (i) => centres[i] >= low);
    const last =
      high >= 1 ? centres.length - 1 : Math.max(first, bisect(centres.length, (i) => centres[i] >= high) - 1);
    const [from, to] = [first, last].map((code) => labelOf(column, values[code]));
    return `${shortened(column.name)} ${first === last ? from : `${from} to ${to}`}`;
  };
}

const accepts = (set: ValueSet, value: ValuePair[number]): boolean =>
  value === null ? set.hasNull : hasValue(set, value);

export function viewSynopsis(catalog: Catalog, request: SynopsisRequest): SynopsisView {
  const method = oneOf("synopsis to view", request.method, VIEWED_METHODS);
  const mapping = oneOf("mapping", request.mapping, MAPPINGS);
  const { unit, usual, most } = SIZES[method];
  const size = wholeNumber(`the number of ${unit}`, request.size ?? usual, 1, most);
  const table = tableNamed(catalog, request.table);
  const { columns, rows, source, pairs } = dataOf(table, request, catalog.seed);
  const { encoded, points } = layOut(columns, pairs, mapping);

  const [x, y] = columns.map(({ name }) => columnIndex(table, name));
  const { rectangles, notes, ...query } = queryOn(table, x, y, request.statement, request.alias);
  const sides = rectangles.map((rectangle) => [rectangle.x, rectangle.y]);
  const windowsOn = (kind: Mapping) =>
    sides.map((sets) =>
      sets.map((set, j) =>
        isEmptySet(complement(set)) ? undefined : intervalsOf(columns[j], set, mappingOf(columns[j], kind)),
      ),
    );
  const windows = windowsOn(mapping);
  const independent = sum(
    windowsOn("rank").map(([across = WHOLE, up = WHOLE]) => coveredLength(across) * coveredLength(up)),
  );
  const inside = pairs.filter((pair) =>
    sides.some((sets) => accepts(sets[0], pair[0]) && accepts(sets[1], pair[1])),
  ).length;

  const describers = columns.map((column, j) => describer(column, encoded[j], points.dimensions[j]));
  const names = columns.map(({ name }) => shortened(name));
  const learns = request.learn === true && query.isFiltered;
  const scene: Scene = {
    learns,
    points,
    rows,
    windows,
    names,
    describe: (j, low, high) => describers[j](low, high),
  };
  const frames = STEPS[method](scene, viewedOptions(points, method, mapping, size, catalog.seed)).map(
    (step) => {
      const synopsis = methodNamed(method).open(step.encoded, 2, mapping);
      const share = Math.min(1, sum(windows.map((window) => dot(synopsis.shares, synopsis.chances(window)))));
      const { caption, shape, integral = share } = step;
      return {
        caption,
        bytes: step.encoded.length,
        estimate: rows * share,
        integral: rows * integral,
        shape,
      };
    },
  );

  const view = {
    table: request.table,
    rows,
    method,
    mapping,
    size,
    x: axisView(columns[0], mappingOf(columns[0], mapping)),
    y: axisView(columns[1], mappingOf(columns[1], mapping)),
    points: pointsView(points, source, catalog.seed),
    query: {
      ...query,
      boxes: windows.map(([across = WHOLE, up = WHOLE]) => ({ x: across, y: up })),
      independent: rows * independent,
      points: inside,
      counted: (rows * inside) / pairs.length,
    },
    frames,
  };
  return { ...view, notes: [...notesOn(view, columns), ...notes] };
}
