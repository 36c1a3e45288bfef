// SQLite's one way to join: a nested loop. Its inner side is run again for each outer row, or stored once.
import { bloomShare, costIndexBuild, costMiss, costSearch, costStore } from "../../cost/sqlite/operators.ts";
import { type BitSet, union, unionOf } from "../../math/bit-set.ts";
import { clamp, sum } from "../../math/numbers.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom } from "../figures.ts";
import type { Join, JoinKey, Path } from "../path.ts";
import { pairsOf, relationOf } from "../price/join-terms.ts";
import { searchedRelation } from "../price/scan.ts";
import { leadingSearch } from "../scans/scope.ts";
import { columnsPassedUp } from "../widths.ts";
import { checkWork, isText } from "./checks.ts";
import { CELL_BYTES, freshShares, keyKindOf } from "./price-scan.ts";

/** Under this model every path is priced as it is made. */
export const pricesOf = ({ figures }: Path): Figures => figures as Figures;

const innerKeys = (keys: readonly JoinKey[]): Expression[] => keys.map(({ inner }) => inner);

/** A stored side, with its automatic index if it has keys. All of it is made before its first row is read. */
export function storedFigures(costing: Costing, input: Path, keys: readonly JoinKey[]): Figures {
  const { settings } = costing;
  const { rows, width, totals } = pricesOf(input);
  const columns = columnsPassedUp(costing.needed, input.relations).length;
  const kind = keyKindOf(innerKeys(keys));
  return figuresFrom(rows, width, (s) => {
    // What is made distinct is stored already.
    const storing = input.operator.kind === "unique" ? 0 : costStore(settings, rows[s], columns);
    const tree = { rows: rows[s], bytes: CELL_BYTES + width };
    settings.record?.("store", { columns, kind, entry_bytes: tree.bytes });
    const total = totals[s] + storing + (keys.length > 0 ? costIndexBuild(settings, tree, kind) : 0);
    return { startup: total, total };
  });
}

/** In one scenario: the cost of starting the inner side for one outer row, of reading all of it, and its rows. */
type Loop = (scenario: number) => { readonly start: number; readonly run: number; readonly rows: number };

function loopOf(costing: Costing, join: Join, outer: Path, inner: Path): Loop {
  const { settings } = costing;
  const { rows, width, startups, totals } = pricesOf(inner);
  if (inner.operator.kind !== "materialize")
    return (s) => ({ start: startups[s], run: totals[s] - startups[s], rows: rows[s] });
  if (join.keys.length === 0)
    return (s) => ({ start: 0, run: rows[s] * settings.sqlite_row_cost, rows: rows[s] });

  const sides = {
    outer: relationOf(costing, outer),
    inner: relationOf(costing, inner),
    joined: costing.relation(union(outer.relations, inner.relations)),
  };
  const pairs = pairsOf(
    costing,
    join,
    sides,
    join.keys.map(({ condition }) => condition),
  );
  const keys = innerKeys(join.keys);
  const kind = keyKindOf(keys);
  // To SQLite's Bloom filter, all strings are alike.
  const isFiltered = !keys.some(({ type }) => isText(type));
  const entry = settings.sqlite_entry_cost + (kind === "record" ? settings.sqlite_record_cost : 0);
  const operands = costing.work(join.keys.map((key) => key.outer)).perRow;
  const sources = unionOf(join.keys.map((key) => relationsOf(key.outer)));
  const fresh = freshShares(costing, sources, outer.relations);
  return (s) => {
    const found = pairs[s] / sides.outer.rows[s];
    const searched = isFiltered ? bloomShare(rows[s], Math.min(1, found)) : 1;
    const miss = fresh[s] * costMiss(settings, { rows: rows[s], bytes: CELL_BYTES + width });
    const reading = operands + settings.sqlite_operator_cost * (keys.length + 1);
    settings.record?.("automatic-index", {
      kind,
      isFiltered,
      searched_share: searched,
      fresh_share: fresh[s],
      entry_bytes: CELL_BYTES + width,
    });
    return {
      start: reading + searched * (costSearch(settings, rows[s], kind) + miss),
      run: found * entry,
      rows: found,
    };
  };
}

/** `scope` is the outer side from which this join's own outer side takes values, if it does. */
export function sqliteJoinFigures(
  costing: Costing,
  join: Join,
  [outer, inner]: readonly Path[],
  scope: BitSet,
): Figures {
  const { type } = join;
  const relations = union(outer.relations, inner.relations);
  const search = leadingSearch(outer);
  const joined = search ? searchedRelation(costing, relations, search, scope) : costing.relation(relations);
  const [outside, inside] = [pricesOf(outer), pricesOf(inner)];
  const checks = [...join.joinFilter, ...join.filter].map((condition) => checkWork(costing, condition));
  const [once, perPair] = [sum(checks.map((work) => work.once)), sum(checks.map((work) => work.perRow))];
  const loop = loopOf(costing, join, outer, inner);
  const isStored = inner.operator.kind === "materialize";
  // A full join is run as two left joins, one from each side.
  const other = type === "full" ? storedFigures(costing, outer, join.keys) : undefined;

  return figuresFrom(search ? joined.estimates : joined.rows, joined.width, (s) => {
    const loops = outside.rows[s];
    const { start, run, rows } = loop(s);
    let read = 1;
    if (type === "semi" || type === "anti") {
      // The loop ends at the first match.
      const kept = clamp(joined.estimates[s] / loops, 0, 1);
      const matched = type === "semi" ? kept : 1 - kept;
      read = 1 - matched + matched * Math.min(1, matched / Math.max(rows, 1e-9));
      costing.settings.record?.("first-match", { match_share: matched });
    }
    costing.settings.record?.("loop", { found_rows: rows, read_share: read });
    const perLoop = start + read * (run + rows * perPair);
    const before = once + (isStored ? inside.totals[s] : 0);
    if (!other)
      return { startup: outside.startups[s] + before, total: outside.totals[s] + before + loops * perLoop };
    const startup = other.totals[s] + before;
    return { startup, total: startup + 2 * loops * perLoop + inside.rows[s] * start };
  });
}
