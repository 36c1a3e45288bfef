import { columnIndex } from "../../catalog/catalog.ts";
import { type Cost, NO_WORK, type Work } from "../../cost/cost.ts";
import {
  costBitmapEntries,
  costBitmapMerge,
  costBitmapScan,
  costIndexScan,
  costIndexSearch,
  costSeqScan,
  type IndexSearch,
} from "../../cost/scans.ts";
import { type BitSet, has, isSingleton, membersOf, singleton } from "../../math/bit-set.ts";
import { product, sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import { operandsOf } from "../../sql/spatial.ts";
import { filteredRelation } from "../../sql/sub-query.ts";
import type { Costing, RestrictedRows } from "../costing.ts";
import { type Figures, figuresFrom, steadied, wholeRows } from "../figures.ts";
import { JoinRelation } from "../join-relation.ts";
import type { Bitmap, IndexAccess, IndexScan, Restriction, Scan } from "../path.ts";
import { scanScope } from "../scans/scope.ts";
import { conditionWork } from "../work.ts";
import { derivedFigures } from "./derived.ts";
import { groupsOf } from "./grouping.ts";
import { type LeafReads, leafReads } from "./leaves.ts";

/** The rows of a table that pass a restriction, for each row of the outer side `scope`. */
function restrictedRows(
  costing: Costing,
  relation: number,
  { filters, joined }: Restriction,
  scope: BitSet,
): readonly number[] {
  // The scans of one table ask the same few questions.
  const asked = remember(costing.restrictions, joined.length === 0 ? 0 : scope, (): RestrictedRows[] => []);
  for (const known of asked) {
    if (known.relation === relation && areSame(known.filters, filters) && areSame(known.joined, joined))
      return known.rows;
  }
  const inner = filteredRelation(relation, filters);
  const rows = costing.model.rows(
    joined.length === 0
      ? inner
      : { kind: "search", outer: costing.subQuery(scope), inner, conditions: joined },
  );
  asked.push({ relation, filters, joined, rows });
  return rows;
}

const areSame = <T>(a: readonly T[], b: readonly T[]): boolean =>
  a.length === b.length && a.every((item) => b.includes(item));

/** A scan's rows as the row model has them: perhaps none, or a fraction for each outer row. */
export function scanEstimates(
  costing: Costing,
  { relation, joined }: Scan,
  scope: BitSet,
): readonly number[] {
  const own = singleton(relation);
  if (joined.length === 0) return costing.relation(own).estimates;
  return restrictedRows(costing, relation, { filters: costing.filtersOf(relation), joined }, scope);
}

/** The part of a join that one outer row leads to, when its first scan is `search`. */
export function searchedRelation(
  costing: Costing,
  relations: BitSet,
  search: Scan,
  outer: BitSet,
): JoinRelation {
  const { model, zeros } = costing;
  const whole = costing.relation(relations);
  const own = costing.relation(singleton(search.relation)).estimates;
  const found = scanEstimates(costing, search, scanScope(costing, search, outer));
  const estimates = model.searchesVary
    ? model.rows({
        kind: "search",
        outer: costing.subQuery(outer),
        inner: costing.subQuery(relations),
        conditions: search.joined,
      })
    : found.map((rows, s) => (whole.estimates[s] * rows) / Math.max(1, own[s]));
  return new JoinRelation(relations, estimates, whole.width, zeros);
}

/** get_loop_count: the rows of the smallest relation that gives a search a value. */
export function loopsOf(costing: Costing, relation: number, parameters: BitSet): readonly number[] {
  if (isSingleton(parameters) && costing.graph.specialJoins.length === 0)
    return costing.relation(parameters).rows;
  const sources = membersOf(parameters).flatMap((source) => {
    const { rows } = costing.relation(singleton(source));
    // A semi join's right side can only lead once it is distinct. Its size is roughly taken as its cross product's.
    const semi = costing.graph.specialJoins.find(({ right }) => has(right, source) && !has(right, relation));
    if (!semi?.uniqueKeys) return [rows];
    const groups = groupsOf(costing, semi.uniqueKeys);
    const sizes = membersOf(semi.right).map((member) => costing.relation(singleton(member)).rows);
    return [rows, rows.map((_, s) => groups.count(product(sizes.map((size) => size[s])), s))];
  });
  if (sources.length === 1) return sources[0];
  const loops = costing.zeros.slice().fill(sources.length === 0 ? 1 : Infinity);
  for (const rows of sources) for (let s = 0; s < loops.length; s++) loops[s] = Math.min(loops[s], rows[s]);
  return loops;
}

/**
 * Whether a search is priced at one row, whatever its outer side. It cannot find more, and fewer cost the same.
 * PostgreSQL's own estimate may be more, and stands.
 */
export const isSingleSearch = ({ model }: Costing, { findsOne, parameters }: IndexAccess): boolean =>
  findsOne && parameters !== 0 && !model.joinShare;

/** The rows that an index points to, and the entries that are read. */
export function foundBy(costing: Costing, relation: number, access: IndexAccess, scope: BitSet): Found {
  if (isSingleSearch(costing, access)) return { matches: costing.ones, entries: costing.ones };
  const matches = restrictedRows(costing, relation, access.matches, scope);
  if (access.spatial)
    return { matches, entries: matches, leaves: leafReads(costing, relation, access, matches, scope) };
  const isSame = access.entries === access.matches;
  return { matches, entries: isSame ? matches : restrictedRows(costing, relation, access.entries, scope) };
}

interface Found extends Readonly<Record<"matches" | "entries", readonly number[]>> {
  /** Of an R-tree. */
  readonly leaves?: LeafReads;
}

/** What is computed before each search. */
export const searchedValues = ({ conditions, spatial }: IndexAccess): Expression[] =>
  spatial ? spatial.ranges.flatMap(operandsOf) : conditions.flatMap(({ args }) => args.slice(1));

/** Prices one search of an index in each scenario. */
function priceSearch<T>(
  costing: Costing,
  relation: number,
  access: IndexAccess,
  { matches, entries, leaves }: Found,
  price: (search: IndexSearch) => T,
): (scenario: number) => T {
  const { index, conditions, descents, spatial } = access;
  const heap = costing.query.relations[relation].table;
  const loops = loopsOf(costing, relation, access.parameters);
  const { once, perRow } = costing.work(searchedValues(access));
  const search = {
    heap,
    index,
    competingPages: costing.queryPages + index.pages,
    conditions: conditions.length,
    operands: once + perRow,
    descents,
    entries: 0.5,
    matches: 0.5,
    loops: 0.5,
    rtree: spatial && { tree: spatial.tree, leaves: 0, ahead: 0, isOrdered: spatial.nearest !== undefined },
  };
  return steadied(leaves ? [matches, loops, leaves.ahead] : [matches, entries, loops], (s) => {
    if (search.rtree && leaves) [search.rtree.leaves, search.rtree.ahead] = [leaves.all[s], leaves.ahead[s]];
    search.entries = access.findsOne ? 1 : entries[s];
    search.matches = matches[s];
    search.loops = loops[s];
    return price(search);
  });
}

function priceIndexScan(
  costing: Costing,
  scan: IndexScan,
  found: Found,
  filter: Work,
): (scenario: number) => Cost {
  const { table } = costing.query.relations[scan.relation];
  const { columns } = scan.access.index;
  const first = table.columns[columnIndex(table, columns[0])];
  // Later columns reorder the ties of the first, so PostgreSQL trusts its correlation less.
  const correlation =
    first.unanalyzed || scan.access.spatial ? 0 : first.correlation * (columns.length > 1 ? 0.75 : 1);
  const options = { correlation, indexOnly: scan.indexOnly, filter };
  return priceSearch(costing, scan.relation, scan.access, found, (search) =>
    costIndexScan(costing.settings, search, options),
  );
}

/** What an index scan costs even if it finds nothing. */
export const priceEmptySearch = (costing: Costing, scan: IndexScan): ((scenario: number) => Cost) =>
  priceIndexScan(costing, scan, { matches: costing.zeros, entries: costing.zeros }, NO_WORK);

export function scanFigures(costing: Costing, scan: Scan, scope: BitSet): Figures {
  const { settings, query } = costing;
  const { table } = query.relations[scan.relation];
  const own = costing.relation(singleton(scan.relation));
  const isSingle = scan.kind === "index-scan" && isSingleSearch(costing, scan.access);
  const rows =
    scan.joined.length === 0 ? own.rows : isSingle ? costing.ones : searchRows(costing, scan, scope);
  const filter = conditionWork(costing, scan.filter);
  switch (scan.kind) {
    case "derived-scan":
      return derivedFigures(costing, scan, own, filter);
    case "seq-scan": {
      const cost = costSeqScan(settings, table, filter);
      return figuresFrom(rows, own.width, () => cost);
    }
    case "index-scan": {
      const found = foundBy(costing, scan.relation, scan.access, scope);
      return figuresFrom(rows, own.width, priceIndexScan(costing, scan, found, filter));
    }
    case "bitmap-scan": {
      const bitmap = priceBitmap(costing, scan, scan.bitmap, scope);
      const filters = costing.filtersOf(scan.relation).map(({ expression }) => expression);
      const recheck = conditionWork(costing, [...filters, ...scan.joined]);
      const loops = loopsOf(costing, scan.relation, scan.parameters);
      const competingPages = costing.queryPages + bitmap.indexPages;
      return figuresFrom(rows, own.width, (s) =>
        costBitmapScan(
          settings,
          { heap: table, competingPages, matches: bitmap.matches[s], loops: loops[s] },
          bitmap.costs[s],
          recheck,
        ),
      );
    }
  }
}

const searchRows = (costing: Costing, scan: Scan, scope: BitSet): readonly number[] =>
  wholeRows(scanEstimates(costing, scan, scope));

export interface PricedBitmap {
  readonly matches: readonly number[];
  /** Of reading the indexes and merging their bitmaps: what EXPLAIN shows. */
  readonly shown: readonly number[];
  /** With that of filling the bitmap. */
  readonly costs: readonly number[];
  readonly indexPages: number;
}

export function priceBitmap(costing: Costing, scan: Scan, bitmap: Bitmap, scope: BitSet): PricedBitmap {
  const { settings, zeros } = costing;
  const { relation } = scan;
  if (bitmap.kind === "index") {
    const { access } = bitmap;
    const found = foundBy(costing, relation, access, scope);
    const price = priceSearch(costing, relation, access, found, (search) =>
      costIndexSearch(settings, search),
    );
    const rows =
      access.parameters === 0 ? costing.relation(singleton(relation)).rows : searchRows(costing, scan, scope);
    const [shown, costs] = [zeros.slice(), zeros.slice()];
    for (let s = 0; s < rows.length; s++) {
      shown[s] = price(s).total;
      costs[s] = shown[s] + costBitmapEntries(settings, rows[s]);
    }
    settings.record?.("bitmap-entries", { scan_rows: rows[0] });
    return { matches: found.matches, shown, costs, indexPages: access.index.pages };
  }
  const inputs = bitmap.inputs.map((input) => priceBitmap(costing, scan, input, scope));
  // An index adds its entries straight to the bitmap of an OR.
  const merges = bitmap.inputs
    .slice(1)
    .filter(({ kind }) => bitmap.kind === "and" || kind !== "index").length;
  const costs = zeros.slice();
  for (const input of inputs) for (let s = 0; s < costs.length; s++) costs[s] += input.costs[s];
  for (let s = 0; s < costs.length; s++) costs[s] += merges * costBitmapMerge(settings);
  settings.record?.("bitmap-merges", { merges });
  const size = Math.max(1, costing.query.relations[relation].table.rows);
  const shares = (s: number) => inputs.map(({ matches }) => matches[s] / size);
  const accesses = bitmap.inputs.flatMap((input) => (input.kind === "index" ? input.access.matches : []));
  // PostgreSQL takes the indexes to be independent. Other models know better.
  const matches =
    bitmap.kind === "and" && accesses.length === inputs.length && !costing.model.joinShare
      ? restrictedRows(
          costing,
          relation,
          {
            filters: accesses.flatMap(({ filters }) => filters),
            joined: accesses.flatMap(({ joined }) => joined),
          },
          scope,
        )
      : zeros.map(
          (_, s) => size * (bitmap.kind === "and" ? product(shares(s)) : Math.min(1, sum(shares(s)))),
        );
  return { matches, shown: costs, costs, indexPages: sum(inputs.map(({ indexPages }) => indexPages)) };
}
