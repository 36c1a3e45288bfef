// Prices any recorded tree of SQLite's as nested loops, with the constants of the SQLite cost model.
import { SQLITE_COSTS as COSTS } from "../../../cost/sqlite/constants.ts";
import {
  costIndexBuild,
  costMiss,
  costRow,
  costSearch,
  costSorter,
  costStore,
} from "../../../cost/sqlite/operators.ts";
import type { RecordedNode } from "../../../explain/recorded-plan.ts";
import { product, sum } from "../../../math/numbers.ts";
import type { Answer } from "./ask.ts";
import { distinctIn, RANGE_SHARE, type Restriction, rowsIn } from "./conditions.ts";
import { type Term, termsOf } from "./loops.ts";
import type { Outline, Select, Source } from "./outline.ts";
import { type LiveSchema, type LiveTable, rowidKeyOf } from "./schema.ts";
import { fold } from "./words.ts";

export interface Knowledge {
  readonly schema: LiveSchema;
  readonly outline: Outline;
  readonly restrictions: ReadonlyMap<Source, readonly Restriction[]>;
  readonly values: Answer["values"];
}

/** Of one run, in microseconds. */
interface Price {
  /** Spent in the first run alone. */
  readonly once: number;
  /** Before the first row. It is part of `total`. */
  readonly startup: number;
  readonly total: number;
  readonly rows: number;
  /** Those that have a row when it gives one, outermost first. */
  readonly sources: readonly Source[];
}

const BYTES_PER_COLUMN = 8;
const ENTRY_BYTES = 16;
const STORED_COLUMNS = 3;
/** Of a LIMIT with no value, of the rows in a group, and of those that a virtual table finds. */
const FEW = 10;
/** A virtual table's module does its own work for each row. */
const VIRTUAL_ROW_COST = 0.5;

/** What an index's search finds, and what passes the other conditions too, as shares of the table. */
function sharesOf(
  terms: readonly Term[],
  restrictions: readonly Restriction[],
  table: LiveTable | undefined,
) {
  const searched = terms.filter(({ kind }) => kind !== "skip");
  const shareOf = (some: readonly Restriction[]) => {
    // The columns of a composite key are far from independent: a row still finds its partner.
    const joins = [...new Set(some.map(({ other }) => other))].map((other) => {
      const share = product(some.filter((each) => each.other === other).map((each) => each.share));
      return other ? Math.max(share, 1 / Math.max(rowsIn(table), rowsIn(other.table))) : share;
    });
    return product(joins);
  };
  const isOn = (column: string) => (each: Restriction) => `${each.columns}` === column;
  const used = restrictions.filter((each) => searched.some(({ column }) => isOn(column)(each)));
  const unexplained = searched.filter(({ column }) => !used.some(isOn(column)));
  const guess = product(
    unexplained.map(({ column, kind }) => (kind === "equal" ? 1 / distinctIn(table, column) : RANGE_SHARE)),
  );
  // A search that no condition explains is for one arm of an OR, or for a value from another table.
  const wider = restrictions.filter(({ columns }) =>
    unexplained.some(({ column }) => columns.includes(column)),
  );
  const found = shareOf(used) * Math.min(guess, shareOf(wider));
  const rest = restrictions.filter((each) => !wider.includes(each));
  return { found, passed: (found * shareOf(rest)) / (shareOf(used) || 1), checks: rest.length - used.length };
}

class Pricing {
  readonly #known: Knowledge;
  /** The rows of each subquery that has been stored, by its name. */
  readonly #stored = new Map<string, number>();

  constructor(known: Knowledge) {
    this.#known = known;
  }

  /** A whole SELECT, which stops at its LIMIT, or after `most` rows. */
  select(node: RecordedNode, outer: readonly Source[], most = Infinity, select?: Select): Price {
    const price = this.#price(node, outer);
    const { aggregates, isGrouped, limit } = select ?? price.sources[outer.length]?.select ?? {};
    if (aggregates?.length && !isGrouped) return { ...price, startup: price.total, rows: 1, sources: outer };
    const rows = isGrouped ? Math.min(price.rows, Math.max(1, price.rows / FEW)) : price.rows;
    const wanted = Math.min(most, this.#limitOf(limit ?? []));
    const total = price.startup + (price.total - price.startup) * (wanted < rows ? wanted / rows : 1);
    return { ...price, total, rows: Math.min(rows, wanted), sources: outer };
  }

  /** With the OFFSET, whose rows are read too. */
  #limitOf(parts: Select["limit"]): number {
    const counts = parts.flatMap((part) => {
      if (part.kind === "parameter") return Number(this.#known.values[part.value.slice(1)] ?? FEW);
      return part.kind === "number"
        ? Number(part.value)
        : part.kind === "symbol" && part.value === "-"
          ? -1
          : [];
    });
    return counts.length > 0 && counts.every((count) => count >= 0) ? sum(counts) : Infinity;
  }

  #price(node: RecordedNode, outer: readonly Source[]): Price {
    const inputs = node.inputs.filter(({ subplan }) => subplan === undefined);
    let price = this.#own(node, inputs, outer);
    for (const inner of node.inputs.filter((input) => !inputs.includes(input))) {
      const { once, total } = this.#price(inner, price.sources);
      price = inner.subplan?.startsWith("InitPlan")
        ? { ...price, once: price.once + once + total }
        : { ...price, once: price.once + once, total: price.total + Math.max(1, price.rows) * total };
    }
    return price;
  }

