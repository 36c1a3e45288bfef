// The parts of one FROM clause as SQL, and the tables that are made of them.
import { constant, type Expression } from "../../sql/expression.ts";
import type { Naming } from "../naming.ts";
import { whereClause } from "../sqlite/render.ts";
import { Columns, storedName } from "./columns.ts";
import { expressionsUnder, type Layout } from "./row-source.ts";
import type { Scope } from "./scope.ts";
import { namingIn } from "./subquery.ts";

/** A FROM and WHERE, each of whose rows stands for as many rows as the product of `weights`. */
export interface Block {
  readonly items: readonly string[];
  /** In all the items. */
  readonly tables: number;
  readonly where: readonly string[];
  readonly weights: readonly string[];
  readonly relations: readonly number[];
}

export const NOTHING: Block = { items: [], tables: 0, where: [], weights: [], relations: [] };

export const weightOf = ({ weights }: Block): string | undefined => weights.join(" * ") || undefined;

export class Blocks {
  readonly layout: Layout;
  readonly scope: Scope;
  readonly columns: Columns;
  /** The items that SQLite must read after those before them. */
  readonly innermost = new Set<string>();

  /** `read` is all that will be computed from the rows. */
  constructor(layout: Layout, scope: Scope, read: readonly Expression[]) {
    this.layout = layout;
    this.scope = scope;
    this.columns = new Columns([...read, ...expressionsUnder(layout.from)]);
  }

  /** A unary plus hides a column from SQLite's planner, which would otherwise search by rowid unasked. */
  #naming(searched?: number): Naming {
    const isHidden = (relation: number) =>
      this.scope.options.isPinned && relation !== searched && this.columns.isDirect(relation);
    return namingIn(this.scope, this.layout, {
      column: (reference) => (isHidden(reference.relation) ? "+" : "") + this.columns.read(reference),
    });
  }

  render(expressions: readonly Expression[], searched?: number): string[] {
    const naming = this.#naming(searched);
    this.columns.written(expressions);
    return expressions.map((expression) => this.scope.spelling.render(expression, naming));
  }

  /** In SQLite, CROSS JOIN fixes the order. */
  list(items: readonly string[], isCrossed = this.scope.options.isPinned): string {
    const comma = (item: string) => (isCrossed || this.innermost.has(item) ? " CROSS JOIN " : ", ");
    return items.map((item, i) => (i > 0 ? comma(item) : "") + item).join("");
  }

  body({ items, where }: Block): string {
    const from = this.list(items);
    return (from && ` FROM ${from}`) + whereClause(where);
  }

  /** Writes a search's values. Its condition will read the same columns, so they stay pending. */
  readonly renderAgain = (expression: Expression): string =>
    this.scope.spelling.render(expression, this.#naming());

  filtered(block: Block, conditions: readonly Expression[]): Block {
    return { ...block, where: [...block.where, ...this.render(conditions)] };
  }

  nullify(relations: readonly number[]): void {
    this.columns.place(relations, ({ type }) => this.render([constant(null, type)])[0]);
  }

  store(block: Block): Block {
    return this.table("rows", block, (outputs) => `SELECT ${outputs}${this.body(block)}`);
  }

  sum(block: Block): Block {
    const weight = weightOf(block);
    const rows = `CAST(${weight ? `sum(${weight})` : "count(*)"} AS ${this.scope.spelling.countType})`;
    return this.table("sums", { ...block, weights: [rows] }, (outputs, columns) => {
      const grouping = columns.length > 0 ? `GROUP BY ${columns.join(", ")}` : "HAVING count(*) > 0";
      return `SELECT ${outputs}${this.body(block)} ${grouping}`;
    });
  }

  /** SQLite takes a column that is not grouped from some row of the group. */
  distinct(block: Block, keys: readonly Expression[]): Block {
    const list = this.render(keys).join(", ");
    return this.table("distinct", { ...block, weights: [] }, (outputs) =>
      this.scope.isSqlite
        ? `SELECT ${outputs}${this.body(block)} GROUP BY ${list}`
        : `SELECT DISTINCT ON (${list}) ${outputs}${this.body(block)}`,
    );
  }

  /** Makes a table of a block's weight and pending columns, which are read from there on. */
  table(
    wanted: string,
    block: Block,
    select: (outputs: string, columns: readonly string[]) => string,
  ): Block & { readonly name: string } {
    const { relations } = block;
    const naming = this.#naming();
    const passed = this.columns.pendingIn(relations);
    const columns = passed.map((reference) => naming.column(reference));
    const weight = weightOf(block);
    const outputs = [
      ...passed.map((reference, i) => `${columns[i]} AS ${storedName(reference)}`),
      ...(weight ? [`${weight} AS n`] : []),
    ];
    const { name, item } = this.scope.store(wanted, select(outputs.join(", ") || "1", columns));
    this.columns.place(relations, (reference) => `${name}.${storedName(reference)}`);
    return { name, items: [item], tables: 1, where: [], weights: weight ? [`${name}.n`] : [], relations };
  }
}
