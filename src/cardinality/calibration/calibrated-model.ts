// An estimator's rows with its measured error around them. The estimator itself never sees that error, so
// none is counted twice when it joins.
import { type Doubt, predictedDoubts, SUBQUERY_DOUBT } from "../account/doubts.ts";
import type { Calibration, ErrorModel } from "../../catalog/calibration.ts";
import {
  type BitSet,
  isSingleton,
  lowest,
  membersOf,
  overlaps,
  singleton,
  union,
} from "../../math/bit-set.ts";
import { range } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import type { Query } from "../../sql/query.ts";
import { filtersOn, type SubQuery } from "../../sql/sub-query.ts";
import type { Quantity, RowModel } from "../row-model.ts";
import { Draws, SCENARIOS } from "../scenarios/draws.ts";
import { median } from "../scenarios/median-model.ts";
import type { ScenarioModel } from "../scenarios/scenario-model.ts";
import { sourceRows, type Stages } from "../stages.ts";
import { type Assessment, Assessor } from "./assessor.ts";
import { type Moved, movedPairing, type MovedSides } from "./calibrated-pairings.ts";
import { ErrorShape } from "./error-shape.ts";
import { modelOrPrior, NOISE_ALONE, varianceOf } from "./features.ts";
import { PAIRS, SharedErrors, UPPER_NORMALS } from "./shared-errors.ts";
import { specialBound } from "./special-bounds.ts";

/** The error models in force. */
export interface Errors {
  readonly scans: ErrorModel;
  readonly joins: ErrorModel;
  /** The weights of `scans` before any learning. */
  readonly probed: readonly number[];
  /** The variance that each relation adds because the data has changed. Without it, no change is allowed for. */
  readonly drift?: number;
}

export const errorsOf = (estimator: string, calibration: Calibration | undefined): Errors => ({
  scans: modelOrPrior(estimator, "scans", { ...calibration, ...calibration?.learnt }),
  joins: modelOrPrior(estimator, "joins", { ...calibration, ...calibration?.learnt }),
  probed: modelOrPrior(estimator, "scans", calibration).weights,
  drift: calibration?.learnt?.drift ?? 0,
});

export const SAMPLING_NOISE: Errors = { scans: NOISE_ALONE, joins: NOISE_ALONE, probed: NOISE_ALONE.weights };

/** Past the last value seen, 5% of the time this share of the table has been added since. */
const PAST_END_SHARE = 0.01;
const PAST_END = range(SCENARIOS).map((i) => (i > PAIRS ? (UPPER_NORMALS[i - PAIRS] / 1.645) ** 4 : 0));

/**
 * On a schema without data every share is a default, and the doubts would add up until the worst scenario alone
 * set every cost, and no bound could prune the search. There they stop at about that of one default.
 */
const VARIANCE_WITHOUT_DATA = 2.25;

const MOST_ROWS = 1e100;
const VECTORS = new Draws(SCENARIOS, 0);

/** What a relation brings to every set that holds it. */
interface Part {
  /** The variance from a change of its table since `analyze`. */
  readonly drift: number;
  /** For a derived relation, the error of its source in each scenario. */
  readonly inherited: readonly number[] | undefined;
  /** The factor by which rows past the last value seen raise its own. */
  readonly appended: readonly number[] | undefined;
}

export class CalibratedModel implements RowModel, MovedSides {
  readonly scenarios = SCENARIOS;
  readonly point: RowModel;
  readonly searchesVary?: true;
  readonly joinShare?: (condition: Expression) => number;
  readonly ignoresOuter: boolean;
  readonly graph: QueryGraph;
  readonly #raw: ScenarioModel;
  readonly #errors: Errors;
  readonly #seed: number;
  readonly #family: Map<Query, CalibratedModel>;
  readonly #assessor: Assessor;
  readonly #shared: SharedErrors;
  readonly #shapes: readonly [ErrorShape, ErrorShape];
  readonly #parts: Part[] = [];
  /** Each relation's variance by itself, once it has a part. */
  readonly #variances: Float64Array;
  readonly #sets = new Map<BitSet, Moved>();
  readonly #partialScans = new Map<string, Moved>();
  readonly #mostVariance: number;
  #stages: Stages | undefined;

