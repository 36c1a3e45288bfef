// Builds one query's recorded joins from the scans up. Each step lists all that it could be, and keeps the closest.
import { type BitSet, isSubset, membersOf } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { distinctPaths } from "../../planner/joins/join-input.ts";
import { isUnique, joinedFrontier, SWAPPED } from "../../planner/joins/joiner.ts";
import { legalJoin } from "../../planner/joins/legality.ts";
import { type Link, Links } from "../../planner/joins/links.ts";
import { canLoop } from "../../planner/joins/nested-loops.ts";
import { NO_ORDER } from "../../planner/orders.ts";
import type { JoinType, Path } from "../../planner/path.ts";
import { makePath } from "../../planner/price/price.ts";
import { type Loop, sortedDistinct } from "../../planner/sqlite/joiner.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";
import { labelOf } from "../labels.ts";
import type { RecordedNode } from "../recorded-plan.ts";
import { operatorOf } from "../text.ts";
import { type Loops, PostgresLoops, SqliteLoops } from "./loops.ts";
import { leastBy, type Matcher } from "./matcher.ts";
import { type Candidate, mergesOf } from "./merges.ts";
import { type Outline, relationIn } from "./outline.ts";
import { anyOf, Refusal } from "./refusal.ts";
import { RecordedScan } from "./scans.ts";

/** One way in which two sides may be joined. */
interface Offer {
  readonly link: Link;
  readonly innerUnique: boolean;
  /** A semi join whose right side is made distinct first. */
  readonly distinct?: SpecialJoin;
}

export class JoinBuilder {
  readonly #matcher: Matcher;
  readonly #derived: (relation: number, node: RecordedNode) => readonly Path[];
  readonly #links: Links;
  readonly #loops: Loops;
  readonly #paths = new Map<Outline, readonly Path[]>();
  readonly #scans = new Map<Outline, RecordedScan>();

  constructor(matcher: Matcher, derived: (relation: number, node: RecordedNode) => readonly Path[]) {
    const { graph, orders, settings } = matcher.costing;
    this.#matcher = matcher;
    this.#derived = derived;
    this.#links = new Links(graph, orders);
    this.#loops = settings.isSqlite ? new SqliteLoops(matcher) : new PostgresLoops(matcher, this.#links);
  }

