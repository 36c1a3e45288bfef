// The exact counts of all the cells of a diagram, made by as few statements as the query allows.
import { ExactCounts, isLeafSearch, type Missed } from "../../cardinality/exact-counts.ts";
import type { Quantity } from "../../cardinality/row-model.ts";
import { compareValues, type Value } from "../../catalog/values.ts";
import type { Cell, Space } from "../../diagram/space.ts";
import { isSingleton, overlaps } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression } from "../../sql/expression.ts";
import { type Predicate, predicateOf, type QueryGraph } from "../../sql/query-graph.ts";
import type { Statement } from "../../sql/statement.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import { Counter, nameOf } from "../counter.ts";
import { countAlong, tallyOf } from "./sums.ts";
import type { Reporter } from "../reporter.ts";
import { type Result, type Session, StatementError, TimeoutError } from "../session.ts";
import { countSql } from "../sql/count-sql.ts";
import { Uncountable } from "../sql/derived.ts";

/** A search that asks for more than this in each cell would run for days. */
const MOST_COUNTS = 3000;

/** One quantity in every cell. */
interface Series {
  /** As one cell asked for it. */
  readonly graph: QueryGraph;
  readonly quantity: Quantity;
  /** Whether it depends on x, and on y. */
  readonly varies: readonly boolean[];
  readonly counts: Map<string, number>;
}

const keyIn = ({ varies }: Series, cell: readonly number[]): string =>
  cell.map((step, axis) => (varies[axis] ? step : "")).join();

function sidesOf(quantity: Exclude<Quantity, string>): SubQuery[] {
  if (!("kind" in quantity)) return [quantity];
  return quantity.kind === "values" ? [quantity.of] : [quantity.outer, quantity.inner];
}

/** The same quantity in the graph of another cell. */
function moved({ graph: from, quantity }: Pick<Series, "graph" | "quantity">, to: QueryGraph): Quantity {
  const predicate = (own: Predicate) =>
    to.predicates[from.predicates.indexOf(own)] ?? predicateOf(to.query, own.expression);
  const side = (one: SubQuery): SubQuery => ({ ...one, predicates: one.predicates.map(predicate) });
  if (typeof quantity === "string") return quantity;
  if (!("kind" in quantity)) return side(quantity);
  if (quantity.kind === "values") return { ...quantity, of: side(quantity.of) };
  return { ...quantity, outer: side(quantity.outer), inner: side(quantity.inner) };
}

export class DiagramCounts {
  readonly #session: Session;
  readonly #space: Space;
  readonly #reporter: Reporter;
  /** By their SQL in the first cell. */
  readonly #series = new Map<string, Series>();
  #first: QueryGraph | undefined;

