// Rewrites part of a statement into the SQL that node-sql-parser reads reliably. Operands and tables become
// numbered stand-ins. An operator that it misreads or rejects becomes a plain one in the same position, and
// every kind of join becomes JOIN. What was really written is kept beside the text, for `unmask.ts`.
import type { Cursor } from "../cursor.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { CallClauses, FromItem, Syntax } from "../syntax.ts";
import { is, type Token } from "../tokens.ts";
import { readPath, readWholeOperand } from "./operands.ts";
import { isPostfix, readOperator } from "./operators.ts";
import type { Operator } from "./precedence.ts";
import { AFTER_SELECT, type Reader, readName } from "./reader.ts";
import { type Join, readJoin, readTable } from "./tables.ts";
import { refuseSetReturning } from "./unsupported.ts";
import { readCallClauses } from "./windows.ts";

/** What a stand-in `x<n>` replaced. A `blank` fills a place that the library will not have empty. */
export type StandIn = { readonly at: Token } & (
  | { readonly kind: "operand"; readonly syntax: Syntax }
  | { readonly kind: "table"; readonly item: FromItem }
  | { readonly kind: "function"; clauses: CallClauses }
  | { readonly kind: "name" | "group" | "list" | "blank" }
);

export interface Masked {
  readonly text: string;
  readonly standIns: readonly StandIn[];
  /** Every operator, and every join, in the order written. */
  readonly operators: readonly Operator[];
  readonly joins: readonly Join[];
  /** For each stretch of `text`, where it ends and the index of the token that it came from. */
  readonly origins: readonly { readonly end: number; readonly token: number }[];
}

/** The parts that can be masked. The library reads only whole statements, so each has words to go before it. */
const PARTS = {
  clauses: "SELECT",
  expression: "SELECT",
  list: "SELECT",
  from: "SELECT 1 FROM",
  order: "SELECT 1 ORDER BY",
};
export type Part = keyof typeof PARTS;

const CLAUSES = ["from", "where", "group", "having"];
const DIRECTIONS = [["asc"], ["desc"], ["nulls", "first"], ["nulls", "last"]];

type Expected = "operand" | "operator" | "table" | "separator";

/** Masks up to the first token that cannot continue the part, and leaves the cursor there. */
export const mask = (reader: Reader, part: Part, stop?: string): Masked => new Masker(reader, part).run(stop);

class Masker implements Masked {
  text = "";
  readonly standIns: StandIn[] = [];
  readonly operators: Operator[] = [];
  readonly joins: Join[] = [];
  readonly origins: { end: number; token: number }[] = [];
  readonly #reader: Reader;
  readonly #cursor: Cursor;
  readonly #part: Part;
  /** The open parentheses. */
  readonly #open: StandIn[] = [];
  #clause: string;
  #expects: Expected = "operand";
  #start: number;
  /** How many joins there were at the last ON or USING. */
  #joinsAtCondition = -1;

  constructor(reader: Reader, part: Part) {
    this.#reader = reader;
    this.#cursor = reader.cursor;
    this.#start = reader.cursor.index;
    this.#part = part;
    this.#clause = part === "clauses" ? "select" : part;
  }

