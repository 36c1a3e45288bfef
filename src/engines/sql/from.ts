// A row source as FROM and WHERE. Semi and anti joins become conditions, and a side that cannot be written
// in line becomes a table of its own, with the columns that are still to be read.
import { type BitSet, isSubset, overlaps, singleton, unionOf } from "../../math/bit-set.ts";
import { type ColumnReference, constant, type Expression, relationsOf } from "../../sql/expression.ts";
import { sidesOf } from "../../sql/graph/special-join.ts";
import type { Naming } from "../naming.ts";
import { joinTerms, whereClause } from "../sqlite/render.ts";
import { Columns, storedName, unreachableColumn } from "./columns.ts";
import { derivedTable } from "./derived.ts";
import { gridFor } from "./grid.ts";
import { expressionsUnder, type Layout, relationsUnder, type RowSource, type Search } from "./row-source.ts";
import type { Scope } from "./scope.ts";
import { namingIn, rowOf } from "./subquery.ts";
import { accessTo, fetcherOf } from "./table-access.ts";
import { TreeSearch } from "./tree-search.ts";

/** A FROM and WHERE, each of whose rows stands for as many rows as the product of `weights`. */
interface Block {
  readonly items: readonly string[];
  /** In all the items. */
  readonly tables: number;
  readonly where: readonly string[];
  readonly weights: readonly string[];
  readonly relations: readonly number[];
}

type SpecialJoin = Extract<RowSource, { readonly left: RowSource }>;

/** SQLite joins at most 64. */
const MOST_TABLES = 60;

const NOTHING: Block = { items: [], tables: 0, where: [], weights: [], relations: [] };

export interface From {
  /** From the space before FROM to the end of WHERE. */
  readonly sql: string;
  /** The rows that each row stands for, if not one. */
  readonly weight: string | undefined;
  column(reference: ColumnReference): string;
}

/** `read` is all that will be computed from the rows. */
export const writeFrom = (layout: Layout, scope: Scope, read: readonly Expression[]): From =>
  new FromWriter(layout, scope, read).from();

/** The same, with the SQL for each of `read`. */
export function writeValues(
  layout: Layout,
  scope: Scope,
  read: readonly Expression[],
): From & { values: string[] } {
  const from = writeFrom(layout, scope, read);
  const naming = namingIn(scope, layout, { column: from.column });
  return { ...from, values: read.map((value) => scope.spelling.render(value, naming)) };
}

const weightOf = ({ weights }: Block): string | undefined => weights.join(" * ") || undefined;
const setOf = (relations: readonly number[]): BitSet => unionOf(relations.map(singleton));

class FromWriter {
  readonly #layout: Layout;
  readonly #scope: Scope;
  readonly #columns: Columns;
  readonly #aliases = new Map<number, string>();
  /** The items that SQLite must read after those before them. */
  readonly #innermost = new Set<string>();

  constructor(layout: Layout, scope: Scope, read: readonly Expression[]) {
    this.#layout = layout;
    this.#scope = scope;
    this.#columns = new Columns([...read, ...expressionsUnder(layout.from)]);
  }

  from(): From {
    const block = this.#write(this.#layout.from);
    return {
      sql: this.#body(block),
      weight: weightOf(block),
      column: (reference) => this.#columns.read(reference),
    };
  }