  constructor(raw: ScenarioModel, errors: Errors, seed: number, family = new Map<Query, CalibratedModel>()) {
    const model: RowModel = raw;
    this.point = raw.point;
    this.searchesVary = model.searchesVary;
    this.joinShare = model.joinShare?.bind(raw);
    this.ignoresOuter = model.joinShare !== undefined;
    this.graph = raw.graph;
    this.#raw = raw;
    this.#errors = errors;
    this.#seed = seed;
    this.#family = family.set(raw.query, this);
    this.#assessor = new Assessor(raw, errors.probed);
    this.#shared = new SharedErrors(
      raw.query.relations.map(({ alias }) => alias),
      seed,
    );
    this.#shapes = [ErrorShape.of(errors.scans), ErrorShape.of(errors.joins)];
    const hasData = raw.query.relations.some(
      ({ table, source }) => source ?? table.columns.some((column) => !column.unanalyzed),
    );
    this.#mostVariance = hasData ? Infinity : VARIANCE_WITHOUT_DATA;
    this.#variances = new Float64Array(raw.query.relations.length);
  }

  get links() {
    return this.#assessor.links;
  }

  get stages(): Stages {
    return (this.#stages ??= this.#raw.stages.over(this));
  }

  of(query: Query): CalibratedModel {
    return (
      this.#family.get(query) ??
      new CalibratedModel(this.#raw.of(query), this.#errors, this.#seed, this.#family)
    );
  }

  rows(quantity: Quantity): readonly number[] {
    if (typeof quantity === "string") return this.stages.rows(quantity);
    if (!("kind" in quantity)) return this.side(quantity).after;
    if (quantity.kind === "values") return this.stages.values(quantity);
    const isDrawn = overlaps(union(quantity.outer.relations, quantity.inner.relations), this.#assessor.drawn);
    const estimate = (isDrawn ? this.#raw : this.point).rows(quantity);
    return this.graph.isEmpty ? VECTORS.filled(estimate[0]) : movedPairing(quantity, estimate, this);
  }

  joinRows(relations: BitSet): readonly number[] {
    return this.join(relations).after;
  }

  doubts(of: SubQuery): Doubt[] {
    const members = membersOf(of.relations);
    const parts = members.map((relation) => this.#part(relation));
    const { features, drawn } =
      members.length > 1 ? this.#assessor.join(of.relations) : this.#assessor.scan(members[0], of.predicates);
    const doubts = predictedDoubts(members.length > 1 ? this.#errors.joins : this.#errors.scans, features);
    const own = this.#raw.doubts(of);
    if (drawn) doubts.unshift(...own.filter(({ source }) => source === "Parameter"));
    // A synopsis draws its guesses, so that they are part of its noise.
    if (!doubts.some(({ source }) => source === "Guess"))
      doubts.push(...own.filter(({ source }) => source === "Guess"));
    if (parts.some(({ drift }) => drift > 0))
      doubts.push({ source: "Changed Data", detail: "counts show that the data has changed since analyze" });
    if (parts.some(({ appended }) => appended))
      doubts.push({ source: "Changed Data", detail: "rows may have been added past the last value seen" });
    if (parts.some(({ inherited }) => inherited?.some((factor) => factor !== 1))) doubts.push(SUBQUERY_DOUBT);
    return doubts;
  }

  join(relations: BitSet): Moved {
    let moved = this.#sets.get(relations);
    if (!moved) this.#sets.set(relations, (moved = this.#join(relations)));
    return moved;
  }

  side({ relations, predicates }: SubQuery): Moved {
    if (!isSingleton(relations) || this.graph.isEmpty) return this.join(relations);
    const relation = lowest(relations);
    const all = filtersOn(this.graph, relation);
    const isAmong = (others: typeof predicates) => (filter: { id: string }) =>
      others.some(({ id }) => id === filter.id);
    const isFewer = predicates.every(isAmong(all));
    if (isFewer && all.every(isAmong(predicates))) return this.join(relations);
    return remember(this.#partialScans, `${relation} ${predicates.map(({ id }) => id).join()}`, () => {
      const moved = this.#spread([relation], this.#assessor.scan(relation, predicates), false);
      // Fewer filters cannot pass fewer rows.
      const whole = this.join(relations);
      if (
        isFewer &&
        moved.before.length === 1 &&
        whole.before.length === 1 &&
        moved.before[0] >= whole.before[0]
      )
        for (let s = 0; s < SCENARIOS; s++) moved.after[s] = Math.max(moved.after[s], whole.after[s]);
      return moved;
    });
  }

  #join(relations: BitSet): Moved {
    if (this.graph.isEmpty || relations === 0) {
      const rows = Number(!this.graph.isEmpty);
      return { before: [rows], after: VECTORS.filled(rows) };
    }
    const members = membersOf(relations);
    // First, since a derived relation's part asks for other estimates.
    for (let i = 0; i < members.length; i++) this.#part(members[i]);
    const moved = this.#spread(members, this.#assessor.join(relations, members), true);
    const bound = this.graph.specialJoins.length > 0 && specialBound(this.graph, relations);
    if (!bound) return moved;
    const rest = this.joinRows(bound.rest);
    for (let s = 0; s < SCENARIOS; s++)
      if (moved.after[s] < rest[s] ? bound.keepsAll : bound.addsNone) moved.after[s] = rest[s];
    const other = bound.other === undefined ? [] : this.joinRows(bound.other);
    for (let s = 0; s < other.length; s++) moved.after[s] = Math.max(moved.after[s], other[s]);
    return moved;
  }

  /** `isWhole` is set unless a relation lacks some of its filters. */
  #spread(
    members: readonly number[],
    { centre, drawn, features, evidence, most: bound }: Assessment,
    isWhole: boolean,
  ): Moved & { readonly after: number[] } {
    const isJoin = members.length > 1;
    let drift = 0;
    for (let i = 0; i < members.length; i++) drift += this.#part(members[i]).drift;
    const predicted = varianceOf((isJoin ? this.#errors.joins : this.#errors.scans).weights, features);
    const variance = Math.min(predicted, this.#mostVariance) + drift;
    const rows = drawn ? drawn.slice() : VECTORS.filled(centre);
    // Bounds are those of the data that was analyzed. A unique key's hold for good.
    const least = drift > 0 ? 0 : evidence.least;
    const most = Math.min(
      MOST_ROWS,
      drift > 0 ? (isJoin || !isWhole ? Infinity : this.#assessor.scan(members[0]).keyBound) : bound,
    );
    if (variance > 0) {
      const strata = this.#shared.strata(members, this.#variances, variance);
      const factors = this.#shapes[Number(isJoin)].factors(variance);
      for (let s = 0; s < SCENARIOS; s++) {
        const given = rows[s];
        const moved = given + (given + 1) * (factors[strata[s]] - 1);
        rows[s] =
          moved < given ? Math.max(moved, Math.min(least, given)) : Math.min(moved, Math.max(most, given));
      }
    }
    for (let i = 0; i < members.length; i++) {
      const { inherited, appended } = this.#parts[members[i]];
      if (inherited)
        for (let s = 0; s < SCENARIOS; s++) rows[s] = Math.min(MOST_ROWS, rows[s] * inherited[s]);
      if (appended && (isWhole || evidence.isPastEnd))
        for (let s = 0; s < SCENARIOS; s++) rows[s] += (rows[s] + 1) * (appended[s] - 1);
    }
    return { before: drawn ?? [centre], after: rows };
  }

  #part(relation: number): Part {
    return (this.#parts[relation] ??= this.#newPart(relation));
  }

  #newPart(relation: number): Part {
    const { table, source } = this.graph.query.relations[relation];
    const { centre, features, evidence, keyBound } = this.#assessor.scan(relation);
    const allowsChange = !source && this.#errors.drift !== undefined;
    const growth = Math.log(((table.countedRows ?? table.rows) + 1) / (table.rows + 1));
    const drift = allowsChange ? (this.#errors.drift ?? 0) + growth ** 2 : 0;
    const variance = varianceOf(this.#errors.scans.weights, features) + drift;
    this.#variances[relation] = variance;

    let appended: number[] | undefined;
    if (allowsChange && evidence.isPastEnd) {
      const strata = this.#shared.strata([relation], this.#variances, variance);
      const added = (s: number) =>
        Math.min(keyBound - centre, PAST_END_SHARE * table.rows * PAST_END[strata[s]]);
      appended = VECTORS.each((s) => 1 + Math.max(0, added(s)) / (centre + 1));
    }
    return { drift, appended, inherited: this.#inherited(relation) };
  }

  #inherited(relation: number): number[] | undefined {
    const { source } = this.graph.query.relations[relation];
    if (!source) return undefined;
    const after = sourceRows(source, SCENARIOS, (query) => this.of(query).stages);
    const before = overlaps(singleton(relation), this.#assessor.drawn)
      ? sourceRows(source, SCENARIOS, (query) => this.#raw.of(query).stages)
      : VECTORS.filled(median(after));
    return VECTORS.each((s) => Math.max(1, after[s]) / Math.max(1, before[s]));
  }
}
