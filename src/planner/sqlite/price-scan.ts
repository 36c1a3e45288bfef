import { type Column, columnIndex, type Table } from "../../catalog/catalog.ts";
import { isInteger } from "../../catalog/values.ts";
import { costMiss, costNode, costRow, costSearch, type KeyKind } from "../../cost/sqlite/operators.ts";
import { type BitSet, membersOf, singleton, union } from "../../math/bit-set.ts";
import { sum } from "../../math/numbers.ts";
import type { ColumnReference, Expression } from "../../sql/expression.ts";
import { filteredRelation } from "../../sql/sub-query.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom } from "../figures.ts";
import type { IndexAccess, Scan } from "../path.ts";
import type { LeafReads } from "../price/leaves.ts";
import { foundBy, scanEstimates, searchedValues } from "../price/scan.ts";
import { columnsPassedUp } from "../widths.ts";
import { holds, isRowid } from "./access.ts";
import { checkWork, columnsRead, isText, shareThatPasses } from "./checks.ts";

type TableScan = Extract<Scan, { kind: "seq-scan" | "index-scan" }>;

/** Of a cell's header and its rowid. */
export const CELL_BYTES = 8;

const FIXED_BYTES: Partial<Record<Column["type"], number>> = { timestamp: 19, date: 10, boolean: 0 };

/** SQLite stores an integer in as few bytes as it needs, and times as text. */
const bytesOf = ({ type, width, nullShare }: Column): number =>
  1 + (1 - nullShare) * (isInteger(type) ? 2 : (FIXED_BYTES[type] ?? width));

const rowBytes = (columns: readonly Column[]): number => CELL_BYTES + sum(columns.map(bytesOf));

export const keyKindOf = (keys: readonly Expression[]): KeyKind =>
  keys.length > 1 || keys.some(({ type }) => isText(type)) ? "record" : "integer";

/** For each row or index entry that is visited: the cost of its checks, and whether the table's row is read. */
function visitOf(costing: Costing, scan: TableScan) {
  const { query, settings } = costing;
  const { relation, filter } = scan;
  const index = scan.kind === "index-scan" && !isRowid(scan.access.index) ? scan.access.index : undefined;
  const visit = { once: 0, perRow: 0, fetched: 0 };
  let parsed = 0;
  const read = (columns: readonly ColumnReference[], share: number) => {
    for (const column of columns) {
      if (index && holds(query, index, column)) continue;
      // A record's header is parsed once, as far as the last column that is read.
      const further = Math.max(0, column.column + 1 - parsed);
      visit.perRow += share * settings.sqlite_column_cost * further;
      settings.record?.("parse", { columns: share * further });
      parsed = Math.max(parsed, column.column + 1);
      if (index) visit.fetched = Math.max(visit.fetched, share);
    }
  };
  let share = 1;
  for (const [i, condition] of filter.entries()) {
    const { once, perRow } = checkWork(costing, condition);
    visit.once += once;
    visit.perRow += share * perRow;
    settings.record?.("check", { share });
    read(columnsRead(condition, relation), share);
    share = shareThatPasses(costing, relation, filter.slice(0, i + 1));
  }
  read(columnsPassedUp(costing.needed, singleton(relation)), share);
  return visit;
}

/** For a search, these are for each row of the outer side `scope`, and may be a fraction. */
function rowsOf(costing: Costing, scan: TableScan, scope: BitSet): readonly number[] {
  const own = singleton(scan.relation);
  if (scan.parameters === 0) return costing.relation(own).rows;
  if (costing.graph.specialJoins.length > 0) return scanEstimates(costing, scan, scope);
  const outer = costing.relation(scope).estimates;
  return costing.relation(union(scope, own)).estimates.map((rows, s) => rows / Math.max(1, outer[s]));
}

function entriesOf(costing: Costing, relation: number, { entries }: IndexAccess, scope: BitSet) {
  const inner = filteredRelation(relation, entries.filters);
  if (entries.joined.length === 0) return costing.model.rows(inner);
  const outer = costing.subQuery(scope);
  return costing.model.rows({ kind: "search", outer, inner, conditions: entries.joined });
}

/**
 * The share of searches that are for other values than the one before. Outer rows that come from one row of
 * the relation that gives the values mostly follow each other, and find their pages in the processor's caches.
 */
export function freshShares(costing: Costing, sources: BitSet, scope: BitSet): readonly number[] {
  if (sources === 0) return costing.zeros.map(() => 1);
  const sizes = membersOf(sources).map((source) => costing.relation(singleton(source)).rows);
  return costing
    .relation(scope)
    .rows.map((rows, s) => Math.min(1, sizes.reduce((most, size) => Math.max(most, size[s]), 0) / rows));
}

