import { costIndexBuild, costSearch, costSorter, costStore } from "../../cost/sqlite/operators.ts";
import type { BitSet } from "../../math/bit-set.ts";
import { clampRows } from "../../math/numbers.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom } from "../figures.ts";
import type { Operator, Path } from "../path.ts";
import { groupsOf } from "../price/grouping.ts";
import { pricesOf, sqliteJoinFigures, storedFigures } from "./price-join.ts";
import { CELL_BYTES, keyKindOf, sqliteScanFigures } from "./price-scan.ts";

/** A sorter copies each value of a row. Their number is not kept, so it is judged by the row's width. */
const VALUE_BYTES = 6;

/** An operator's costs in SQLite. Nothing for one that keeps PostgreSQL's formula, with SQLite's constants. */
export function sqliteFigures(
  costing: Costing,
  operator: Operator,
  inputs: readonly Path[],
  scope: BitSet,
): Figures | undefined {
  const { settings } = costing;
  switch (operator.kind) {
    case "seq-scan":
    case "index-scan":
      return sqliteScanFigures(costing, operator, scope);
    case "nested-loop":
      return sqliteJoinFigures(costing, operator, inputs, scope);
    case "materialize":
      return storedFigures(costing, inputs[0], operator.keys ?? []);
    case "sort":
      return sortFigures(costing, operator, pricesOf(inputs[0]));
    case "unique": {
      const input = pricesOf(inputs[0]);
      const { rows } = costing.distinctRelation(inputs[0].relations, operator.keys);
      const keys = operator.keys.length;
      return figuresFrom(rows, input.width, (s) => {
        const comparing = input.rows[s] * keys * settings.sqlite_operator_cost;
        const startup = input.totals[s] + comparing + costStore(settings, rows[s], keys);
        return { startup, total: startup + rows[s] * settings.sqlite_row_cost };
      });
    }
    case "aggregate":
      return operator.inBtree && btreeFigures(costing, operator, pricesOf(inputs[0]));
    default:
      return undefined;
  }
}

function sortFigures(
  costing: Costing,
  { keys, presorted, limit = Infinity }: Extract<Operator, { kind: "sort" }>,
  { rows, width, startups, totals }: Figures,
): Figures {
  const { settings } = costing;
  const leading = keys.slice(0, presorted).map(({ expression }) => expression);
  const groups = presorted > 0 ? groupsOf(costing, leading) : undefined;
  return figuresFrom(rows, width, (s) => {
    const batches = groups?.count(rows[s], s) ?? 1;
    const batch = Math.min(limit, rows[s] / batches);
    const sorting = costSorter(settings, rows[s], batch, width / VALUE_BYTES);
    settings.record?.("sorter", {
      groups: batches,
      batch_rows: batch,
      columns: width / VALUE_BYTES,
      kept_rows: Math.min(limit, rows[s]),
    });
    const run = totals[s] - startups[s] + sorting;
    const reading = Math.min(limit, rows[s]) * settings.sqlite_row_cost;
    return { startup: startups[s] + run / batches, total: startups[s] + run + reading };
  });
}

/** DISTINCT looks each row up in a temporary b-tree, and passes it on at once if it is new. */
function btreeFigures(
  costing: Costing,
  { keys }: Extract<Operator, { kind: "aggregate" }>,
  input: Figures,
): Figures {
  const { settings } = costing;
  const rows = costing.model.rows("distinct").map(clampRows);
  const kind = keyKindOf(keys);
  return figuresFrom(rows, input.width, (s) => {
    const repeats = Math.max(0, input.rows[s] - rows[s]) * costSearch(settings, rows[s], kind);
    const building = costIndexBuild(settings, { rows: rows[s], bytes: CELL_BYTES + input.width }, kind);
    return { startup: input.startups[s], total: input.totals[s] + repeats + building };
  });
}