  /** A unary plus hides a column from SQLite's planner, which would otherwise search by rowid unasked. */
  #naming(searched?: number): Naming {
    const isHidden = (relation: number) =>
      this.#scope.options.isPinned && relation !== searched && this.#columns.isDirect(relation);
    return namingIn(this.#scope, this.#layout, {
      column: (reference) => (isHidden(reference.relation) ? "+" : "") + this.#columns.read(reference),
    });
  }

  #render(expressions: readonly Expression[], searched?: number): string[] {
    const naming = this.#naming(searched);
    this.#columns.written(expressions);
    return expressions.map((expression) => this.#scope.spelling.render(expression, naming));
  }

  /** In SQLite, CROSS JOIN fixes the order. */
  #list(items: readonly string[], isCrossed = this.#scope.options.isPinned): string {
    const comma = (item: string) => (isCrossed || this.#innermost.has(item) ? " CROSS JOIN " : ", ");
    return items.map((item, i) => (i > 0 ? comma(item) : "") + item).join("");
  }

  #body({ items, where }: Block): string {
    const from = this.#list(items);
    return (from && ` FROM ${from}`) + whereClause(where);
  }

  #write(source: RowSource): Block {
    switch (source.kind) {
      case "relation":
        return this.#relation(source);
      case "inner":
        return this.#inner(source.inputs, source.conditions);
      case "left":
        return this.#left(source);
      case "full":
        return this.#full(source);
      case "semi":
      case "anti":
        return this.#semi(source);
      case "pin":
        return this.#pin(source.isLarge);
      case "searched":
        return this.#search(this.#write(source.input), source.search);
      case "stored":
        return this.#store(this.#write(source.input));
      case "summed":
        return this.#sum(this.#write(source.input));
      case "distinct":
        return this.#distinct(this.#write(source.input), source.keys);
      case "empty":
        this.#nullify(source.relations);
        return { ...NOTHING, where: [this.#scope.spelling.false], relations: source.relations };
    }
  }

  #pin(isLarge: boolean, alias = this.#scope.alias("pin")): Block {
    const table = isLarge ? this.#scope.root.pinTable() : "(SELECT 1 AS one)";
    return { ...NOTHING, items: [`${table} AS ${alias}`], tables: 1 };
  }

  #relation({ relation, access }: Extract<RowSource, { kind: "relation" }>): Block {
    const { table, source, alias: wanted } = this.#layout.query.relations[relation];
    const { spelling } = this.#scope;
    const alias = this.#scope.alias(wanted);
    this.#aliases.set(relation, alias);
    const block = { ...NOTHING, tables: 1, relations: [relation] };
    if (source) {
      this.#columns.place([relation], ({ column }) => `${alias}.c${column}`);
      return { ...block, items: [`${derivedTable(source, this.#layout, this.#scope)} AS ${alias}`] };
    }
    this.#columns.place([relation], ({ column }) => spelling.column(table.columns[column], alias), true);
    if (!access) return { ...block, items: [`${spelling.table(table)} AS ${alias}`] };
    const { item, where } = accessTo(table, alias, access, ({ conditions, search }) =>
      search
        ? [this.#inTree(search, alias), ...this.#render(conditions)]
        : this.#render(conditions, relation),
    );
    return { ...block, items: [item], where };
  }

  /** Writes a search's values. Its condition will read the same columns, so they stay pending. */
  readonly #renderAgain = (expression: Expression): string =>
    this.#scope.spelling.render(expression, this.#naming());

  #inTree(search: Search, alias: string): string {
    const { table } = this.#layout.query.relations[search.relation];
    return new TreeSearch(table, alias, search.columns, this.#scope, this.#renderAgain).condition(search);
  }

  /** By an R*Tree where SQLite reads the table itself, and otherwise by a grid. */
  #search(block: Block, search: Search): Block {
    const { relation, columns, ranges } = search;
    const scope = this.#scope;
    const alias = this.#aliases.get(relation);
    if (scope.isSqlite && alias && this.#columns.isDirect(relation)) {
      // SQLite would rather index any equality, however many rows it passes.
      const { table } = this.#layout.query.relations[relation];
      const access = { kind: "index", index: fetcherOf(table, columns), conditions: [] } as const;
      const { item } = accessTo(table, alias, access, () => []);
      this.#innermost.add(item);
      const items = block.items.map((one) =>
        one === `${scope.spelling.table(table)} AS ${alias}` ? item : one,
      );
      return { ...block, items, where: [...block.where, this.#inTree(search, alias)] };
    }
    // In a subquery, the cells would be made again for each call.
    const grid =
      scope === scope.root ? gridFor(this.#layout.query, ranges[0], scope, this.#renderAgain) : undefined;
    if (!grid) return block;
    const spread = {
      ...block,
      items: [...block.items, ...grid.items],
      where: [...block.where, ...grid.where],
    };
    const cells = this.#table(
      "cells",
      block,
      (outputs) => `SELECT ${outputs}, ${grid.cells}${this.#body(spread)}`,
    );
    return { ...cells, where: grid.matches(cells.name) };
  }

  #inner(inputs: readonly RowSource[], conditions: readonly Expression[]): Block {
    let block = NOTHING;
    let waiting = conditions;
    for (const input of inputs) {
      if (block.tables >= MOST_TABLES) {
        const joined = setOf(block.relations);
        const ready = waiting.filter((condition) => isSubset(relationsOf(condition), joined));
        waiting = waiting.filter((condition) => !ready.includes(condition));
        block = this.#store(this.#filtered(block, ready));
      }
      let next = this.#write(input);
      if (block.tables > 0 && block.tables + next.tables > MOST_TABLES) next = this.#store(next);
      block = {
        items: [...block.items, ...next.items],
        tables: block.tables + next.tables,
        where: [...block.where, ...next.where],
        weights: [...block.weights, ...next.weights],
        relations: [...block.relations, ...next.relations],
      };
    }
    return this.#filtered(block, waiting);
  }

  #filtered(block: Block, conditions: readonly Expression[]): Block {
    return { ...block, where: [...block.where, ...this.#render(conditions)] };
  }

  #on(conditions: readonly string[]): string {
    return ` ON ${joinTerms(conditions, "AND") || this.#scope.spelling.true}`;
  }

  #left({ left, right, conditions }: SpecialJoin): Block {
    let kept = this.#write(left);
    if (kept.tables === 0 || kept.tables >= MOST_TABLES) kept = this.#store(kept);
    let nulled = this.#write(right);
    if (nulled.tables !== 1) nulled = this.#store(nulled);
    // In PostgreSQL a comma binds less tightly than JOIN.
    const before = this.#list(kept.items, !this.#scope.isSqlite || this.#scope.options.isPinned);
    const on = this.#on([...nulled.where, ...this.#render(conditions)]);
    return {
      items: [`${before} LEFT JOIN ${nulled.items[0]}${on}`],
      tables: kept.tables + 1,
      where: kept.where,
      weights: [...kept.weights, ...nulled.weights.map((weight) => `coalesce(${weight}, 1)`)],
      relations: [...kept.relations, ...nulled.relations],
    };
  }

  /** As two left joins: SQLite builds no index for its own FULL JOIN, and PostgreSQL's needs an equality. */
  #full({ left, right, conditions }: SpecialJoin): Block {
    const [a, b] = [left, right].map((side) => {
      const block = this.#write(side);
      return this.#table("side", block, (outputs) => `SELECT ${outputs}, 1 AS present${this.#body(block)}`);
    });
    const on = this.#on(this.#render(conditions));
    const both = {
      ...NOTHING,
      weights: [...a.weights, ...b.weights].map((weight) => `coalesce(${weight}, 1)`),
      relations: [...a.relations, ...b.relations],
    };
    const unmatched = `${b.items[0]} LEFT JOIN ${a.items[0]}${on} WHERE ${a.name}.present IS NULL`;
    return this.#table(
      "full",
      both,
      (outputs) =>
        `SELECT ${outputs} FROM ${a.items[0]} LEFT JOIN ${b.items[0]}${on} UNION ALL SELECT ${outputs} FROM ${unmatched}`,
    );
  }

  #semi({ kind, left, right, conditions, isPlaced }: SpecialJoin): Block {
    let kept = this.#write(left);
    if (isPlaced && kept.tables >= MOST_TABLES) kept = this.#store(kept);
    const tested = relationsUnder(right);
    const test =
      this.#lookUp(right, conditions) ??
      `EXISTS (SELECT 1${this.#body(this.#filtered(this.#write(right), conditions))})`;
    // To an anti join, a NULL from IN is no match. PostgreSQL would not see the join in that form.
    const failed = this.#scope.isSqlite ? `CASE WHEN ${test} THEN 0 ELSE 1 END` : `NOT ${test}`;
    if (kind === "anti") this.#nullify(tested);
    else this.#columns.place(tested, unreachableColumn);
    const condition = kind === "semi" ? test : failed;
    if (!isPlaced) return { ...kept, where: [...kept.where, condition] };
    // A condition waits for the last table that it reads.
    const alias = this.#scope.alias("pin");
    return {
      ...kept,
      items: [...kept.items, ...this.#pin(false, alias).items],
      tables: kept.tables + 1,
      where: [...kept.where, `CASE WHEN ${alias}.one THEN ${condition} END`],
    };
  }

  /** Where the sides meet in equalities alone, an IN, whose values SQLite indexes once. */
  #lookUp(right: RowSource, conditions: readonly Expression[]): string | undefined {
    if (!this.#scope.isSqlite || (this.#scope.options.isPinned && right.kind !== "stored")) return undefined;
    const tested = setOf(relationsUnder(right));
    const own = conditions.filter((condition) => isSubset(relationsOf(condition), tested));
    const others = conditions.filter(
      (condition) => !overlaps(relationsOf(condition), tested) && !own.includes(condition),
    );
    const keys = conditions.flatMap((condition) =>
      own.includes(condition) ? [] : (sidesOf(condition, tested) ?? []),
    );
    if (keys.length === 0 || own.length + others.length + keys.length < conditions.length) return undefined;
    const block = this.#filtered(this.#write(right.kind === "stored" ? right.input : right), own);
    const values = `SELECT ${this.#render(keys.map(({ inner }) => inner)).join(", ")}${this.#body(block)}`;
    const row = rowOf(this.#render(keys.map(({ outer }) => outer)));
    return joinTerms([...this.#render(others), `${row} IN (${values})`], "AND");
  }

  #nullify(relations: readonly number[]): void {
    this.#columns.place(relations, ({ type }) => this.#render([constant(null, type)])[0]);
  }

  #store(block: Block): Block {
    return this.#table("rows", block, (outputs) => `SELECT ${outputs}${this.#body(block)}`);
  }

  #sum(block: Block): Block {
    const weight = weightOf(block);
    const rows = `CAST(${weight ? `sum(${weight})` : "count(*)"} AS ${this.#scope.spelling.countType})`;
    return this.#table("sums", { ...block, weights: [rows] }, (outputs, columns) => {
      const grouping = columns.length > 0 ? `GROUP BY ${columns.join(", ")}` : "HAVING count(*) > 0";
      return `SELECT ${outputs}${this.#body(block)} ${grouping}`;
    });
  }

  /** SQLite takes a column that is not grouped from some row of the group. */
  #distinct(block: Block, keys: readonly Expression[]): Block {
    const list = this.#render(keys).join(", ");
    return this.#table("distinct", { ...block, weights: [] }, (outputs) =>
      this.#scope.isSqlite
        ? `SELECT ${outputs}${this.#body(block)} GROUP BY ${list}`
        : `SELECT DISTINCT ON (${list}) ${outputs}${this.#body(block)}`,
    );
  }

  /** Makes a table of a block's weight and pending columns, which are read from there on. */
  #table(
    wanted: string,
    block: Block,
    select: (outputs: string, columns: readonly string[]) => string,
  ): Block & { readonly name: string } {
    const { relations } = block;
    const naming = this.#naming();
    const passed = this.#columns.pendingIn(relations);
    const columns = passed.map((reference) => naming.column(reference));
    const weight = weightOf(block);
    const outputs = [
      ...passed.map((reference, i) => `${columns[i]} AS ${storedName(reference)}`),
      ...(weight ? [`${weight} AS n`] : []),
    ];
    const { name, item } = this.#scope.store(wanted, select(outputs.join(", ") || "1", columns));
    this.#columns.place(relations, (reference) => `${name}.${storedName(reference)}`);
    return { name, items: [item], tables: 1, where: [], weights: weight ? [`${name}.n`] : [], relations };
  }
}