const columnsOf = (table: Table, names: readonly string[]): Column[] =>
  names.map((name) => table.columns[columnIndex(table, name)]);

export function sqliteScanFigures(costing: Costing, scan: TableScan, scope: BitSet): Figures {
  const { settings, query } = costing;
  const { table } = query.relations[scan.relation];
  const { width } = costing.relation(singleton(scan.relation));
  const rows = rowsOf(costing, scan, scope);
  const heap = { rows: table.rows, bytes: rowBytes(table.columns) };
  const { once, perRow, fetched } = visitOf(costing, scan);
  const step = costRow(settings, heap.bytes);
  settings.record?.("table", {
    table_rows: heap.rows,
    row_bytes: heap.bytes,
    step_cost: step,
    fetch_share: fetched,
  });
  if (scan.kind === "seq-scan") {
    const cost = { startup: once, total: once + Math.max(1, table.rows) * (step + perRow) };
    return figuresFrom(rows, width, () => cost);
  }

  const { access } = scan;
  if (access.spatial) {
    const { tree, nearest } = access.spatial;
    const { matches, leaves } = foundBy(costing, scan.relation, access, scope);
    const { all, ahead } = leaves as LeafReads;
    const fresh = freshShares(costing, access.parameters, scope);
    // The tree holds rounded coordinates, so the conditions are checked again on each row.
    const recheck = costing.work(access.conditions).perRow;
    const queueing = nearest ? settings.sqlite_sort_cost * Math.log2(tree.fanout + 1) : 0;
    // Each node is a row of a table of its own.
    const node =
      costSearch(settings, tree.leaves, "rowid") +
      costNode(settings, tree.fanout, access.conditions.length + Number(nearest !== undefined)) +
      tree.fanout * queueing;
    const start = once + costing.work(searchedValues(access)).perRow + tree.height * node;
    const fetch = settings.sqlite_entry_cost + costSearch(settings, heap.rows, "rowid") + recheck + perRow;
    return figuresFrom(rows, width, (s) => {
      const entries = Math.max(matches[s], rows[s]);
      const fetching = entries * (fetch + fresh[s] * costMiss(settings, heap));
      settings.record?.("r-tree", {
        node_cost: node,
        leaves: all[s],
        leaves_ahead: ahead[s],
        entries,
        fresh_share: fresh[s],
      });
      return { startup: start + ahead[s] * node, total: start + all[s] * node + fetching };
    });
  }
  const { index, conditions, descents } = access;
  const columns = columnsOf(table, index.columns);
  const tree = isRowid(index) ? heap : { rows: index.rows ?? table.rows, bytes: rowBytes(columns) };
  const keys = conditions.map(({ args }) => args[0]);
  const kind = isRowid(index) ? "rowid" : keyKindOf([...new Set(keys)]);
  const operands = costing.work(searchedValues(access));
  const search = costSearch(settings, tree.rows, kind) + settings.sqlite_operator_cost * conditions.length;
  // Each entry is compared with the end of the search.
  const entry = isRowid(index)
    ? step
    : settings.sqlite_entry_cost + (kind === "record" ? settings.sqlite_record_cost : 0);
  // Where the table is in the index's order, the next entry's row is the next row.
  const scattered = columns[0].unanalyzed ? 1 : 1 - columns[0].correlation ** 2;
  const fetch = costSearch(settings, heap.rows, "rowid");
  const [treeMiss, heapMiss] = [costMiss(settings, tree), costMiss(settings, heap)];

  const visited = scan.filter.length === 0 ? rows : entriesOf(costing, scan.relation, access, scope);
  const fresh = freshShares(costing, access.parameters, scope);
  return figuresFrom(rows, width, (s) => {
    // An estimator may not see that fewer conditions cannot pass fewer rows.
    const entries = Math.min(access.findsOne ? 1 : Infinity, Math.max(visited[s], rows[s]));
    const firsts = Math.min(entries, descents);
    const jumps = firsts + (entries - firsts) * scattered;
    const fetching = jumps * (fetch + fresh[s] * heapMiss) + (entries - jumps) * step;
    const startup = once + operands.once + operands.perRow + search + fresh[s] * treeMiss;
    const searching = (descents - 1) * (search + fresh[s] * treeMiss);
    settings.record?.("b-tree", {
      kind,
      index_rows: tree.rows,
      entry_bytes: tree.bytes,
      entries,
      scattered_share: scattered,
      jumps,
      fresh_share: fresh[s],
    });
    return { startup, total: startup + searching + entries * (entry + perRow) + fetched * fetching };
  });
}