  /** At least one, or a refusal. */
  pathsOf(outline: Outline): readonly Path[] {
    return remember(this.#paths, outline, () => {
      if (outline.sides) return this.#join(outline, this.pathsOf(outline.sides[0]), 0);
      const scan = this.#scanOf(outline);
      if (!scan) return this.#derived(relationIn(outline), outline.node);
      const paths = scan.ownPaths();
      if (paths.length === 0) throw scan.refusal;
      return paths;
    });
  }

  /** Nothing but for a table. */
  #scanOf(outline: Outline): RecordedScan | undefined {
    const relation = relationIn(outline);
    if (outline.sides || this.#matcher.costing.query.relations[relation].source) return undefined;
    return remember(this.#scans, outline, () => new RecordedScan(this.#matcher, relation, outline.node));
  }

  /** `scope` is the outer side from which `outers` take values, if they do. */
  #join(outline: Outline, outers: readonly Path[], scope: BitSet): readonly Path[] {
    const matcher = this.#matcher;
    const { costing } = matcher;
    const { node } = outline;
    const [outer, inner] = outline.sides as [Outline, Outline];
    if (costing.settings.isSqlite && !node.operator.startsWith("Nested Loop"))
      throw new Refusal(`the SQLite cost model cannot make its ${node.operator}`);
    const isRecorded = ({ join }: Candidate) =>
      operatorOf(labelOf(join, costing.graph, matcher.printer)) === node.operator;
    const listed = anyOf(
      this.#offers(outer, inner).map((offer) => () => this.#candidates(outline, offer, outers)),
    );
    const exact = listed.filter(isRecorded);
    const candidates = exact.length === 0 && matcher.recording.isSketch ? listed : exact;
    if (candidates.length === 0) {
      const [first, second] = [outer, inner].map((side) =>
        membersOf(side.relations)
          .map((relation) => costing.query.relations[relation].alias)
          .join(", "),
      );
      throw new Refusal(`the query no longer allows its ${node.operator} of (${first}) with (${second})`);
    }
    return matcher.closest(
      leastBy(
        candidates,
        ({ inputs }) => matcher.finalMisses(inputs[0]) + matcher.finalMisses(inputs[1]),
      ).map(({ join, inputs, order }) => makePath(costing, join, inputs, order, scope)),
    );
  }

  #offers(outer: Outline, inner: Outline): Offer[] {
    const { costing } = this.#matcher;
    const legal = legalJoin(costing.graph.specialJoins, outer.relations, inner.relations);
    if (!legal) return [];
    const { special, isReversed } = legal;
    const [first, second] = [outer, inner].map(({ relations }) =>
      membersOf(relations)
        .map((relation) => this.#links.frontierOf(relation))
        .reduce(joinedFrontier),
    );
    const offer = (type: JoinType, distinct?: SpecialJoin): Offer => {
      const link = this.#links.between(first, second, type, special);
      const innerUnique =
        distinct && !isReversed
          ? isSubset(distinct.left, outer.relations)
          : type !== "semi" && !inner.sides && isUnique(costing, link, relationIn(inner));
      return { link, innerUnique, distinct };
    };
    if (!special) return [offer("inner")];
    const [left, right] = isReversed ? [inner, outer] : [outer, inner];
    return [
      ...(isSubset(special.left, left.relations)
        ? [offer(isReversed ? SWAPPED[special.kind] : special.kind)]
        : []),
      ...(special.uniqueKeys && special.right === right.relations ? [offer("inner", special)] : []),
    ];
  }

  #candidates({ node, relations, sides }: Outline, offer: Offer, outerPaths: readonly Path[]): Candidate[] {
    const { costing } = this.#matcher;
    const { isSqlite } = costing.settings;
    const { link, innerUnique, distinct } = offer;
    const [outer, inner] = sides as [Outline, Outline];
    const prepared = (side: Outline, paths: readonly Path[]) => {
      const keys = distinct?.right === side.relations ? distinct.uniqueKeys : undefined;
      if (!keys) return paths;
      return paths.flatMap((path) =>
        isSqlite ? sortedDistinct(costing, path, keys) : distinctPaths(costing, [path], keys),
      );
    };
    const outers = prepared(outer, outerPaths);
    const inners = () => prepared(inner, this.pathsOf(inner));

    if (!node.operator.startsWith("Nested Loop")) {
      const pairs = inners().flatMap((second) => outers.map((first) => [first, second] as const));
      if (node.operator.startsWith("Merge"))
        return pairs.flatMap((pair) => mergesOf(costing, link, innerUnique, ...pair));
      const join = link.hashJoin(innerUnique);
      return link.keys.length > 0 ? pairs.map((inputs) => ({ join, inputs, order: NO_ORDER })) : [];
    }
    if (!canLoop(link) && !(isSqlite && link.type === "full")) return [];
    const searches =
      distinct?.right === inner.relations || link.type === "full"
        ? []
        : this.#searches(outer.relations, inner, offer, node);
    const reads = () => inners().flatMap((path) => this.#loops.reads(link, innerUnique, path));
    // A sketch does not say whether an index is searched, but any engine would search it.
    const loops =
      this.#matcher.recording.isSketch &&
      !inner.sides &&
      searches.length > 0 &&
      this.#matcher.finalMisses(searches[0].path) === 0
        ? searches
        : anyOf([reads, () => searches]);
    return outers.flatMap((first) => {
      const order = !isSqlite
        ? costing.orders.useful(first.order, relations)
        : link.type === "full"
          ? NO_ORDER
          : first.order;
      return loops.map(({ join, path }) => ({ join, inputs: [first, path], order }));
    });
  }

  /** The inner sides that take values from the outer row: a table, or a chain of nested loops that starts with one. */
  #searches(outer: BitSet, inner: Outline, { link, innerUnique }: Offer, node: RecordedNode): Loop[] {
    const steps: Outline[] = [];
    let first = inner;
    for (; first.sides; first = first.sides[0]) steps.unshift(first);
    const scan = this.#scanOf(first);
    if (!scan) return [];
    if (steps.length === 0) return this.#loops.searches(scan, outer, link, innerUnique, node);
    const { specialJoins } = this.#matcher.costing.graph;
    const isChain =
      link.type !== "inner" &&
      steps.every((step) => step.node.operator === "Nested Loop" && !step.sides?.[1].sides) &&
      specialJoins.every(({ right }) => right === inner.relations || !isSubset(right, inner.relations));
    return (isChain ? this.#loops.chainStarts(scan, outer, inner.relations, link) : []).flatMap(
      ({ join, path }) =>
        steps
          .reduce<readonly Path[]>((paths, step) => this.#join(step, paths, outer), [path])
          .map((chain) => ({ join, path: chain })),
    );
  }
}