  #own(node: RecordedNode, inputs: readonly RecordedNode[], outer: readonly Source[]): Price {
    const { operator, details } = node;
    const [first, second] = inputs as readonly (RecordedNode | undefined)[];
    if (first && second && operator.startsWith("Nested Loop"))
      return this.#join(operator, first, second, outer);
    if (first && operator === "Automatic Index") return this.#automatic(node, first, outer);
    if (operator === "Subquery Scan") return this.#derived(node, first, outer);
    if (operator === "Virtual Table Scan") {
      // These are the whole scans of the full-text and the R*Tree modules.
      const rows = /^[02]:$/.test(details.Strategy) ? rowsIn(undefined) : FEW;
      return { once: 0, startup: 0, total: rows * VIRTUAL_ROW_COST, rows, sources: outer };
    }
    if (!first && node.table !== undefined) return this.#scan(node, outer);
    if (!first) return { once: 0, startup: 0, total: COSTS.sqlite_row_cost, rows: 1, sources: outer };
    if (operator === "Scalar Subquery") return this.select(first, outer, 1);
    if (/Sort$|Unique$/.test(operator)) return this.#sorted(operator, this.#price(first, outer));

    const isSelect = !/^(Multi-Index Or|Right Join)$/.test(operator);
    const parts = inputs.map((input) => (isSelect ? this.select(input, outer) : this.#price(input, outer)));
    const [once, total, rows] = (["once", "total", "rows"] as const).map((key) =>
      sum(parts.map((part) => part[key])),
    );
    const price = { once, total, rows, startup: parts[0].startup, sources: parts[0].sources };
    if (operator === "Materialize")
      return { ...price, once: once + total + costStore(COSTS, rows, STORED_COLUMNS), startup: 0, total: 0 };
    if (operator !== "List Subquery") return price;
    return { ...price, total: total + costIndexBuild(COSTS, { rows, bytes: ENTRY_BYTES }, "integer") };
  }

  #join(operator: string, left: RecordedNode, right: RecordedNode, around: readonly Source[]): Price {
    const outer = this.#price(left, around);
    const inner = this.#price(right, outer.sources);
    const isSemi = operator.includes("Semi");
    const perRow = inner.startup + (inner.total - inner.startup) / (isSemi ? Math.max(1, inner.rows) : 1);
    const matches = isSemi
      ? Math.min(1, inner.rows)
      : Math.max(Number(operator.includes("Left")), inner.rows);
    return {
      once: outer.once + inner.once,
      startup: outer.startup,
      total: outer.total + Math.max(1, outer.rows) * perRow,
      rows: outer.rows * matches,
      sources: inner.sources,
    };
  }

