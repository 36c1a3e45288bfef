// One relation's filters, on its sketch.
import { type Account, calc, plus } from "../account/account.ts";
import { regionText } from "../account/boxes.ts";
import { intervalsOf } from "../../catalog/axis.ts";
import type { Column } from "../../catalog/catalog.ts";
import { CHANCE_ROWS, isReadInPart } from "../../catalog/sketch/key-bins.ts";
import { cellShares, isGap, type Marks, placeOf, slotShares } from "../../catalog/sketch/marks.ts";
import { select, selectByKey, type Side, sideOf } from "../../catalog/sketch/select.ts";
import type { Sketch } from "../../catalog/sketch/sketch.ts";
import { before, countValues, EVERY_VALUE, setOf, type ValueSet } from "../../catalog/value-set.ts";
import { compareValues, isNumber, isTemporal } from "../../catalog/values.ts";
import { coveredLength } from "../../math/box.ts";
import { clamp, mean, product, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { collect, distinctExpressions, type Expression } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { boxFilters, likeRange, type Region, type ValueBox } from "../../sql/regions.ts";
import type { Selection } from "../../synopses/sketch/bin-counts.ts";
import { filterDilution, rowGrowth } from "../growth.ts";
import { selectivityOf } from "../scenarios/selectivity.ts";
import { type Scope, tryEvaluate } from "../scenarios/values.ts";
import { rowDrawer } from "./draw-rows.ts";
import { measure, rowTestOf } from "./row-tests.ts";
import type { Sketched } from "./sketched.ts";

/** A filter that leaves more than this share is not about the newest rows. */
const NEWEST_SHARE = 0.01;

/** A condition's share of each slot, and the doubt of the part that it finds in gaps. */
function tryOnMarks(
  condition: Expression,
  marks: Marks,
  { histogram }: Column,
): { ofSlots: Float64Array; noise: number } {
  const prefix =
    condition.kind === "like" &&
    !condition.negated &&
    condition.args[0].kind === "column" &&
    likeRange(condition);
  const ofSlots = slotShares(marks, prefix ? setOf([prefix.range]) : EVERY_VALUE);
  const passes = marks.values.map((value) => Number(tryEvaluate(condition, value) === 1));
  // The marks within reach are a sample of the values between them, and so are the histogram's bounds.
  const tried = passes.filter((_, mark) => ofSlots[2 * mark + 1] > 0);
  const bounds = histogram.filter((bound) => {
    const slot = Math.floor(placeOf(marks, before(bound)));
    return isGap(slot) && ofSlots[slot] === 1;
  });
  const hits = sum(tried) + bounds.filter((bound) => tryEvaluate(condition, bound) === 1).length + 0.5;
  const rate = hits / (tried.length + bounds.length + 1);
  const changes = mean(tried.slice(1).map((pass, i) => Math.abs(pass - tried[i]))) || 0;
  // Near 1 where the values that pass come in runs, as under a rising function, and near 0 where they are scattered.
  const runs = sum(tried) % tried.length > 0 ? clamp(1 - changes / (2 * rate * (1 - rate)), 0, 1) : 0;
  ofSlots[0] = Number(tryEvaluate(condition, null) === 1);
  passes.forEach((pass, mark) => {
    ofSlots[2 * mark + 1] = pass;
    ofSlots[2 * mark + 2] *= (runs * (pass + (passes[mark + 1] ?? pass))) / 2 + (1 - runs) * rate;
  });
  const inGaps = cellShares(
    marks,
    ofSlots.map((share, slot) => (isGap(slot) ? share : 0)),
  ).share;
  const part = inGaps / cellShares(marks, ofSlots).share || 0;
  return { ofSlots, noise: (part ** 2 * (1 - runs) * (1 - rate)) / hits };
}

const everyRow = new WeakMap<Sketch, Selection>();

const everyRowOf = (sketch: Sketch): Selection => remember(everyRow, sketch, () => select(sketch, [[]]));

export class Filtered {
  /** The filters that the sketch cannot answer. */
  readonly unheld: Expression[] = [];
  /** Whether a filter asks for a growing column's newest values. */
  isPastEnd = false;
  /** The doubt that `selection` does not show. */
  noise = 0;
  /** The share of `selection` that passes the filters which compare columns. */
  thinning = 1;
  /** The part of `thinning` that takes columns to be independent within their cells. */
  assumed = 0;
  /** The factor by which scaling the table changes the rows that pass. */
  readonly growth: number = 1;
  readonly #sketched: Sketched;
  readonly #boxes: readonly (readonly Side[])[];
  readonly #region: Region;
  /** The filters that are no box, and were tried on a column's marks or on drawn rows. */
  readonly #others: readonly Expression[];
  #selection: Selection | undefined;
  /** Unset where one column's marks give the count without a look at the rows. */
  #needsRows: boolean;

  constructor(sketched: Sketched, relation: number, filters: readonly Expression[], scope: Scope) {
    const { sketch } = (this.#sketched = sketched);
    const isHeld = (filter: Expression) =>
      collect(filter, "column").every(({ column }) => sketch.marks(column));
    const { region, rest } = boxFilters(filters.filter(isHeld));
    this.unheld.push(...filters.filter((filter) => !isHeld(filter)));

    const tried = new Map<number, Float64Array>();
    const compared: Expression[] = [];
    for (const filter of rest) {
      const columns = distinctExpressions(collect(filter, "column"));
      const [first] = columns;
      const marks = columns.length === 1 && isEvaluable(filter) ? sketch.marks(first.column) : undefined;
      if (!marks || marks.type === "bytea") {
        (columns.length > 1 ? compared : this.unheld).push(filter);
        continue;
      }
      const { ofSlots, noise } = tryOnMarks(filter, marks, sketched.table.columns[first.column]);
      tried.set(
        first.column,
        tried.get(first.column)?.map((share, slot) => share * ofSlots[slot]) ?? ofSlots,
      );
      this.noise += noise;
    }
    this.#boxes = region.map((box) =>
      [...new Set([...box.keys(), ...tried.keys()])].map((column) =>
        this.#sideOf(column, box.get(column), tried.get(column)),
      ),
    );
    this.#needsRows = this.#boxes.some((box) => box.length > 1);
    if (region.length === 1) this.#lookUp(region[0], this.#boxes[0], tried);
    if (compared.length > 0) this.#compare(relation, compared, scope);
    this.#region = region;
    this.#others = rest;
    const { table } = scope.query.relations[relation];
    if (table.scaled)
      this.growth =
        rowGrowth(table) /
        filterDilution(
          table,
          filters.filter((filter) => !this.unheld.includes(filter)),
        );
  }

  get selection(): Selection {
    const { sketch } = this.#sketched;
    const isEverything = this.#boxes.some((box) => box.every(({ share }) => share === 1));
    return (this.#selection ??= isEverything ? everyRowOf(sketch) : select(sketch, this.#boxes));
  }

  /** In `selection`. */
  get rows(): number {
    if (this.#needsRows) return this.selection.total;
    return this.#sketched.table.rows * Math.min(1, sum(this.#boxes.map((box) => box[0]?.share ?? 1)));
  }

  /** Records `rows`, and then what scaling and the comparisons of columns leave of them. */
  explain(account: Account): void {
    const { table, sketch } = this.#sketched;
    const tried = this.#others.filter((filter) => !this.unheld.includes(filter)).map(account.print);
    const note = [
      ...(this.#region.some((box) => box.size > 0) ? [`box: ${regionText(table, this.#region)}`] : []),
      ...(tried.length > 0 ? [`tried on its values: ${tried.join(", ")}`] : []),
    ].join("; ");
    account.about("Sketch");
    if (this.#needsRows) {
      const { rows, total } = this.selection;
      const held = sketch.weights
        ? `${sketch.rows} of the table's ${table.rows} rows`
        : `all ${sketch.rows} rows, coarsely`;
      account.step(
        "its rows that can pass × their mean weight (rows stood for × chance of passing)",
        calc`${rows.length} × ${total / rows.length || 0}`,
        total,
        `it holds ${held}${note && `; ${note}`}`,
      );
    } else if (this.#boxes.length === 1 && this.#boxes[0].length === 0)
      account.fact("it can answer none of the filters, so all rows", this.rows);
    else {
      const shares = this.#boxes.map((box) => box[0]?.share ?? 1);
      account.step(
        "rows × the share that passes, from its counts of one column's values",
        calc`${table.rows} × ${shares.length === 1 ? shares[0] : calc`min(1, ${plus(shares)})`}`,
        this.rows,
        note || undefined,
      );
    }
    account
      .scale("× the change from scaling the table", this.growth, this.rows * this.growth)
      .scale(
        "× the share of rows drawn from those that pass the comparisons of columns",
        this.thinning,
        this.rows * this.growth * this.thinning,
      );
  }

  /** For the relation by itself, where only a cut through a gap leaves one column's count in doubt. */
  get doubt(): { noise: number; softness: number } {
    if (this.#needsRows) return this.selection;
    const { table, read } = this.#sketched;
    const sides = this.#boxes.flat();
    const share = sum(sides.map((side) => side.share));
    const softness = sum(sides.map(({ interpolated }) => interpolated)) / share || 0;
    const unread = Math.max(0, 1 - read / table.rows) * (1 - share);
    const noise = share > 0 ? (softness + unread) / (share * read) : 0;
    return { noise, softness: Math.max(softness, sides.length > 0 ? unread : 0) };
  }

  /** A filter on a key whose values the sketch has finds its very rows, and so their partners in joins. */
  #lookUp(box: ValueBox, sides: readonly Side[], tried: ReadonlyMap<number, unknown>): void {
    const { sketch, keys } = this.#sketched;
    const named = keys.flatMap(({ columns: [column, second], position }) => {
      const set = second === undefined && !tried.has(column) ? box.get(column) : undefined;
      return set && sketch.key(position).integers ? [{ column, set, bins: sketch.key(position) }] : [];
    });
    if (named.length === 0) return;
    const others = sides.filter((side) => !named.some(({ column }) => column === side.column));
    const start = others.length > 0 ? select(sketch, [others]) : everyRowOf(sketch);
    this.#selection = named.reduce(
      (selection, { bins, set }) => selectByKey(sketch, selection, bins, set),
      start,
    );
    this.#needsRows = true;
  }

  #sideOf(column: number, set: ValueSet | undefined, tried: Float64Array | undefined): Side {
    const { table, sketch, read } = this.#sketched;
    const marks = sketch.marks(column) as Marks;
    const inSet = slotShares(marks, set ?? EVERY_VALUE);
    const side = sideOf(sketch, column, tried ? inSet.map((share, slot) => share * tried[slot]) : inSet);
    const { type, correlation, distinct } = table.columns[column];
    const grows = isTemporal(type) || (isNumber(type) && correlation > 0.9 && distinct > 2);
    const [top, last] = [set?.ranges.at(-1), marks.values.at(-1)];
    if (grows && top && last !== undefined && side.share < NEWEST_SHARE)
      this.isPastEnd ||= !top.to || compareValues(top.to.value, last) > 0;
    const listed = tried || !set ? 0 : (countValues(set) ?? 0);
    if (
      !set ||
      !isReadInPart({ rows: table.rows, read }) ||
      listed === 0 ||
      side.share * read > CHANCE_ROWS * listed
    )
      return side;
    // A value that was read once or twice, or never, is no more common than the rare ones are on average.
    const share = coveredLength(intervalsOf(table.columns[column], set));
    const ofCells = side.ofCells.map((chance) =>
      Math.min(1, side.share > 0 ? (chance * share) / side.share : share),
    );
    return { column, ofCells, share, interpolated: share };
  }

  #compare(relation: number, filters: readonly Expression[], scope: Scope): void {
    const random = new Random(0, "filters");
    const tests = filters.map((filter) => rowTestOf(filter, scope.query, random));
    this.unheld.push(...filters.filter((_, i) => !tests[i]));
    const tested = filters.filter((_, i) => tests[i]);
    if (tested.length === 0 || this.selection.total === 0) return;
    const drawRow = rowDrawer(this.selection, random);
    const rows: number[] = [];
    const prior = product(tested.map((filter) => selectivityOf(filter, scope).share));
    const { share, noise, assumed } = measure(
      tests.flatMap((test) => test ?? []),
      () => ((rows[relation] = drawRow(0)), rows),
      prior,
    );
    this.thinning = share;
    this.assumed = assumed;
    this.noise += noise + (1 - share) / (share * this.selection.total || 1);
  }
}
