// Prices plans along one row count. A row model whose scenarios are the counts prices a whole curve at once.
import type { RowModel } from "../../../cardinality/row-model.ts";
import { range } from "../../../math/numbers.ts";
import { remember } from "../../../math/remember.ts";
import type { Plan } from "../../../planner/path.ts";
import { reprice } from "../../../planner/reprice.ts";
import type { Query } from "../../../sql/query.ts";
import type { Statement } from "../../../sql/statement.ts";
import type { Choice } from "../../choice.ts";
import { type Estimate, fixedAt } from "../../estimates.ts";

/** Models of one scenario each, as the scenarios of one. It is only priced under, so any of them is its point. */
function stacked(models: readonly RowModel[]): RowModel {
  const [first] = models;
  const nested = new Map<Query, RowModel>();
  const joins = new Map<unknown, number[]>();
  return {
    scenarios: models.length,
    point: first,
    searchesVary: first.searchesVary,
    joinShare: first.joinShare?.bind(first),
    rows: (quantity) => models.map((model) => model.rows(quantity)[0]),
    joinRows: (set) => remember(joins, set, () => models.map((model) => model.joinRows(set)[0])),
    of: (query) => remember(nested, query, () => stacked(models.map((model) => model.of(query)))),
  };
}

/** Every model of a stack asks the same of the one beneath, which may have to work it out afresh. */
function remembering(model: RowModel): RowModel {
  const answers = new Map<unknown, readonly number[]>();
  const nested = new Map<Query, RowModel>();
  const self: RowModel = {
    scenarios: 1,
    get point() {
      return self;
    },
    searchesVary: model.searchesVary,
    joinShare: model.joinShare?.bind(model),
    rows: (quantity) => remember(answers, quantity, () => model.rows(quantity)),
    joinRows: (set) => remember(answers, set, () => model.joinRows(set)),
    of: (query) => remember(nested, query, () => remembering(model.of(query))),
  };
  return self;
}

/** Counts that are evenly spaced on a log scale, and as many on a linear one. */
const GRID = 24;
/** Each round splits so many gaps into so many parts. */
const REFINING = { rounds: 3, gaps: 5, parts: 4 };
/** A point this far off the line through its neighbours, as a share of its cost, is beside a jump or a bend. */
const BEND = 0.004;

export class Curves {
  readonly #costs = new Map<number, readonly number[]>();
  readonly #plans: readonly Plan[];
  readonly #modelAt: (rows: number) => RowModel;

  constructor({ graph }: Statement, { model }: Choice, estimate: Estimate, of: readonly { plan: Plan }[]) {
    const point = remembering(model.point);
    this.#plans = of.map(({ plan }) => plan);
    this.#modelAt = (rows) => fixedAt(point, graph, estimate, rows);
  }

  /** Those that are priced, rising. */
  get counts(): number[] {
    return [...this.#costs.keys()].toSorted((a, b) => a - b);
  }

  /** Each plan's cost at a count that was added. */
  at(rows: number): readonly number[] {
    return this.#costs.get(rows) as readonly number[];
  }

  add(counts: readonly number[]): void {
    const fresh = [...new Set(counts.map(Math.round))].filter((rows) => !this.#costs.has(rows));
    if (fresh.length === 0) return;
    const model = stacked(fresh.map(this.#modelAt));
    const totals = this.#plans.map((plan) => reprice(plan, model).figures.totals);
    for (const [s, rows] of fresh.entries())
      this.#costs.set(
        rows,
        totals.map((costs) => costs[s]),
      );
  }

  /** Prices a span, more finely where a curve jumps, as when a sort outgrows `work_mem`. */
  trace([low, high]: readonly [number, number], wanted: readonly number[]): void {
    const shares = range(GRID + 1).map((i) => i / GRID);
    this.add([
      ...wanted,
      ...shares.flatMap((share) => [low * (high / low) ** share, low + (high - low) * share]),
    ]);
    const { rounds, gaps, parts } = REFINING;
    for (let round = 0; round < rounds; round++) {
      const { counts } = this;
      const bends = counts.map((_, i) =>
        i > 0 && i + 1 < counts.length ? this.#bend(counts.slice(i - 1, i + 2)) : 0,
      );
      const rough = range(counts.length - 1)
        .map((i) => ({ from: counts[i], width: counts[i + 1] - counts[i], bend: bends[i] + bends[i + 1] }))
        .filter(({ from, width, bend }) => width > Math.max(1, from / 500) && bend > BEND)
        .toSorted((a, b) => b.bend - a.bend)
        .slice(0, gaps);
      this.add(rough.flatMap(({ from, width }) => range(parts).map((i) => from + (width * i) / parts)));
    }
  }

  #bend([left, middle, right]: readonly number[]): number {
    const share = (middle - left) / (right - left);
    const [before, after] = [this.at(left), this.at(right)];
    return Math.max(
      ...this.at(middle).map(
        (cost, i) => Math.abs((before[i] + share * (after[i] - before[i])) / cost - 1) || 0,
      ),
    );
  }
}
