import { type Account, ROWS, times } from "../account/account.ts";
import {
  type BitSet,
  isSingleton,
  isSubset,
  lowest,
  membersOf,
  overlaps,
  singleton,
} from "../../math/bit-set.ts";
import { mean, product } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, keyOf } from "../../sql/expression.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import { filtersOn } from "../../sql/sub-query.ts";
import type { Evidence } from "../evidence.ts";
import { keyBound } from "../key-bound.ts";
import { pooled, pooledScan } from "../pool.ts";
import { type Draws, multiply } from "../scenarios/draws.ts";
import { byExcludedColumn, readsExcluded } from "../scenarios/excluded.ts";
import { Joins } from "../scenarios/joins.ts";
import { notedShare, selectivityOf } from "../scenarios/selectivity.ts";
import { SynopsisModel } from "../scenarios/synopsis-model.ts";
import { boxedFilter, withBoxes } from "../spatial/filters.ts";
import { AutoInnerJoins, AutoPairings, type SketchInputs } from "./auto-joins.ts";
import { Filtered } from "./filters.ts";
import { sketchedOf } from "./sketched.ts";

/** A ball whose bounding box a sketch holds counts as this part of a filter that none holds. */
const UNHELD_BALL = 0.2;

/** The relative variance of a box's rows if all lie in cells that it cuts. */
const INTERPOLATED_BOX = 0.15;

/** Estimates from the tables' sketches. For a table that has none, it is SEC+. Its doubts are its evidence. */
export class AutoModel extends SynopsisModel implements SketchInputs {
  readonly searchesVary?: true;
  readonly #ids = new Map<Expression, number>();
  readonly #filtered = new Map<string, Filtered>();
  readonly #wholes: (Filtered | null)[] = [];
  readonly #scans: Evidence[] = [];
  #knownInner: AutoInnerJoins | undefined;
  #knownPairings: AutoPairings | undefined;

  constructor(graph: QueryGraph, draws: Draws, sibling?: AutoModel) {
    super(graph, draws, { method: "sec+", distribution: "point" }, sibling);
    if (graph.query.relations.some(({ table }) => table.sketch)) this.searchesVary = true;
  }

  get #inner(): AutoInnerJoins {
    return (this.#knownInner ??= new AutoInnerJoins(this));
  }

  get #pairings(): AutoPairings {
    return (this.#knownPairings ??= new AutoPairings(this, this.#inner));
  }

  protected override siblingFor(graph: QueryGraph): AutoModel {
    return new AutoModel(graph, this.draws, this);
  }

  protected override withDraws(draws: Draws): AutoModel {
    return new AutoModel(this.graph, draws);
  }

