// The scans of one table that a recorded node may stand for.
import { type BitSet, membersOf, singleton, without } from "../../math/bit-set.ts";
import { minBy, sum } from "../../math/numbers.ts";
import type { Bitmap, IndexAccess, Path, Scan } from "../../planner/path.ts";
import { makePath } from "../../planner/price/price.ts";
import { type ArmChoice, bitmapScan, orBitmaps } from "../../planner/scans/bitmaps.ts";
import { indexPaths, indexScan } from "../../planner/scans/scans.ts";
import { scanScope } from "../../planner/scans/scope.ts";
import { accessesOf, filterOf, ownSearch, type Search } from "../../planner/scans/search.ts";
import { sqliteScans } from "../../planner/sqlite/scans.ts";
import { displayName } from "../../sql/keywords.ts";
import { bitmapLabel } from "../labels.ts";
import { indexesIn } from "../plan-parts.ts";
import { type RecordedNode, recordPlan } from "../recorded-plan.ts";
import { distanceOf, wordsIn } from "./details.ts";
import type { Matcher } from "./matcher.ts";
import { indexesOf, inputsOf, regionOf } from "./recording.ts";
import { nameOf, Refusal } from "./refusal.ts";

const INDEX_SCAN = /^Index (Only )?Scan( Backward)?$/;

/** One recorded scan of a table. */
export class RecordedScan {
  readonly node: RecordedNode;
  readonly relation: number;
  /** Whether its index conditions name another relation of the query. */
  readonly takesValues: boolean;
  readonly #matcher: Matcher;
  #lacksColumns = false;

  constructor(matcher: Matcher, relation: number, node: RecordedNode) {
    const { query, allRelations } = matcher.costing;
    this.node = node;
    this.relation = relation;
    this.#matcher = matcher;
    const words = regionOf(node).flatMap(({ details }) => wordsIn(details["Index Cond"]));
    this.takesValues = membersOf(without(allRelations, singleton(relation))).some((other) => {
      const qualifier = `${displayName(query.relations[other].alias)}.`;
      return words.some((word) => word.startsWith(qualifier));
    });
  }

