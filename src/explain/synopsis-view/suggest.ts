// The two columns that are most worth a look.
import {
  type Catalog,
  type Column,
  columnIndex,
  isUniqueOn,
  qualifiedName,
  type Table,
} from "../../catalog/catalog.ts";
import { minBy } from "../../math/numbers.ts";
import type { Statement } from "../../sql/statement.ts";
import { dependenceOf } from "../../synopses/column-groups.ts";
import { catalogRows } from "./catalog-rows.ts";
import { viewableColumns } from "./columns.ts";
import { readingsOf, restricts } from "./query-box.ts";
import { layOut } from "./scene.ts";
import type { ColumnChoice } from "./types.ts";

/** Every pair is tried among this many columns of this many tables. */
const MOST_COLUMNS = 8;
const MOST_TABLES = 4;
const GLANCE = { rows: 600, slices: 5 };
/** Past this many nats one column all but repeats the other, which teaches no more. */
const ENOUGH_DEPENDENCE = 0.6;

/** From 0 to 1. Keys, names and columns of few values make dull axes. */
function appeal(table: Table, column: Column): number {
  const { name, type, distinct, nullShare, commonShares } = column;
  const isKey =
    isUniqueOn(table, [columnIndex(table, name)]) ||
    table.foreignKeys.some(({ columns }) => columns.includes(name));
  const spread =
    Math.min(1, Math.log1p(distinct) / Math.log(40)) * (1 - Math.max(nullShare, commonShares.at(0) ?? 0));
  return spread * (isKey ? 0.2 : 1) * (type === "text" ? 0.5 : 1);
}

interface Candidate {
  readonly table: Table;
  /** The columns that a filter restricts. */
  readonly filtered: readonly Column[];
}

/** The pairs that have as many filtered columns as any. */
function pairsOf({ table, filtered }: Candidate): { table: Table; x: Column; y: Column }[] {
  const names = viewableColumns(table);
  const worth = (column: Column) => Number(filtered.includes(column)) + appeal(table, column);
  const columns = table.columns
    .filter(({ name }) => names.includes(name))
    .toSorted((a, b) => worth(b) - worth(a))
    .slice(0, MOST_COLUMNS)
    .toSorted((a, b) => table.columns.indexOf(a) - table.columns.indexOf(b));
  return columns
    .flatMap((x, i) => columns.slice(i + 1).map((y) => ({ table, x, y })))
    .filter(
      ({ x, y }) =>
        [x, y].filter((column) => filtered.includes(column)).length === Math.min(2, filtered.length),
    );
}

function bestOf(candidates: readonly Candidate[]): ColumnChoice | undefined {
  const usable = candidates.filter(({ table }) => table.rows > 0 && viewableColumns(table).length > 1);
  const most = Math.min(2, Math.max(0, ...usable.map(({ filtered }) => filtered.length)));
  const pairs = usable
    .filter(({ filtered }) => filtered.length >= most)
    .toSorted((a, b) => b.table.rows - a.table.rows)
    .slice(0, MOST_TABLES)
    .flatMap(pairsOf);
  if (pairs.length === 0) return undefined;
  const best = minBy(pairs, ({ table, x, y }) => {
    const { points } = layOut([x, y], catalogRows(table, x, y, GLANCE).pairs, "rank");
    return -Math.min(ENOUGH_DEPENDENCE, dependenceOf(points)) * appeal(table, x) * appeal(table, y);
  });
  return { table: qualifiedName(best.table), x: best.x.name, y: best.y.name };
}

/** The columns that the statement filters, as far as it does, and the most dependent. Failing that, any table's. */
export function suggestColumns(catalog: Catalog, statement?: Statement): ColumnChoice | undefined {
  const read = (statement ? readingsOf(statement) : []).map((reading) => {
    const { table } = reading;
    const names = viewableColumns(table);
    return {
      table,
      filtered: table.columns.filter(({ name }, j) => names.includes(name) && restricts(reading, j)),
    };
  });
  return bestOf(read) ?? bestOf(catalog.tables.map((table) => ({ table, filtered: [] })));
}
