// The inner loop of the join search. It fills the same few records for every candidate and scenario.
import { NO_WORK } from "../../cost/cost.ts";
import {
  costHashJoin,
  costMergeJoin,
  costNestedLoop,
  type MergeJoin,
  WHOLE_INPUT,
} from "../../cost/joins.ts";
import { costMemoizeRescan } from "../../cost/memoize.ts";
import type { Recorder } from "../../cost/recorder.ts";
import { spillCost } from "../../cost/sort.ts";
import { clampRows } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { type Figures, loadInput, type Means, takeMeans } from "../figures.ts";
import { isScan, type Join, type Path } from "../path.ts";
import { widthOf } from "../widths.ts";
import { groupsOf } from "./grouping.ts";
import { matchedShares, pairsOf, type Sides, type Terms, termsOf } from "./join-terms.ts";

/** A join's inner side, with how it behaves when it is read again. */
export interface Inner {
  readonly figures: Figures;
  /** `rerun` costs the same each time. `hashed` is a hash join, which keeps its table. The rest keep their rows. */
  readonly rescan: "rerun" | "hashed" | "stored" | "cte" | "memoized";
  /** Whether it is one index search that enforces all the conditions which it takes from the outer side. */
  readonly isIndexed: boolean;
  readonly mergeKind: MergeJoin["innerKind"];
  /** If memoized, the most keys that there can be in each scenario, and their width. */
  readonly keys: readonly number[];
  readonly keyWidth: number;
}

type CacheSize = Pick<Inner, "keys" | "keyWidth">;

export const plainInner = (
  figures: Figures,
  rescan: Inner["rescan"],
  mergeKind: Inner["mergeKind"] = "other",
  isIndexed = false,
): Inner => ({
  figures,
  rescan,
  isIndexed,
  mergeKind,
  keys: figures.rows,
  keyWidth: 0,
});

/** What a Memoize's keys come to, whatever is under it. */
export const cacheSize = (costing: Costing, { keys }: { readonly keys: readonly Expression[] }): CacheSize =>
  remember(costing.pricer.cacheSizes, keys, () => {
    const groups = groupsOf(costing, keys);
    const counts = costing.zeros.slice();
    for (let s = 0; s < counts.length; s++) counts[s] = groups.isDefault ? Infinity : groups.count(1e100, s);
    return { keys: counts, keyWidth: widthOf(costing.query, keys) };
  });

export function innerOf(costing: Costing, { operator, inputs }: Path, figures: Figures): Inner {
  if (operator.kind === "materialize") return plainInner(figures, "stored");
  if (operator.kind === "sort" && operator.presorted === 0) return plainInner(figures, "stored", "sort");
  if (operator.kind === "hash-join") {
    const { batches } = costing.relation(inputs[1].relations).hashTable(costing.settings);
    return plainInner(figures, batches.every((count) => count === 1) ? "hashed" : "rerun");
  }
  if (operator.kind === "memoize") {
    const { keys, keyWidth } = cacheSize(costing, operator);
    return { figures, rescan: "memoized", isIndexed: false, mergeKind: "other", keys, keyWidth };
  }
  if (!isScan(operator)) return plainInner(figures, "rerun");
  const source = costing.query.relations[operator.relation].source?.kind;
  const access = operator.kind === "bitmap-scan" ? operator.bitmap : operator;
  const isIndexed =
    "access" in access &&
    operator.joined.length > 0 &&
    operator.joined.every((condition) => access.access.enforced.includes(condition));
  const rescan = source === "cte" || source === "work-table" ? "cte" : "rerun";
  return plainInner(figures, rescan, operator.kind === "index-scan" ? "index" : "other", isIndexed);
}