  constructor(session: Session, space: Space, reporter: Reporter) {
    const results = new Map<string, Promise<Result>>();
    // Where nothing else is shared, a count that lacks an axis still has the same SQL all along it.
    this.#session = {
      dialect: session.dialect,
      timeout: session.timeout,
      run: (sql) => remember(results, sql, () => session.run(sql)),
      close: () => session.close(),
    };
    this.#space = space;
    this.#reporter = reporter;
  }

  /** Repeats `compute` until it has had every count that it reads. Throws `Uncountable`. */
  async settle<T>(statement: Statement, cell: Cell, compute: (counts: ExactCounts) => T): Promise<T> {
    const { graph } = statement;
    const counts = new ExactCounts(graph);
    const hasSeries =
      this.#space.isRegular(statement) &&
      this.#space.positions.flat().every((i) => isSingleton(graph.predicates[i].relations));
    for (const series of hasSeries ? this.#series.values() : []) {
      const rows = series.counts.get(keyIn(series, cell));
      if (rows !== undefined) counts.record(graph, moved(series, graph), rows);
    }
    let counter: Counter | undefined;
    for (;;) {
      const result = compute(counts);
      const missed = counts.takeMissed();
      if (missed.length === 0) return result;
      if (missed.length > MOST_COUNTS)
        throw new Uncountable(`each cell needs ${missed.length} counts, and the most is ${MOST_COUNTS}`);
      for (const one of missed) {
        this.#reporter.onProgress?.(`counting ${nameOf(one)}`);
        try {
          const series = hasSeries ? this.#seriesOf(one) : undefined;
          if (series && !series.counts.has(keyIn(series, cell))) await this.#sum(series, graph, cell);
          const rows =
            series?.counts.get(keyIn(series, cell)) ??
            (await (counter ??= new Counter(this.#session, graph.query)).count(one));
          series?.counts.set(keyIn(series, cell), rows);
          counts.record(one.graph, one.quantity, rows);
        } catch (error) {
          if (!(error instanceof Uncountable || error instanceof TimeoutError)) throw error;
          throw new Uncountable(`cannot count ${nameOf(one)}: ${error.message}`, error.hint);
        }
      }
    }
  }

  #seriesOf({ graph, quantity }: Missed): Series | undefined {
    const { positions, relations, generic } = this.#space;
    const isStage = typeof quantity === "string";
    // The MIN/MAX shortcut has a graph of its own.
    if (graph.query.outputs !== generic.graph.query.outputs) return undefined;
    if (isLeafSearch(quantity)) return undefined;
    const predicates = isStage ? graph.predicates : sidesOf(quantity).flatMap((side) => side.predicates);
    // An index may restate a filter, and then nothing says which constant is in it.
    const isStray = (predicate: Predicate) =>
      !graph.predicates.includes(predicate) && relations.some((axis) => overlaps(axis, predicate.relations));
    if (predicates.some(isStray)) return undefined;
    const first = (this.#first ??= graph);
    const sql = countSql(first, moved({ graph, quantity }, first), this.#session.dialect);
    return remember(this.#series, `${isStage ? quantity : this.#nameOf(graph, quantity)} ${sql}`, () => ({
      graph,
      quantity,
      varies: positions.map((held) => held.some((i) => predicates.includes(graph.predicates[i]))),
      counts: new Map(),
    }));
  }

  /** Quantities that are counted by the same SQL must each be recorded under their own name. */
  #nameOf(graph: QueryGraph, quantity: Exclude<Quantity, string>): string {
    const sides = sidesOf(quantity).map(
      ({ relations, predicates }) => `${relations} ${predicates.map((one) => graph.predicates.indexOf(one))}`,
    );
    return `${"kind" in quantity ? quantity.kind : ""} ${sides.join("|")}`;
  }

  /** Fills in the cells along each axis whose predicate is a plain filter of the quantity's rows. */
  async #sum(series: Series, graph: QueryGraph, cell: Cell): Promise<void> {
    const space = this.#space;
    const own = tallyOf(graph, moved(series, graph));
    const ladders = space.positions.map(([position, other], axis) => {
      const expression = graph.predicates.at(position)?.expression;
      const isPlain =
        other === undefined && expression?.kind === "compare" && own?.domain.filters.includes(expression);
      return series.varies[axis] && isPlain && expression.args.some(({ kind }) => kind === "column")
        ? { expression, rungs: this.#ladder(axis, position) }
        : undefined;
    });
    if (!own || ladders.every((ladder) => !ladder)) return;
    const widest = (filter: Expression) =>
      ladders.find((ladder) => ladder?.expression === filter)?.rungs.at(-1)?.condition ?? filter;
    const tally = { ...own, domain: { ...own.domain, filters: own.domain.filters.map(widest) } };
    const conditions = ladders.map((ladder) => ladder?.rungs.map(({ condition }) => condition) ?? []);
    try {
      const sums = await countAlong(this.#session, graph.query, tally, conditions);
      const stepAt = (axis: number, rung: number) => ladders[axis]?.rungs[rung].step ?? cell[axis];
      for (const [j, line] of sums.entries())
        for (const [i, rows] of line.entries())
          series.counts.set(keyIn(series, [stepAt(0, i), stepAt(1, j)]), rows);
    } catch (error) {
      // The plain count may still succeed, and otherwise says what is wrong.
      if (!(error instanceof StatementError)) throw error;
    }
  }

  /** An axis's conditions, each passing all that the one before it does. */
  #ladder(axis: number, position: number): { step: number; condition: Expression }[] {
    const space = this.#space;
    const { expression } = space.generic.graph.predicates[position];
    const sign = space.axes[axis].Operator.startsWith("<") ? 1 : -1;
    const valueOf = (condition: Expression) => collect(condition, "constant")[0].value as Value;
    return space
      .steps(axis)
      .map((step) => ({ step, condition: space.filled(expression, [step, step]) }))
      .toSorted((a, b) => sign * compareValues(valueOf(a.condition), valueOf(b.condition)));
  }
}