  #sorted(operator: string, input: Price): Price {
    const { rows } = input;
    const work =
      operator === "B-Tree Unique"
        ? costIndexBuild(COSTS, { rows, bytes: ENTRY_BYTES }, "integer")
        : costSorter(COSTS, rows, operator === "Sort" ? rows : FEW, STORED_COLUMNS);
    const total = input.total + work;
    return { ...input, total, startup: operator === "Sort" ? total : input.startup + COSTS.sqlite_temp_cost };
  }

  /** Where one table has one alias twice, it is the one that has conditions on the searched columns. */
  #placeOf({ alias, table: name }: RecordedNode, condition: string | undefined, outer: readonly Source[]) {
    const { schema, outline, restrictions: all } = this.#known;
    const table = [...schema.tables.values()].find((each) => each.name === name);
    const terms = termsOf(condition, table);
    const candidates = outline.sources.filter(
      (each) => each.alias === fold(alias ?? "") && each.table === table && !outer.includes(each),
    );
    const isSearched = (each: Source) =>
      all.get(each)?.some(({ columns }) => columns.includes(terms[0]?.column));
    const source = candidates.find(isSearched) ?? candidates.at(0);
    const restrictions = ((source && all.get(source)) ?? []).filter(
      ({ other }) => !other || outer.includes(other),
    );
    return { table, terms, restrictions, sources: source ? [...outer, source] : outer };
  }

  #scan(node: RecordedNode, outer: readonly Source[]): Price {
    const { operator, details } = node;
    const { table, terms, restrictions, sources } = this.#placeOf(node, details["Index Cond"], outer);
    const heap = { rows: rowsIn(table), bytes: BYTES_PER_COLUMN * (1 + (table?.columns.length ?? 0)) };
    const { found, passed, checks } = sharesOf(terms, restrictions, table);
    const index = table?.indexes.find(({ name }) => name === node.index);
    const isPartial = index !== undefined && /\bWHERE\b/i.test(index.definition);
    const held = isPartial ? (index.known?.rows ?? heap.rows * passed) : heap.rows;
    const stopsEarly = details.Finds !== undefined || details.For === "IN";
    const entries = Math.min(
      held,
      heap.rows * found,
      stopsEarly ? Math.max(1, found / passed || 0) : Infinity,
    );
    const rows = Math.min(entries, heap.rows * passed);
    const checking = COSTS.sqlite_operator_cost + (checks > 0 ? COSTS.sqlite_text_cost : 0);
    const step = costRow(COSTS, heap.bytes) + checking;
    if (operator === "Seq Scan") return { once: 0, startup: 0, total: entries * step, rows, sources };

    const fetch = costSearch(COSTS, heap.rows, "rowid") + costMiss(COSTS, heap);
    const isRowid = node.index === undefined || (table !== undefined && index === rowidKeyOf(table));
    const search = isRowid
      ? fetch
      : costSearch(COSTS, held, "integer") + costMiss(COSTS, { rows: held, bytes: ENTRY_BYTES });
    const skips = product(terms.map(({ kind, column }) => (kind === "skip" ? distinctIn(table, column) : 1)));
    // Where the table is in the index's order, the next entry's row is the next row.
    const leading = table?.known?.columns.find(({ name }) => fold(name) === index?.columns[0]);
    const scattered = 1 - (leading?.correlation ?? 0) ** 2;
    const fetching =
      isRowid || operator === "Index Only Scan" ? 0 : Math.min(entries, 1 + entries * scattered) * fetch;
    const reading = entries * (isRowid ? step : COSTS.sqlite_entry_cost + checking);
    return { once: 0, startup: search, total: skips * search + reading + fetching, rows, sources };
  }

  #derived(node: RecordedNode, definition: RecordedNode | undefined, outer: readonly Source[]): Price {
    const name = node.details.Source ?? node.alias ?? "";
    const made = definition && this.#price(definition, outer);
    if (made) this.#stored.set(name, made.rows);
    const rows = this.#stored.get(name) ?? 1;
    const { restrictions, sources } = this.#placeOf(node, undefined, outer);
    const { once = 0, startup = 0, total = 0 } = made ?? {};
    const { passed } = sharesOf([], restrictions, undefined);
    return { once, startup, total: total + rows * COSTS.sqlite_row_cost, rows: rows * passed, sources };
  }

  #automatic({ details }: RecordedNode, scan: RecordedNode, outer: readonly Source[]): Price {
    const input = this.#price(scan, []);
    const { table, terms, restrictions, sources } = this.#placeOf(scan, details["Index Cond"], outer);
    const held = table && !details.Holds ? rowsIn(table) : input.rows;
    const { found, passed } = sharesOf(terms, restrictions, table);
    // A subquery that is searched by a key is mostly grouped by it.
    const [entries, rows] = table ? [held * found, rowsIn(table) * passed] : [1, 1];
    const tree = { rows: held, bytes: ENTRY_BYTES };
    const startup = costSearch(COSTS, held, "integer") + costMiss(COSTS, tree);
    const building = costStore(COSTS, held, STORED_COLUMNS) + costIndexBuild(COSTS, tree, "integer");
    const total = startup + entries * COSTS.sqlite_entry_cost;
    return { once: input.once + input.total + building, startup, total, rows, sources };
  }
}

/** In microseconds. */
export function simpleCost(plan: RecordedNode, known: Knowledge): number {
  const { once, total } = new Pricing(known).select(plan, [], Infinity, known.outline.top);
  return once + total;
}