  run(stop: string | undefined): Masked {
    const cursor = this.#cursor;
    this.#emit(PARTS[this.#part], this.#part === "from" ? "table" : "operand");
    if (this.#part === "clauses" && is(cursor.peek(), ...CLAUSES, ...AFTER_SELECT)) {
      this.#emit(this.#blank(cursor.tokens[cursor.index]), "separator");
    }
    while (!cursor.done) {
      this.#start = cursor.index;
      if (this.#expects === "table") this.#table();
      else if (this.#expects === "operand") this.#operand();
      else if (stop && this.#open.length === 0 && cursor.sees(stop)) break;
      else if (this.#expects === "operator" && this.#operator()) continue;
      else if (this.#open.length > 0) this.#withinParentheses();
      else if (!this.#join() && !this.#separator()) break;
    }
    if (this.#open.length > 0 || this.#expects === "operand" || this.#expects === "table")
      throw cursor.error();
    return this;
  }

  #emit(text: string, expects: Expected = "operand"): true {
    this.text += `${text} `;
    this.origins.push({ end: this.text.length, token: this.#start });
    this.#expects = expects;
    return true;
  }

  #standIn(standIn: StandIn): string {
    return `x${this.standIns.push(standIn) - 1}`;
  }

  #blank(at: Token): string {
    return this.#standIn({ kind: "blank", at });
  }

  /** Every parenthesis in an expression is written as a call, which the library never regroups. */
  #call(standIn: StandIn): string {
    this.#open.push(standIn);
    return `${this.#standIn(standIn)}(`;
  }

  #table(): void {
    const item = readTable(this.#reader);
    this.#emit(this.#standIn({ kind: "table", at: item.at, item }), "separator");
  }

  #operand(): true {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    const operand = (syntax: Syntax) =>
      this.#emit(this.#standIn({ kind: "operand", at, syntax }), "operator");
    const whole = readWholeOperand(this.#reader);
    if (whole) return operand(whole);
    if (is(at, "not", "+", "-")) {
      this.operators.push({ kind: "prefix", at: cursor.take() });
      return this.#emit(`${this.#blank(at)} *`);
    }
    if (cursor.accept("(")) return this.#emit(this.#call({ kind: "group", at }));
    if (is(at, "[")) throw unsupported("an array subscript or a [bracketed] name", at);
    // These two are reserved, but not as the names of functions.
    if (cursor.accept("left", "(") || cursor.accept("right", "(")) return this.#function([at]);
    const name = readPath(cursor);
    return name.kind === "column" && cursor.accept("(") ? this.#function(name.path) : operand(name);
  }

  #function(path: readonly Token[]): true {
    const cursor = this.#cursor;
    const [at] = path;
    const name = path
      .map((token) => token.value)
      .join(".")
      .replace(/^pg_catalog\./, "");
    refuseSetReturning(name, at);
    const isEmpty = cursor.sees(")");
    const distinct = !cursor.accept("all") && cursor.accept("distinct");
    const opening = this.#call({ kind: "function", at, clauses: { name, distinct } });
    return this.#emit(opening, isEmpty ? "operator" : "operand");
  }

  #operator(): boolean {
    const operator = readOperator(this.#reader);
    if (!operator) return false;
    const { kind, at } = operator;
    this.operators.push(operator);
    if (isPostfix(operator)) return this.#emit(`* ${this.#blank(at)}`, "operator");
    if (kind === "in") {
      this.#cursor.expect("(");
      return this.#emit(`= ${this.#call({ kind: "list", at })}`);
    }
    // The library rejects AND and OR in GROUP BY and ORDER BY, and lets them swallow the commas of a list.
    return this.#emit(is(at, "+", "-", "*", "/", "%") ? at.value : "=");
  }

  #withinParentheses(): true {
    const cursor = this.#cursor;
    const innermost = this.#open[this.#open.length - 1];
    if (cursor.accept(",")) return this.#emit(",");
    if (innermost.kind === "function" && cursor.sees("order", "by"))
      throw unsupported("ORDER BY in an aggregate", cursor.take());
    if (!cursor.accept(")")) throw cursor.error();
    this.#open.pop();
    if (innermost.kind === "function")
      innermost.clauses = { ...innermost.clauses, ...readCallClauses(this.#reader) };
    return this.#emit(")", "operator");
  }

  #join(): boolean {
    const cursor = this.#cursor;
    if (this.#clause !== "from") return false;
    const join = readJoin(cursor);
    if (join) return (this.joins.push(join), this.#emit("JOIN", "table"));
    const at = cursor.tokens[cursor.index];
    if (!is(at, "on", "using")) return false;
    if (this.joins.length === 0) throw cursor.error();
    if (this.joins.length === this.#joinsAtCondition) {
      // `a JOIN b JOIN c ON x ON y`: the library takes one condition for each table.
      this.joins.push({ at, kind: "closing", type: "inner" });
      this.#emit(`JOIN ${this.#blank(at)}`);
    }
    this.#joinsAtCondition = this.joins.length;
    if (is(cursor.take(), "on")) return this.#emit("ON");
    const names = cursor.list(() => this.#standIn({ kind: "name", at: readName(cursor) }));
    if (cursor.accept("as")) this.joins[this.joins.length - 1].usingAlias = readName(cursor);
    return this.#emit(`USING (${names.join(", ")})`, "separator");
  }

  /** What may follow a whole expression or table. The library judges whether it may stand there. */
  #separator(): boolean {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    if (this.#part === "expression") return false;
    if (cursor.accept(",")) return this.#emit(",");
    if (this.#part === "order") return this.#direction(at);
    if (this.#part !== "clauses" || is(at, "window", ...AFTER_SELECT)) return false;
    if (is(at, ...CLAUSES.slice(CLAUSES.indexOf(this.#clause) + 1))) {
      this.#clause = cursor.take().value;
      if (!is(at, "group")) return this.#emit(at.value.toUpperCase(), is(at, "from") ? "table" : "operand");
      cursor.expect("by");
      return this.#emit("GROUP BY");
    }
    if (this.#clause !== "select" || this.#expects !== "operator") return false;
    const alias = cursor.accept("as") ? cursor.take("word", "name") : readName(cursor);
    return this.#emit(`AS ${this.#standIn({ kind: "name", at: alias })}`, "separator");
  }

  #direction(at: Token): boolean {
    if (is(at, "using")) throw new SqlError("ORDER BY with USING is not supported", at, "Write ASC or DESC.");
    const form = DIRECTIONS.find((words) => this.#cursor.accept(...words));
    return form !== undefined && this.#emit(form.join(" ").toUpperCase(), "separator");
  }
}
