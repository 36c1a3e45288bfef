import { columnIndex } from "../catalog/catalog.ts";
import { costBitmapScan, costIndexScan, costSeqScan, type IndexSearch } from "../cost/scans.ts";
import { singleton } from "../math/bit-set.ts";
import type { Costing } from "./costing.ts";
import type { IndexAccess, Scan } from "./path.ts";
import type { Pricer } from "./pricer.ts";
import { workOf } from "./work.ts";

export function scanPricer(costing: Costing, scan: Scan, rows: readonly number[]): Pricer {
  const { settings } = costing;
  const { table } = costing.query.relations[scan.relation];
  if (scan.kind === "seq-scan") {
    const cost = costSeqScan(settings, table, scan.filter);
    return () => cost;
  }
  const search = indexSearch(costing, scan);
  if (scan.kind === "bitmap-scan") {
    const recheck = workOf([...scan.access.conditions, ...scan.filter.conditions]);
    return (s) => costBitmapScan(settings, search(s), recheck, rows[s]);
  }
  const { columns } = scan.access.index;
  // Later columns reorder the ties of the first, so PostgreSQL trusts its correlation less.
  const correlation =
    table.columns[columnIndex(table, columns[0])].correlation * (columns.length > 1 ? 0.75 : 1);
  const options = { correlation, indexOnly: scan.indexOnly, filter: scan.filter };
  return (s) => costIndexScan(settings, search(s), options);
}

/** The entries that one search of the index returns. */
export const indexMatches = (costing: Costing, scan: Scan & { access: IndexAccess }): readonly number[] =>
  costing.perOuterRow(costing.model.rows(scan.access.matches), scan.outer);

export function indexSearch(
  costing: Costing,
  scan: Scan & { access: IndexAccess },
): (scenario: number) => IndexSearch {
  const { access } = scan;
  const matches = indexMatches(costing, scan);
  const entries =
    access.entries === access.matches
      ? matches
      : costing.perOuterRow(costing.model.rows(access.entries), scan.outer);
  // get_loop_count: the rows of the smallest relation that gives the search a value.
  const sources = access.keys.map(({ outer }) => costing.relation(singleton(outer.relation)).rows);
  return (s) => ({
    heap: costing.query.relations[scan.relation].table,
    index: access.index,
    queryPages: costing.queryPages,
    conditions: access.conditions.length,
    descents: access.descents,
    entries: access.findsOne ? 1 : entries[s],
    matches: matches[s],
    loops: sources.length === 0 ? 1 : sources.reduce((least, rows) => Math.min(least, rows[s]), Infinity),
  });
}
