import { Cursor, syntaxError } from "./cursor.ts";
import { type LibraryExpression, type LibrarySelect, type LibraryTable, parseMasked } from "./library.ts";
import { mask, type Masked, type StandIn } from "./mask.ts";
import { groupByPrecedence, type Item } from "./precedence.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import { readExplainPrefix, readLimits, type ExplainPrefix } from "./statement-ends.ts";
import type { FromItem, SelectSyntax, Syntax, SyntaxOf } from "./syntax.ts";
import { rejectInvalid, type Token } from "./tokens.ts";
import { refuseUnsupported } from "./unsupported.ts";

export interface ParsedStatement extends ExplainPrefix {
  readonly select: SelectSyntax;
}

/** Parses the tokens of one statement, as `splitStatements` gives them. */
export function parseStatement(tokens: readonly Token[]): ParsedStatement {
  rejectInvalid(tokens);
  const cursor = new Cursor(tokens);
  const prefix = readExplainPrefix(cursor);
  const at = cursor.peek();
  if (!at) throw cursor.error();
  refuseUnsupported(tokens.slice(cursor.index));

  const masked = mask(cursor);
  const tree = parseMasked(masked.text);
  if ("failedAt" in tree) {
    const atEnd = tree.failedAt >= masked.text.trimEnd().length;
    const origin = masked.origins.find(({ end }) => tree.failedAt < end);
    throw syntaxError(tokens, atEnd || !origin ? cursor.index : origin.token);
  }
  const select = { at, ...new Unmasker(masked, at).select(tree), ...readLimits(cursor) };
  return { ...prefix, select };
}

/** Reads the library's tree from left to right, putting back what each stand-in and operator replaced. */
class Unmasker {
  readonly #masked: Masked;
  readonly #at: Token;
  readonly #read = { standIns: 0, operators: 0, joins: 0 };

  constructor(masked: Masked, at: Token) {
    this.#masked = masked;
    this.#at = at;
  }

  select(tree: LibrarySelect): Omit<SelectSyntax, "at" | "limit" | "offset"> {
    const optional = (node: LibraryExpression | null) => (node ? this.#expression(node) : undefined);
    const select = {
      distinct: Boolean(tree.distinct?.type),
      outputs: tree.columns.map(({ expr, as }) => ({
        expression: this.#expression(expr),
        alias: this.#alias(as),
      })),
      from: this.#from(tree.from ?? []),
      where: optional(tree.where),
      groupBy: (tree.groupby?.columns ?? []).map((node) => this.#expression(node)),
      having: optional(tree.having),
      orderBy: (tree.orderby ?? []).map(({ expr, type, nulls }) => ({
        expression: this.#expression(expr),
        descending: type === "DESC",
        nullsFirst: nulls ? /first/i.test(nulls) : type === "DESC",
      })),
    };
    const parts = ["standIns", "operators", "joins"] as const;
    if (parts.some((part) => this.#read[part] !== this.#masked[part].length)) throw this.#misread();
    return select;
  }

  /** The guard against silent misreading: each stand-in must come back once, and in order. */
  #standIn(name: string | undefined): StandIn {
    if (name !== `x${this.#read.standIns}`) throw this.#misread();
    return this.#masked.standIns[this.#read.standIns++];
  }

  #misread(): SqlError {
    const next = this.#masked.standIns.at(this.#read.standIns);
    const at = next && (next.kind === "operand" ? next.syntax.at : next.at);
    return new SqlError("syntax error: this part of the statement could not be read", at ?? this.#at);
  }

  #path(name: string | undefined): SyntaxOf<"column">["path"] {
    const standIn = this.#standIn(name);
    if (standIn.kind === "operand" && standIn.syntax.kind === "column") return standIn.syntax.path;
    this.#read.standIns--;
    throw this.#misread();
  }

  #alias(name: string | null | undefined): Token | undefined {
    return name ? this.#path(name)[0] : undefined;
  }

  #expression(root: LibraryExpression): Syntax {
    const items: Item[] = [];
    // A stack and not recursion, since a long chain of ORs is as deep as it is long.
    const pending: (LibraryExpression | "operator")[] = [root];
    for (let node = pending.pop(); node; node = pending.pop()) {
      if (node === "operator") items.push({ operator: this.#masked.operators[this.#read.operators++] });
      else if (node.type === "binary_expr") pending.push(node.right, "operator", node.left);
      else if (node.type === "function") items.push({ values: this.#call(node) });
      else {
        const standIn = this.#standIn(node.column?.expr?.value);
        if (standIn.kind === "operand") items.push({ values: [standIn.syntax] });
      }
    }
    return groupByPrecedence(items);
  }

  #call(node: LibraryExpression & { type: "function" }): Syntax[] {
    const standIn = this.#standIn(node.name.name[0].value);
    if (standIn.kind === "operand" || !Array.isArray(node.args?.value)) throw this.#misread();
    const { at } = standIn;
    const args = node.args.value.map((arg: LibraryExpression) => this.#expression(arg));
    if (standIn.kind === "list") return args;
    if (standIn.kind !== "function") {
      if (args.length > 1) throw unsupported("a row value", at);
      return args;
    }
    if (at.value !== "cast") return [{ kind: "call", at, distinct: standIn.distinct, args }];
    if (!standIn.castTo || args.length > 1) throw new SqlError("CAST takes a value, AS and a type", at);
    return [{ kind: "cast", at, operand: args[0], type: standIn.castTo }];
  }

  /** The library lists tables flat. A comma binds more loosely than JOIN, so it starts a new item. */
  #from(tables: readonly LibraryTable[]): FromItem[] {
    const items: FromItem[] = [];
    for (const table of tables) {
      const join = items.length > 0 ? this.#masked.joins[this.#read.joins++] : undefined;
      const right = this.#table(table);
      const on = table.on ? this.#expression(table.on) : undefined;
      const using = table.using?.map(({ value }) => this.#usingColumn(value));
      const condition = on?.at ?? using?.[0];
      if (condition && join?.kind !== "inner") {
        throw new SqlError("syntax error: only JOIN and INNER JOIN take ON or USING", condition);
      }
      if (join?.kind === "inner" && !condition) {
        const hint = "Write CROSS JOIN for every pair of rows. Put a join inside another in parentheses.";
        throw new SqlError("syntax error: JOIN needs ON or USING", join.at, hint);
      }
      const left = join && join.kind !== "comma" ? items.pop() : undefined;
      if (!join || !left) items.push(right);
      else
        items.push({ kind: "join", at: join.at, left, right, natural: join.kind === "natural", on, using });
    }
    return items;
  }

  #usingColumn(name: string): Token {
    const path = this.#path(name);
    if (path.length > 1)
      throw new SqlError("syntax error: USING takes column names without their table", path[0]);
    return path[0];
  }

  #table({ table, as, expr }: LibraryTable): FromItem {
    if (!expr) return { kind: "table", path: this.#path(table), alias: this.#alias(as) };
    const [joined] = this.#from(expr.expr);
    if (joined.kind === "table")
      throw new SqlError("syntax error: parentheses in FROM hold a join", joined.path[0]);
    const alias = this.#alias(as);
    if (alias) throw unsupported("an alias for a join", alias);
    return joined;
  }
}
