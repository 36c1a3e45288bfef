// The inner sides of a nested loop, under each cost model.
import { type BitSet, singleton } from "../../math/bit-set.ts";
import type { Link, Links } from "../../planner/joins/links.ts";
import { chainStart } from "../../planner/joins/lookup-chains.ts";
import { Lookups, loopOver } from "../../planner/joins/lookups.ts";
import { cacheKeys } from "../../planner/joins/searches.ts";
import type { Path } from "../../planner/path.ts";
import { makePath } from "../../planner/price/price.ts";
import { ownSearch } from "../../planner/scans/search.ts";
import { type Loop, SqliteJoiner } from "../../planner/sqlite/joiner.ts";
import type { RecordedNode } from "../recorded-plan.ts";
import { leastBy, type Matcher } from "./matcher.ts";
import type { RecordedScan } from "./scans.ts";

export interface Loops {
  /** Those that read all of a path for each outer row, or store it. */
  reads(link: Link, innerUnique: boolean, path: Path): Loop[];
  /** Those that search a table with values from `outer`. `node` is the recorded join. */
  searches(scan: RecordedScan, outer: BitSet, link: Link, innerUnique: boolean, node: RecordedNode): Loop[];
  /** The same for the first table of a chain of the relations `inner`. */
  chainStarts(scan: RecordedScan, outer: BitSet, inner: BitSet, link: Link): Loop[];
}

export class PostgresLoops implements Loops {
  readonly #matcher: Matcher;
  readonly #links: Links;

  constructor(matcher: Matcher, links: Links) {
    this.#matcher = matcher;
    this.#links = links;
  }

  reads(link: Link, innerUnique: boolean, path: Path): Loop[] {
    const stored = makePath(this.#matcher.costing, { kind: "materialize" }, [path]);
    return [path, stored].map((inner) => ({ join: link.nestedLoop(innerUnique), path: inner }));
  }

  searches(
    recorded: RecordedScan,
    outer: BitSet,
    link: Link,
    innerUnique: boolean,
    node: RecordedNode,
  ): Loop[] {
    const matcher = this.#matcher;
    const { costing } = matcher;
    const { relation } = recorded;
    const lookups = new Lookups(costing, this.#links, relation);
    const listed = lookups.sourcesIn(outer).flatMap((parameters) => {
      const terms = lookups.termsFrom(parameters);
      const joined = terms.map(({ condition }) => condition);
      const [own, imitated] = [false, true].map((imitates) => loopOver(link, innerUnique, terms, imitates));
      const joins = own.joinFilter.length === imitated.joinFilter.length ? [own] : [own, imitated];
      const scans = recorded.searches({ ...ownSearch(costing, relation), joined, parameters });
      return scans.flatMap((scan) => joins.map((join) => ({ join, scan })));
    });
    // Pricing a search asks the estimator, so the text decides first.
    const closest = leastBy(
      listed,
      ({ join, scan }) => matcher.distance(join, node) + matcher.distance(scan, recorded.node),
    );
    const isMemoized = matcher.recording.above(recorded.node)?.node.operator === "Memoize";
    return closest.map(({ join, scan }) => {
      const path = recorded.pathOf(scan, outer);
      const keys = isMemoized && cacheKeys(scan.joined, singleton(relation));
      return { join, path: keys ? makePath(costing, { kind: "memoize", keys }, [path]) : path };
    });
  }

  chainStarts(recorded: RecordedScan, outer: BitSet, inner: BitSet, link: Link): Loop[] {
    const { costing } = this.#matcher;
    const first = recorded.relation;
    const { join, joined, parameters } = chainStart(costing, this.#links, link, { outer, inner, first });
    const scans = recorded.searches({ ...ownSearch(costing, first), joined, parameters });
    return scans.map((scan) => ({ join, path: recorded.pathOf(scan, outer) }));
  }
}

export class SqliteLoops implements Loops {
  readonly #joiner: SqliteJoiner;

  constructor({ costing }: Matcher) {
    this.#joiner = new SqliteJoiner(costing);
  }

  /** Only a table can be read again. */
  reads(link: Link, _innerUnique: boolean, path: Path): Loop[] {
    const isTable = path.operator.kind === "seq-scan" || path.operator.kind === "index-scan";
    const plain = isTable && link.type !== "full" ? [{ join: link.nestedLoop(false), path }] : [];
    return [...plain, this.#joiner.stored(path, link)];
  }

  searches(scan: RecordedScan, outer: BitSet, link: Link): Loop[] {
    return this.chainStarts(scan, outer, singleton(scan.relation), link);
  }

  chainStarts(scan: RecordedScan, outer: BitSet, inner: BitSet, link: Link): Loop[] {
    return this.#joiner.searches(outer, scan.relation, link, inner).flatMap(({ join, path: listed }) => {
      const path = scan.adopt(listed, outer);
      return path ? { join, path } : [];
    });
  }
}