/** Prices joins, and holds the last one's costs. Fields start as fractions, so that V8 stores them as doubles. */
export class JoinPricer {
  readonly startups: number[];
  readonly totals: number[];
  readonly means: Means = { startup: 0.5, cost: 0.5, limitedCost: 0.5 };
  /** Whether the last merge join stores its inner side, in the last scenario. */
  materializes = false;
  readonly cacheSizes = new Map<readonly Expression[], CacheSize>();
  readonly #costing: Costing;
  readonly #terms = new Map<Join, Terms>();
  readonly #outer = { startup: 0.5, total: 0.5, rows: 0.5, width: 0 };
  readonly #inner = { startup: 0.5, total: 0.5, rows: 0.5, width: 0 };
  readonly #cost = { startup: 0.5, total: 0.5 };
  readonly #cache = { calls: 0.5, distinct: 0.5, keyWidth: 0 };
  readonly #join = {
    filter: NO_WORK,
    stopsAtMatch: false,
    matchShare: 0.5,
    matchCount: 0.5,
    rescan: { startup: 0.5, total: 0.5 },
    isIndexed: false,
    keys: 0,
    equalities: NO_WORK,
    matches: 0.5,
    buckets: 0.5,
    batches: 0.5,
    bucketShare: 0.5,
    isAnti: false,
    outerRange: WHOLE_INPUT,
    innerRange: WHOLE_INPUT,
    restores: false,
    repeats: false,
    innerKind: "other" as MergeJoin["innerKind"],
  };

  constructor(costing: Costing) {
    this.#costing = costing;
    this.startups = costing.zeros.slice();
    this.totals = costing.zeros.slice();
  }

  terms(join: Join): Terms {
    let terms = this.#terms.get(join);
    if (!terms) this.#terms.set(join, (terms = termsOf(this.#costing, join)));
    return terms;
  }

  price(operator: Join, sides: Sides, outerFigures: Figures, inner: Inner): Means {
    const costing = this.#costing;
    const { settings } = costing;
    const { kind } = operator;
    const terms = this.terms(operator);
    const join = this.#join;
    const outer = this.#outer;
    const input = this.#inner;
    const cost = this.#cost;
    join.filter = terms.filter;
    join.equalities = terms.equalities;
    join.keys = operator.keys.length;
    join.stopsAtMatch = terms.stopsAtMatch;
    join.isIndexed = inner.isIndexed && !terms.isFiltered;
    join.isAnti = operator.type === "anti";
    join.outerRange = terms.outerRange;
    join.innerRange = terms.innerRange;
    join.restores = !terms.stopsAtMatch || terms.isFiltered;
    join.repeats = sides.outer.repeated === undefined;
    join.innerKind = inner.mergeKind;

    const { share, keyShare } = terms;
    const needsMatch = terms.stopsAtMatch && kind !== "merge-join";
    const needsMatches = kind !== "nested-loop" && !needsMatch;
    const pairs =
      share !== undefined || !(needsMatch || needsMatches)
        ? undefined
        : pairsOf(costing, operator, sides, needsMatch ? operator.conditions : terms.keyConditions);
    const matched = needsMatch ? matchedShares(costing, operator, sides) : undefined;
    const table = kind === "hash-join" ? sides.inner.hashTable(settings) : undefined;
    const outerRows = sides.outer.rows;
    const innerRows = sides.inner.rows;

    for (let s = 0; s < outerRows.length; s++) {
      loadInput(outer, outerFigures, s);
      loadInput(input, inner.figures, s);
      const all = outerRows[s] * innerRows[s];
      if (needsMatch) {
        // For a unique inner side, PostgreSQL takes the share of rows that match to be that of pairs.
        const ofPairs = pairs ? Math.min(1, pairs[s] / all) : (share as number);
        join.matchShare = matched ? matched[s] : ofPairs;
        const rows = (sides.inner.repeated ?? sides.inner).rows[s];
        join.matchCount = join.matchShare > 0 ? Math.max(1, (ofPairs * rows) / join.matchShare) : 1;
      } else if (needsMatches) {
        join.matches = clampRows(pairs ? pairs[s] : all * (keyShare as number));
      }
      if (table) {
        join.buckets = table.buckets[s];
        join.batches = table.batches[s];
        join.bucketShare = sides.inner.repeated ? 1 / join.buckets : terms.bucketShares[s];
        costHashJoin(settings, outer, input, join, cost);
      } else if (kind === "merge-join") {
        this.materializes = costMergeJoin(settings, outer, input, join, cost);
      } else {
        this.#loadRescan(inner, s);
        costNestedLoop(settings, outer, input, join, cost);
      }
      this.startups[s] = cost.startup;
      this.totals[s] = cost.total;
    }
    if (settings.record) this.#record(settings.record, matched === undefined);
    takeMeans(this.means, this, costing.limitShares);
    return this.means;
  }

  /** What the last scenario's cost function was given. A field that it does not read is an earlier join's. */
  #record(record: Recorder, sharesPairs: boolean): void {
    const join = this.#join;
    record("join", {
      match_share: join.matchShare,
      sharesPairs,
      match_count: join.matchCount,
      matches: join.matches,
      isIndexed: join.isIndexed,
      rescan_startup: join.rescan.startup,
      rescan_run: join.rescan.total - join.rescan.startup,
      buckets: join.buckets,
      batches: join.batches,
      bucket_share: join.bucketShare,
    });
  }

  /** cost_rescan. */
  #loadRescan({ rescan: kind, keys, keyWidth }: Inner, scenario: number): void {
    const { settings } = this.#costing;
    const input = this.#inner;
    const { rescan } = this.#join;
    if (kind === "memoized") {
      const cache = this.#cache;
      cache.calls = this.#outer.rows;
      cache.distinct = Math.min(cache.calls, keys[scenario]);
      cache.keyWidth = keyWidth;
      costMemoizeRescan(settings, input, cache, rescan);
    } else if (kind === "rerun" || kind === "hashed") {
      rescan.startup = kind === "rerun" ? input.startup : 0;
      rescan.total = input.total - input.startup + rescan.startup;
    } else {
      rescan.startup = 0;
      rescan.total =
        (kind === "cte" ? settings.cpu_tuple_cost : settings.cpu_operator_cost) * input.rows +
        spillCost(settings, input);
    }
  }
}
