import { SqlError } from "../sql-error.ts";
import type { FromItem, SortSyntax, Syntax } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { LibraryExpression, LibrarySelect } from "./library.ts";
import type { Masked, StandIn } from "./mask.ts";
import { groupByPrecedence, type Item } from "./precedence.ts";
import type { Reader } from "./reader.ts";
import type { Join } from "./tables.ts";

type Condition = Pick<FromItem & { kind: "join" }, "on" | "using" | "usingAlias">;

/** Reads the library's tree from left to right, putting back what each stand-in and operator replaced. */
export class Unmasker {
  readonly #masked: Masked;
  readonly #read = { standIns: 0, operators: 0, joins: 0 };

  constructor(masked: Masked) {
    this.#masked = masked;
  }

  clauses(tree: LibrarySelect): ReturnType<Reader["clauses"]> {
    const optional = (node: LibraryExpression | null) => (node ? this.#expression(node) : undefined);
    return {
      outputs: tree.columns.flatMap(({ expr, as }) => {
        const items = this.#items(expr);
        if (items.length === 0) return [];
        return { expression: groupByPrecedence(items), alias: as ? this.#name(as) : undefined };
      }),
      from: this.from(tree),
      where: optional(tree.where),
      groupBy: (tree.groupby?.columns ?? []).map((node) => this.#expression(node)),
      having: optional(tree.having),
    };
  }

  list(tree: LibrarySelect): Syntax[] {
    return tree.columns.map(({ expr }) => this.#expression(expr));
  }

  sortKeys(tree: LibrarySelect): SortSyntax[] {
    return (tree.orderby ?? []).map(({ expr, type, nulls }) => ({
      expression: this.#expression(expr),
      descending: type === "DESC",
      nullsFirst: nulls ? /first/i.test(nulls) : type === "DESC",
    }));
  }

  /** The library lists tables flat. A comma starts a new item, and a condition ends the latest open JOIN. */
  from(tree: LibrarySelect): FromItem[] {
    const items: FromItem[] = [];
    const open: Join[] = [];
    const checkClosed = () => {
      if (open.length === 0) return;
      const hint = "Write CROSS JOIN for every pair of rows.";
      throw new SqlError("syntax error: JOIN needs ON or USING", open[open.length - 1].at, hint);
    };
    const joinLastTwo = ({ at, kind, type }: Join, condition?: Condition) => {
      const [left, right] = items.splice(-2);
      items.push({ kind: "join", at, type, left, right, natural: kind === "natural", ...condition });
    };
    for (const table of tree.from ?? []) {
      const join = items.length > 0 ? this.#masked.joins[this.#read.joins++] : undefined;
      const entry = this.#standIn(table.table, "table", "blank");
      if (entry.kind === "table") items.push(entry.item);
      if (join?.kind === "comma") checkClosed();
      else if (join?.kind === "qualified") open.push(join);
      else if (join && join.kind !== "closing") joinLastTwo(join);
      const on = table.on ? this.#expression(table.on) : undefined;
      const using = table.using?.map(({ value }) => this.#name(value));
      const at = on?.at ?? using?.[0];
      if (!at) continue;
      const closed = open.pop();
      if (!closed) throw new SqlError("syntax error: no JOIN here can take this ON or USING", at);
      joinLastTwo(closed, { on, using, usingAlias: join?.usingAlias });
    }
    checkClosed();
    return items;
  }

  /** The guard against silent misreading: each stand-in must come back once, and in order. */
  checkAllRead(): void {
    const parts = ["standIns", "operators", "joins"] as const;
    if (parts.some((part) => this.#read[part] !== this.#masked[part].length)) throw this.#misread();
  }

  #standIn<Kind extends StandIn["kind"]>(
    name: string | undefined,
    ...kinds: Kind[]
  ): StandIn & { kind: Kind } {
    const standIn = this.#masked.standIns[this.#read.standIns];
    if (name !== `x${this.#read.standIns}` || !kinds.includes(standIn.kind as Kind)) throw this.#misread();
    this.#read.standIns++;
    return standIn as StandIn & { kind: Kind };
  }

  #misread(): SqlError {
    const { standIns } = this.#masked;
    const { at } = standIns.at(this.#read.standIns) ?? standIns[0];
    return new SqlError("syntax error: this part of the statement could not be read", at);
  }

  #name(name: string): Token {
    return this.#standIn(name, "name").at;
  }

  #expression(root: LibraryExpression): Syntax {
    return groupByPrecedence(this.#items(root));
  }

  #items(root: LibraryExpression): Item[] {
    const items: Item[] = [];
    // A stack and not recursion, since a long chain of ORs is as deep as it is long.
    const pending: (LibraryExpression | "operator")[] = [root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node === "operator") items.push({ operator: this.#masked.operators[this.#read.operators++] });
      else if (node.type === "binary_expr") pending.push(node.right, "operator", node.left);
      else if (node.type === "function") items.push({ values: this.#call(node) });
      else {
        const standIn = this.#standIn(node.column?.expr?.value, "operand", "blank");
        if (standIn.kind === "operand") items.push({ values: [standIn.syntax] });
      }
    }
    return items;
  }

  #call(node: LibraryExpression & { type: "function" }): Syntax[] {
    const standIn = this.#standIn(node.name.name[0].value, "function", "group", "list");
    if (!Array.isArray(node.args?.value)) throw this.#misread();
    const { at } = standIn;
    const args = node.args.value.map((arg: LibraryExpression) => this.#expression(arg));
    if (standIn.kind === "function") return [{ kind: "call", at, args, ...standIn.clauses }];
    return standIn.kind === "group" && args.length > 1 ? [{ kind: "row", at, elements: args }] : args;
  }
}
