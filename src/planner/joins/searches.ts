// Parameterised scans. What they are depends only on the relations that give them values, and is worked out once.
// What they cost depends on the outer side too.
import { costDescent, leastBitmapPages } from "../../cost/scans.ts";
import { type BitSet, overlaps, singleton } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { distinctExpressions, type Expression, relationsOf } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { NO_ORDER } from "../orders.ts";
import { criteriaOf, survivors } from "../path-set.ts";
import type { IndexAccess, IndexScan, Operator, Path, Scan } from "../path.ts";
import { type Inner, innerOf } from "../price/join.ts";
import { figuresOf, makePath } from "../price/price.ts";
import { isSingleSearch, priceEmptySearch } from "../price/scan.ts";
import { bestBitmapPath, bitmapScan } from "../scans/bitmaps.ts";
import { indexScan } from "../scans/scans.ts";
import { leadingSearch } from "../scans/scope.ts";
import { accessesOf, type Search } from "../scans/search.ts";

/** A search of an index costs at least this many operators, for its one page. */
export const LEAST_SEARCH = 50;

export interface InnerPath {
  readonly path: Path;
  readonly inner: Inner;
}

/** The scans that search a table's indexes by some of `joined`, and check the rest. */
export class Searches {
  /** The least that one search costs before its first row. */
  readonly leastStartup: number;
  readonly memoize: Extract<Operator, { kind: "memoize" }> | undefined;
  readonly #search: Search;
  readonly #accesses: readonly IndexAccess[];
  readonly #hasOr: boolean;
  readonly #inners = new Map<BitSet, readonly InnerPath[]>();
  #leastTotals: readonly number[] | undefined = undefined;
  #indexScans: readonly IndexScan[] | undefined = undefined;
  #bitmapScan: Scan | undefined = undefined;

  constructor(costing: Costing, relation: number, joined: readonly Expression[], parameters: BitSet) {
    const { settings, query } = costing;
    const filters = costing.filtersOf(relation);
    this.#search = { costing, relation, filters, joined, parameters, scope: 0 };
    this.#accesses = accessesOf(this.#search, this.#search);
    this.#hasOr = joined.some(isOr) || filters.some(({ expression }) => isOr(expression));
    let least = Infinity;
    for (const { index, parameters: given } of this.#accesses) {
      if (given !== 0) least = Math.min(least, costDescent(settings, index, query.relations[relation].table));
    }
    this.leastStartup = this.#hasOr ? LEAST_SEARCH * settings.cpu_operator_cost : least;
    const keys = cacheKeys(joined, singleton(relation));
    this.memoize = keys && { kind: "memoize", keys };
  }

  /** Whether the costs are the same for every outer side. */
  get isSteady(): boolean {
    const { costing, relation } = this.#search;
    if (costing.model.joinShare) return true;
    const scans = this.#scans;
    return (
      scans.length === 1 &&
      isSingleSearch(costing, scans[0].access) &&
      costing.rules.allows(scans[0], singleton(relation))
    );
  }

  /** In each scenario, the least that one whole search costs, whatever the outer side. */
  get leastTotals(): readonly number[] {
    if (this.#leastTotals) return this.#leastTotals;
    const { costing, relation } = this.#search;
    const totals = costing.zeros.slice();
    const byBitmap = leastBitmapPages(costing.settings, costing.query.relations[relation].table);
    for (let s = 0; s < totals.length; s++) totals[s] = this.leastStartup + byBitmap;
    for (const scan of this.#scans) {
      const price = priceEmptySearch(costing, scan);
      for (let s = 0; s < totals.length; s++) totals[s] = Math.min(totals[s], price(s).total);
    }
    return (this.#leastTotals = totals);
  }

  get #scans(): readonly IndexScan[] {
    return (this.#indexScans ??= this.#accesses
      .filter((access) => access.parameters !== 0)
      .map((access) => indexScan(this.#search, access)));
  }

  scans(scope: BitSet): Path[] {
    const { costing } = this.#search;
    const paths = this.#scans.map((scan) => makePath(costing, scan, [], NO_ORDER, scope));
    const bitmap = paths.some(findsOne) ? undefined : this.#bitmapPath(scope, paths);
    return bitmap && leadingSearch(bitmap) ? [...paths, bitmap] : paths;
  }

  /** Each scan that is worth having, as it is and under a Memoize. */
  inners(scope: BitSet): readonly InnerPath[] {
    const { costing, relation } = this.#search;
    return remember(this.#inners, this.isSteady ? 0 : scope, () => {
      const scans = this.scans(scope);
      const inners: InnerPath[] = [];
      const add = (path: Path) =>
        inners.push({ path, inner: innerOf(costing, path, figuresOf(costing, path)) });
      for (const scan of costing.policy.imitates ? postgresKeeps(costing, relation, scans) : scans) {
        add(scan);
        if (this.memoize) add(makePath(costing, this.memoize, [scan]));
      }
      return inners;
    });
  }

  #bitmapPath(scope: BitSet, indexPaths: readonly Path[]): Path | undefined {
    const { costing, relation } = this.#search;
    const isPlain = !this.#hasOr && indexPaths.length === 1;
    if (isPlain && beatsBitmap(costing, relation, indexPaths[0])) return undefined;
    const useful = this.#accesses.filter(({ conditions, index }) => conditions.length > 0 || index.predicate);
    if (!isPlain || useful.length !== 1) return bestBitmapPath({ ...this.#search, scope }, this.#accesses);
    this.#bitmapScan ??= bitmapScan(this.#search, { kind: "index", access: useful[0] });
    return makePath(costing, this.#bitmapScan, [], NO_ORDER, scope);
  }
}

const isOr = ({ kind }: Expression): boolean => kind === "or";

/** A bitmap cannot improve on a search that finds one row. */
const findsOne = ({ operator, disabled }: Path): boolean =>
  disabled === 0 && operator.kind === "index-scan" && operator.access.findsOne;

/** A bitmap scan that searches the same index starts no sooner, and shares no page's cost with other searches. */
function beatsBitmap(costing: Costing, relation: number, indexPath: Path): boolean {
  const { startups, totals } = figuresOf(costing, indexPath);
  const pages = leastBitmapPages(costing.settings, costing.query.relations[relation].table);
  for (let s = 0; s < totals.length; s++) if (totals[s] > startups[s] + pages) return false;
  return indexPath.disabled === 0;
}

function postgresKeeps(costing: Costing, relation: number, scans: readonly Path[]): readonly Path[] {
  // A quick start counts where the loop stops at the first match.
  const isLimited = costing.graph.specialJoins.some(
    ({ kind, right }) => (kind === "semi" || kind === "anti") && right === singleton(relation),
  );
  return survivors(scans, { ...criteriaOf(costing), isLimited });
}

/** The outer values on which a search depends, if each of its conditions compares one with the table. */
export function cacheKeys(conditions: readonly Expression[], own: BitSet): Expression[] | undefined {
  const keys = conditions.map(({ kind, args }) => {
    const inner =
      kind === "compare" || kind === "like" ? args.findIndex((arg) => relationsOf(arg) === own) : -1;
    return inner < 0 || overlaps(relationsOf(args[1 - inner]), own) ? undefined : args[1 - inner];
  });
  if (!keys.every((key) => key !== undefined)) return undefined;
  return keys.length === 1 ? keys : distinctExpressions(keys);
}
