// An estimate with all that bears on its error. Planning, probes and learning all see it the same way.
import { knowsValues } from "../../catalog/catalog.ts";
import {
  type BitSet,
  isSingleton,
  isSubset,
  membersOf,
  overlaps,
  singleton,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { dot } from "../../math/numbers.ts";
import { collect, type Expression } from "../../sql/expression.ts";
import type { Predicate } from "../../sql/query-graph.ts";
import { columnOf, queriesOf, type Query, type Source } from "../../sql/query.ts";
import { boxFilters } from "../../sql/regions.ts";
import { allExpressions } from "../../sql/rewrite/edit.ts";
import { filteredRelation, filtersOn } from "../../sql/sub-query.ts";
import type { Evidence } from "../evidence.ts";
import { keyBound } from "../key-bound.ts";
import { pooledScan } from "../pool.ts";
import { readsExcluded } from "../scenarios/excluded.ts";
import { median, MedianModel } from "../scenarios/median-model.ts";
import type { ScenarioModel } from "../scenarios/scenario-model.ts";
import { selectivityOf } from "../scenarios/selectivity.ts";
import { distanceJoinDoubt } from "../spatial/join-doubt.ts";
import { FEATURE_NAMES, type Outline, withoutFallbacks, writeFeatures } from "./features.ts";
import { apparentKeys, KeyLinks } from "./key-links.ts";

export interface Assessment {
  /** The point estimate. */
  readonly centre: number;
  /** The estimate in each scenario, where it depends on a parameter's value. */
  readonly drawn: readonly number[] | undefined;
  readonly features: Float64Array;
  readonly evidence: Evidence;
  /** The evidence's bound, or a lower one that unique keys and the tables' sizes set. */
  readonly most: number;
}

/** One relation under some filters. */
interface Scan extends Assessment {
  readonly outline: Outline;
  /** What it adds to the outline of a join. */
  readonly depth: number;
  readonly variance: number;
  readonly unheld: number;
  /** 1 if its rows are a count of groups. */
  readonly grouped: number;
  /** The most rows that unique keys let pass, whatever the table holds. */
  readonly keyBound: number;
}

const isParameterized = (root: Expression): boolean => collect(root, "parameter").length > 0;

/** Whether a statement has a parameter with no value. */
export const hasParameters = (query: Query): boolean => allExpressions(query).some(isParameterized);

export class Assessor {
  readonly links: KeyLinks;
  /** The relations whose rows depend on a parameter. */
  readonly drawn: BitSet;
  readonly #raw: ScenarioModel;
  readonly #scanWeights: readonly number[];
  readonly #scans: Scan[] = [];
  /** Conditions across relations, other than equalities of columns that have statistics. */
  readonly #loose: { readonly relations: BitSet; readonly isGuess: boolean }[];
  /** The pairs of relations that are joined by a distance which the anchors know. */
  readonly #near = new Map<BitSet, number>();
  /** Relations that are joined on something that has no statistics. */
  readonly #blind: BitSet;
  /** Set if keys that are not declared add to the links. */
  readonly #apparent: KeyLinks | undefined;
  /** The tables that are on no special join's right side. */
  readonly #innerTables: BitSet;
  readonly #features = new Float64Array(FEATURE_NAMES.length);

  /** `scanWeights` are those that the probes gave, since a relation's variance is a feature of its joins. */
  constructor(raw: ScenarioModel, scanWeights: readonly number[]) {
    const { graph, query } = raw;
    this.#raw = raw;
    this.#scanWeights = withoutFallbacks(scanWeights);
    this.links = new KeyLinks(graph);
    const apparent = new KeyLinks(graph, apparentKeys);
    this.#apparent = apparent.count > this.links.count ? apparent : undefined;
    this.#innerTables = without(
      unionOf(query.relations.map(({ source }, i) => (source ? 0 : singleton(i)))),
      unionOf(graph.specialJoins.map(({ right }) => right)),
    );
    const isDrawn = (relation: number) => {
      const { source } = query.relations[relation];
      return (
        filtersOn(graph, relation).some(({ expression }) => isParameterized(expression)) ||
        (source !== undefined && queriesOf(source).some(hasParameters))
      );
    };
    this.drawn =
      raw.scenarios === 1 ? 0 : unionOf(query.relations.map((_, i) => (isDrawn(i) ? singleton(i) : 0)));
    const isKnown = (key: Expression) => key.kind === "column" && knowsValues(columnOf(query, key));
    this.#loose = graph.predicates
      .filter(({ relations }) => relations !== 0 && !isSingleton(relations))
      .flatMap((predicate) => {
        const { relations, expression } = predicate;
        if (isEquality(expression, isKnown)) return [];
        const { isGuess } = selectivityOf(expression, raw);
        const doubt = isGuess ? undefined : distanceJoinDoubt(graph, predicate);
        if (doubt === undefined) return { relations, isGuess };
        this.#near.set(relations, doubt);
        return [];
      });
    this.#blind = unionOf(
      graph.classes
        .flatMap(({ members, isConstant }) => (isConstant ? [] : members))
        .map(({ expression, relation }) => (isKnown(expression) ? 0 : singleton(relation))),
    );
  }

  /** A relation under all of its filters, or under only `some`. */
  scan(relation: number, some?: readonly Predicate[]): Scan {
    if (some) return this.#scan(relation, some);
    return (this.#scans[relation] ??= pooledScan(this.#raw.query, relation, "assessed", () =>
      this.#scan(relation),
    ));
  }

  /** Its features are overwritten by the next call. */
  join(relations: BitSet, members = membersOf(relations)): Assessment {
    if (members.length === 1) return this.scan(members[0]);
    const outline = {
      relations: members.length,
      filtered: 0,
      columns: 0,
      depth: 0,
      inputs: 0,
      fanOuts: 0,
      guesses: 0,
    };
    let [unheldFilters, unheldJoins, grouped] = [0, 0, 0];
    for (let i = 0; i < members.length; i++) {
      const scan = this.scan(members[i]);
      outline.filtered += scan.outline.filtered;
      outline.columns += scan.outline.columns;
      outline.guesses += scan.outline.guesses;
      outline.depth += scan.depth;
      outline.inputs += scan.variance;
      unheldFilters += scan.unheld;
      grouped += scan.grouped;
    }
    for (const { relations: read, isGuess } of this.#loose) {
      if (!isSubset(read, relations)) continue;
      unheldJoins++;
      if (isGuess && !this.#spreadHasGuesses(relations)) outline.guesses++;
    }
    const roots = this.links.roots(relations, members);
    let most = this.#raw.graph.specialJoins.length > 0 ? Infinity : 1;
    for (let i = 0; i < roots.length; i++) most *= this.scan(roots[i]).most;
    const free = this.#apparent?.roots(relations, members) ?? roots;
    let tables = 0;
    for (let i = 0; i < free.length; i++) {
      if (overlaps(this.#innerTables, singleton(free[i]))) tables++;
      // A lookup by a unique key needs no statistics.
      if (free.length > 1 && overlaps(this.#blind, singleton(free[i]))) unheldJoins += 0.5;
    }

    const rows = this.#raw.joinRows(relations);
    let given = withGroups(this.#raw.evidence?.(relations), grouped);
    if (this.#near.size > 0) {
      for (const [read, doubt] of this.#near) {
        if (!isSubset(read, relations)) continue;
        // The anchors know its fan-out, though no sketch holds it.
        tables--;
        unheldJoins += doubt;
        given &&= { ...given, unheldJoins: Math.max(0, given.unheldJoins - 1) + doubt };
      }
    }
    outline.fanOuts = Math.max(0, tables - 1);
    const centre = this.#middleOf(rows) ?? this.#raw.point.joinRows(relations)[0];
    const drawn = overlaps(relations, this.drawn) ? rows : undefined;
    const evidence = given ?? {
      noise: noiseOf(rows, centre, drawn),
      softness: Math.max(1, outline.filtered),
      unheldFilters,
      unheldJoins,
      isPastEnd: false,
      least: 0,
      most: Infinity,
    };
    writeFeatures(this.#features, centre, evidence, outline);
    return { centre, drawn, features: this.#features, evidence, most: Math.min(evidence.most, most || 0) };
  }

  #scan(relation: number, some?: readonly Predicate[]): Scan {
    const raw = this.#raw;
    const { table, source } = raw.query.relations[relation];
    const own = singleton(relation);
    const predicates = some ?? filtersOn(raw.graph, relation);
    const filters = predicates
      .filter((filter) => raw.isWorthChecking(filter))
      .map(({ expression }) => expression);
    const quantity = filteredRelation(relation, predicates);
    const rows = raw.rows(quantity);
    const grouped = Number(source !== undefined && isDeduplicated(source));
    const given = withGroups(raw.evidence?.(own, some && filters), grouped);
    const centre = this.#middleOf(rows) ?? (some ? raw.point.rows(quantity) : raw.point.joinRows(own))[0];
    const drawn = overlaps(own, this.drawn) && (source || filters.some(isParameterized)) ? rows : undefined;

    const isAnalyzed = (filter: Expression) =>
      !source && collect(filter, "column").every((column) => knowsValues(columnOf(raw.query, column)));
    // An excluded column has no values to draw a parameter from.
    const fixed = filters.filter(
      (filter) => !drawn || !isParameterized(filter) || readsExcluded(filter, raw.query),
    );
    const unheld =
      given?.unheldFilters === 0
        ? []
        : [...boxFilters(fixed.filter(isAnalyzed)).rest, ...fixed.filter((filter) => !isAnalyzed(filter))];
    const bound = source ? Infinity : keyBound(table, filters);
    const most = source ? Infinity : Math.min(table.rows, bound, given?.most ?? Infinity);
    const evidence = given ?? {
      noise: source || filters.length === 0 ? 0 : noiseOf(rows, centre, drawn),
      softness: Math.sign(filters.length),
      unheldFilters: unheld.length + grouped,
      unheldJoins: 0,
      isPastEnd: false,
      least: 0,
      most,
    };
    const columns = new Set(
      filters.flatMap((filter) => collect(filter, "column").map(({ column }) => column)),
    ).size;
    const depth = source ? 0 : Math.max(0, Math.log((table.rows + 1) / (centre + 1)));
    const outline = {
      relations: 1,
      filtered: Math.sign(filters.length),
      columns: Math.max(0, columns - 1),
      depth: columns > 1 ? depth : 0,
      inputs: 0,
      fanOuts: 0,
      guesses: this.#spreadHasGuesses(own)
        ? 0
        : unheld.filter((filter) => selectivityOf(filter, raw).isGuess).length,
    };
    const features = new Float64Array(FEATURE_NAMES.length);
    writeFeatures(features, centre, evidence, outline);
    const variance = dot(features, this.#scanWeights);
    return {
      centre,
      drawn,
      features,
      evidence,
      outline,
      depth,
      variance,
      unheld: unheld.length + grouped,
      grouped,
      keyBound: bound,
      most,
    };
  }

  /** The point estimate, where it can be read from the scenarios. */
  #middleOf(rows: readonly number[]): number | undefined {
    return rows.length === 1 ? rows[0] : this.#raw.point instanceof MedianModel ? median(rows) : undefined;
  }

  /** A synopsis model draws its guesses. Then they are in the noise, or in the drawn rows. */
  #spreadHasGuesses(relations: BitSet): boolean {
    const raw = this.#raw;
    return raw.point instanceof MedianModel && (!raw.evidence || overlaps(relations, this.drawn));
  }
}

/** A LIMIT is taken to be met, and so to leave no doubt. */
const isDeduplicated = (source: Source): boolean =>
  (source.kind === "set-operation" && !(source.all && source.operator === "union")) ||
  queriesOf(source).some(
    (query) => (query.groupBy.length > 0 || query.distinct) && query.limit === undefined,
  );

/** No synopsis holds a count of groups, so each is as doubtful as a filter that none holds. */
const withGroups = (evidence: Evidence | undefined, grouped: number): Evidence | undefined =>
  evidence && grouped > 0 ? { ...evidence, unheldFilters: evidence.unheldFilters + grouped } : evidence;

const isEquality = (condition: Expression, isKnown: (key: Expression) => boolean): boolean =>
  condition.kind === "compare" && condition.operator === "=" && condition.args.every(isKnown);

/** The relative variance of an estimator's own scenarios. Where they differ by a parameter, it is Poisson's. */
function noiseOf(rows: readonly number[], centre: number, drawn: readonly number[] | undefined): number {
  if (drawn || rows.length === 1) return 1 / centre;
  let [total, squares] = [0, 0];
  for (let s = 0; s < rows.length; s++) {
    total += rows[s];
    squares += rows[s] * rows[s];
  }
  const noise = (squares * rows.length) / (total * total) - 1;
  return noise > 1e-12 ? noise : 0;
}