  protected override newJoins(): Joins {
    return new Joins(this, this.#inner, this.#pairings);
  }

  filtered(relation: number, some?: readonly Predicate[]): Filtered | undefined {
    if (some) return this.#under(relation, this.#checked(some));
    if (this.#wholes[relation] === undefined)
      this.#wholes[relation] = this.filtered(relation, filtersOn(this.graph, relation)) ?? null;
    return this.#wholes[relation] ?? undefined;
  }

  protected override boxNoise(relation: number, box: readonly Expression[]): number | undefined {
    const filtered = this.#under(relation, box);
    if (filtered?.unheld.length !== 0) return undefined;
    return filtered.doubt.noise + INTERPOLATED_BOX * filtered.doubt.softness ** 2;
  }

  protected override plainFilter(
    relation: number,
    filters: readonly Expression[],
    all: readonly number[],
    account?: Account,
  ): number[] {
    const filtered = this.#under(relation, filters);
    if (!filtered) return super.plainFilter(relation, filters, all, account);
    if (account) filtered.explain(account);
    const inSketch = filtered.rows * filtered.growth * filtered.thinning;
    const shares = byExcludedColumn(filtered.unheld, this.query).map((filter) =>
      notedShare(account, filter, selectivityOf(filter, this)),
    );
    const shareOf = (guessed: boolean) =>
      product(shares.map(({ share, isGuess }) => (isGuess === guessed ? share : 1)));
    const rows = this.draws.filled(inSketch * shareOf(false));
    if (shareOf(true) < 1)
      multiply(rows, this.draws.around(shareOf(true), `guesses ${this.query.relations[relation].alias}`));
    if (shares.length > 0)
      account
        ?.about(ROWS)
        .step(
          "the sketch's rows × each share that it cannot answer, taken as independent",
          times(inSketch, ...shares.map(({ share }) => share)),
          rows[0],
        );
    return rows;
  }

  override evidence(relations: BitSet, filters?: readonly Expression[]): Evidence | undefined {
    if (isSingleton(relations)) return this.#scanEvidence(lowest(relations), filters);
    const { trees, alone } = this.#inner.parts(relations);
    let [noise, softness, unheldFilters, unheldJoins, isPastEnd] = [0, 0, 0, 0, false];
    for (const relation of membersOf(relations)) {
      const own = (this.#scans[relation] ??= pooledScan(this.query, relation, "evidence", () =>
        this.#scanEvidence(relation),
      ));
      const filtered = alone.includes(relation) ? undefined : this.filtered(relation);
      noise += filtered ? filtered.noise : own.noise;
      softness += filtered ? Math.max(own.softness, filtered.selection.softness) : own.softness;
      unheldFilters += own.unheldFilters;
      isPastEnd ||= own.isPastEnd;
    }
    for (const tree of trees) {
      const estimate = this.#inner.sketches.estimate(tree);
      noise += estimate.noise;
      softness += estimate.softness;
      unheldJoins += estimate.unheld.length + estimate.unprobed;
    }
    if (trees[0] !== relations)
      unheldJoins += this.#linksBetween([...trees, ...alone.map(singleton)], relations);
    // Which rows have a match is modelled, and no probe has such a join.
    if (this.graph.specialJoins.some(({ right }) => isSubset(right, relations) && right !== relations)) {
      const isSampled = membersOf(relations).some(
        (relation) => sketchedOf(this.query, relation)?.sketch.weights,
      );
      unheldJoins += isSampled ? 1 : Math.min(0.5, softness);
      softness += 1;
    }
    return { noise, softness, unheldFilters, unheldJoins, isPastEnd, least: 0, most: Infinity };
  }

  /** The conditions that tie a set's parts together, which no sketch holds. */
  #linksBetween(parts: readonly BitSet[], relations: BitSet): number {
    const conditions = [
      ...this.graph.classes.filter(({ isConstant }) => !isConstant),
      ...this.graph.predicates.filter(
        (one) => isSubset(one.relations, relations) && !(one.join && this.#pairings.holds(one)),
      ),
    ];
    const spans = conditions.map(
      (condition) => parts.filter((part) => overlaps(part, condition.relations)).length,
    );
    return Math.min(
      parts.length - 1,
      spans.reduce((links, span) => links + Math.max(0, span - 1), 0),
    );
  }

  #scanEvidence(relation: number, some?: readonly Expression[]): Evidence {
    const { table, source } = this.query.relations[relation];
    const filters = some ?? this.#checked(filtersOn(this.graph, relation));
    const filtered = this.#under(relation, filters);
    const bounds = {
      unheldJoins: 0,
      least: 0,
      most: source ? Infinity : Math.min(table.rows, keyBound(table, filters)),
    };
    if (filtered) {
      const { noise, softness } = filtered.doubt;
      const balls = filters.filter(
        (filter) => boxedFilter(this.query, relation, filter)?.range.shape === "ball",
      );
      return {
        ...bounds,
        noise: noise + filtered.noise,
        softness: Math.max(softness, Math.min(1, Math.sqrt(filtered.noise))),
        unheldFilters: filtered.unheld.length + filtered.assumed + UNHELD_BALL * balls.length,
        isPastEnd: filtered.isPastEnd,
      };
    }
    const isFiltered = filters.length > 0;
    const rows = isFiltered ? mean(this.joinRows(singleton(relation))) : Infinity;
    const isHeld = !source && table.synopses.some(({ method }) => method === "sec+");
    return {
      ...bounds,
      noise: 1 / Math.max(1, rows),
      softness: Number(isFiltered),
      unheldFilters: filters.filter((filter) => !isHeld || readsExcluded(filter, this.query)).length,
      isPastEnd: false,
    };
  }

  #checked(predicates: readonly Predicate[]): Expression[] {
    return predicates.filter((filter) => this.isWorthChecking(filter)).map(({ expression }) => expression);
  }

  /** A filter whose parameter is drawn is left to the scenarios. */
  #under(relation: number, filters: readonly Expression[]): Filtered | undefined {
    const sketched = sketchedOf(this.query, relation);
    if (!sketched) return undefined;
    const fixed = withBoxes(this.query, relation, filters).filter(
      (filter) => !this.parameters.isDrawn(filter),
    );
    const ids = fixed
      .map((filter) => remember(this.#ids, filter, () => this.#ids.size))
      .toSorted((a, b) => a - b);
    const make = () => new Filtered(sketched, relation, fixed, this);
    return remember(this.#filtered, `${relation} ${ids.join()}`, () =>
      pooled(this.query, singleton(relation), () => `under ${fixed.map(keyOf).join()}`, make),
    );
  }
}