  /** Those that take no values from other relations. */
  ownPaths(): Path[] {
    const { costing } = this.#matcher;
    const search = ownSearch(costing, this.relation);
    if (this.takesValues) return [];
    if (costing.settings.isSqlite)
      return sqliteScans(costing, this.relation, () => [], true).flatMap((path) => this.adopt(path, 0) ?? []);
    if (INDEX_SCAN.test(this.node.operator)) {
      const paths = this.#accesses(search).flatMap((access) => indexPaths(search, access, true));
      return paths.flatMap((path) => this.adopt(path, 0) ?? []);
    }
    const scans: Scan[] =
      this.node.operator === "Seq Scan"
        ? [
            {
              kind: "seq-scan",
              relation: this.relation,
              filter: filterOf(search, []),
              parameters: 0,
              joined: [],
            },
          ]
        : this.#bitmapScans(search);
    return scans.flatMap((scan) => this.#conform(scan) ?? []).map((scan) => this.pathOf(scan, 0));
  }

  /** Those that search by some of a join's conditions, under PostgreSQL's cost model. */
  searches(search: Search): Scan[] {
    const scans = INDEX_SCAN.test(this.node.operator)
      ? this.#accesses(search).flatMap((access) => (access.parameters === 0 ? [] : indexScan(search, access)))
      : this.#bitmapScans(search).filter(({ parameters }) => parameters !== 0);
    return scans.flatMap((scan) => this.#conform(scan) ?? []);
  }

  /** A path that the planner has listed, if it is this scan. */
  adopt(path: Path, outer: BitSet): Path | undefined {
    const scan = this.#conform(path.operator as Scan);
    if (scan === path.operator) return this.#matcher.place(path, this.node);
    return scan && this.pathOf(scan, outer, path.order);
  }

  pathOf(scan: Scan, outer: BitSet, order?: Path["order"]): Path {
    const { costing } = this.#matcher;
    return this.#matcher.place(
      makePath(costing, scan, [], order, scanScope(costing, scan, outer)),
      this.node,
    );
  }

  /** Why there was none. */
  get refusal(): Refusal {
    const { node } = this;
    const { isSqlite } = this.#matcher.costing.settings;
    const indexes = indexesOf(node);
    const isKnown = INDEX_SCAN.test(node.operator) || (node.operator === "Bitmap Heap Scan" && !isSqlite);
    if (!isKnown || indexes.length === 0)
      return new Refusal(
        `${isSqlite ? "the SQLite cost model" : "planlab"} cannot make its ${node.operator}`,
      );
    if (this.#lacksColumns)
      return new Refusal(
        `the index ${node.index} no longer holds all that the query reads of ${nameOf(node)}`,
      );
    const subject =
      indexes.length > 1
        ? `indexes ${indexes.join(", ")} no longer serve`
        : `index ${indexes[0]} no longer serves`;
    return new Refusal(`the ${subject} the query's conditions on ${nameOf(node)}`);
  }

  #accesses(search: Search): IndexAccess[] {
    return accessesOf(search, search).filter(({ index }) => index.name === this.node.index);
  }

  /** A scan that could do without the table need not, and a search can run in either direction. */
  #conform(scan: Scan): Scan | undefined {
    const { operator, index, details } = this.node;
    if (scan.kind === "bitmap-scan")
      return new Set(indexesIn(scan.bitmap)).size === indexesOf(this.node).length ? scan : undefined;
    if (scan.kind !== "index-scan") return operator === "Seq Scan" ? scan : undefined;
    if (!INDEX_SCAN.test(operator) || scan.access.index.name !== index) return undefined;
    if (this.#matcher.recording.isSketch) return scan;
    const [indexOnly, backward] = [operator.includes("Only"), operator.includes("Backward")];
    if (details["Index Cond"] !== undefined && scan.access.conditions.length === 0) return undefined;
    if (backward !== scan.backward && scan.parameters === 0) return undefined;
    if (indexOnly && !scan.indexOnly) {
      this.#lacksColumns = true;
      return undefined;
    }
    return indexOnly === scan.indexOnly && backward === scan.backward
      ? scan
      : { ...scan, indexOnly, backward };
  }

  #bitmapScans(search: Search): Scan[] {
    const inputs = inputsOf(this.node);
    if (this.node.operator !== "Bitmap Heap Scan" || inputs.length !== 1) return [];
    const accesses = accessesOf(search, search).filter(
      ({ conditions, index }) => conditions.length > 0 || index.predicate !== undefined,
    );
    const bitmap = this.#bitmapLike(inputs[0], accesses, (choose) => orBitmaps(search, choose));
    return bitmap ? [bitmapScan(search, bitmap)] : [];
  }

  #bitmapLike(
    node: RecordedNode,
    accesses: readonly IndexAccess[],
    ors: Parameters<ArmChoice>[1],
  ): Bitmap | undefined {
    const parts = inputsOf(node);
    if (node.operator === "BitmapAnd" && parts.length > 1) {
      const inputs = parts.flatMap((part) => this.#bitmapLike(part, accesses, ors) ?? []);
      const sources = new Set(
        inputs.map((input) =>
          input.kind === "or" ? input.condition : input.kind === "index" ? input.access : input,
        ),
      );
      return sources.size === parts.length ? { kind: "and", inputs } : undefined;
    }
    if (node.operator !== "BitmapOr") {
      const access = accesses.find(({ index }) => index.name === node.index);
      return access && { kind: "index", access };
    }
    // PostgreSQL may list the arms in another order, or keep apart those that planlab makes one IN list.
    const likeAny = (among: readonly RecordedNode[], ...offered: [readonly IndexAccess[], typeof ors]) =>
      among.reduce<Bitmap | undefined>(
        (found, part) => found ?? this.#bitmapLike(part, ...offered),
        undefined,
      );
    const found = ors((useful, nested, arm) =>
      likeAny([...parts.slice(arm), ...parts.slice(0, arm)], useful, nested),
    );
    return found.length > 0
      ? minBy(found, (bitmap) => this.#distance(bitmap, node))
      : likeAny(parts, accesses, ors);
  }

  #distance(bitmap: Bitmap, node: RecordedNode): number {
    const made = recordPlan(bitmapLabel(bitmap, this.relation, this.#matcher.printer));
    const [inputs, parts] = [bitmap.kind === "index" ? [] : bitmap.inputs, inputsOf(node)];
    if (inputs.length !== parts.length) return Number.MAX_SAFE_INTEGER;
    return distanceOf(made, node) + sum(inputs.map((input, i) => this.#distance(input, parts[i])));
  }
}
