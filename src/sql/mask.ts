// Rewrites a statement into the part of SQL that node-sql-parser reads reliably. Names and literals become
// numbered stand-ins. An operator that it misreads or rejects becomes a plain one in the same position, and
// every kind of join becomes JOIN. What was really written is kept beside the text, for `parse.ts`.
import { type Cursor, syntaxError } from "./cursor.ts";
import { RESERVED } from "./keywords.ts";
import type { Operator } from "./precedence.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { Syntax } from "./syntax.ts";
import { is, type Token } from "./tokens.ts";
import { readTypeName, TYPES_BY_NAME, type TypeName } from "./type-names.ts";

/** What a stand-in `x<n>` replaced. A `blank` fills the empty side of a prefix or postfix operator. */
export type StandIn =
  | { readonly kind: "operand"; readonly syntax: Syntax }
  | { readonly kind: "function"; readonly at: Token; distinct: boolean; castTo?: TypeName }
  | { readonly kind: "group" | "list" | "blank"; readonly at: Token };

export interface Join {
  readonly kind: "comma" | "cross" | "natural" | "inner";
  readonly at: Token;
}

export interface Masked {
  readonly text: string;
  readonly standIns: readonly StandIn[];
  /** Every operator, and every join, in the order written. */
  readonly operators: readonly Operator[];
  readonly joins: readonly Join[];
  /** For each stretch of `text`, where it ends and the index of the token that it came from. */
  readonly origins: readonly { readonly end: number; readonly token: number }[];
}

const MOST_NESTING = 100;
const AGGREGATES = ["count", "sum", "avg", "min", "max"];
const INTERVAL_UNITS = ["year", "month", "day", "hour", "minute", "second"];
const CLAUSES = ["from", "where", "group", "having", "order"];

/** Masks from SELECT up to LIMIT, OFFSET, FETCH or the end, and leaves the cursor there. */
export const mask = (cursor: Cursor): Masked => new Masker(cursor).run();

class Masker implements Masked {
  text = "";
  readonly standIns: StandIn[] = [];
  readonly operators: Operator[] = [];
  readonly joins: Join[] = [];
  readonly origins: { end: number; token: number }[] = [];
  readonly #cursor: Cursor;
  /** The open parentheses. Those around joins, and USING's, belong to no expression. */
  readonly #open: (StandIn | "joins" | "using")[] = [];
  #clause = "select";
  #expects: "operand" | "operator" | "table" = "operand";
  #start = 0;
  /** The joins and the depth at the last ON or USING. */
  #lastCondition = "";

  constructor(cursor: Cursor) {
    this.#cursor = cursor;
  }

  run(): Masked {
    const cursor = this.#cursor;
    cursor.expect("select");
    this.#emit(this.#acceptDistinct() ? "SELECT DISTINCT" : "SELECT");
    if (cursor.sees("from")) throw unsupported("an empty select list", cursor.take());
    while (!cursor.done && !(this.#expects === "operator" && is(cursor.peek(), "limit", "offset", "fetch"))) {
      this.#start = cursor.index;
      if (this.#expects === "table") this.#table();
      else if (this.#expects === "operand") this.#operand();
      else if (!this.#operator() && !this.#join()) this.#separator();
    }
    return this;
  }

  #emit(text: string, expects: "operand" | "operator" | "table" = "operand"): true {
    this.text += `${text} `;
    this.origins.push({ end: this.text.length, token: this.#start });
    this.#expects = expects;
    return true;
  }

  #standIn(standIn: StandIn): string {
    return `x${this.standIns.push(standIn) - 1}`;
  }

  #emitOperand(syntax: Syntax): void {
    this.#emit(this.#standIn({ kind: "operand", syntax }), "operator");
  }

  #push(opened: StandIn | "joins" | "using"): void {
    if (this.#open.push(opened) > MOST_NESTING) {
      throw unsupported(
        `nesting parentheses more than ${MOST_NESTING} deep`,
        this.#cursor.tokens[this.#start],
      );
    }
  }

  /** Every parenthesis in an expression is written as a call, which the library never regroups. */
  #call(standIn: StandIn): string {
    this.#push(standIn);
    return `${this.#standIn(standIn)}(`;
  }

  #name(): Token {
    const token = this.#cursor.peek();
    if (token?.kind === "word" && RESERVED.has(token.value)) {
      const isClause = is(token, ...CLAUSES, "select", "and", "or", "on", "join", "limit");
      throw this.#cursor.error(isClause ? undefined : `If this is a name, quote it: "${token.value}".`);
    }
    return this.#cursor.take("word", "name");
  }

  /** `a`, `a.b`, `a.b.c`, or any of them ending in `*`. */
  #path(): Syntax {
    const cursor = this.#cursor;
    const path = [this.#name()];
    while (cursor.accept(".")) {
      if (cursor.accept("*")) return { kind: "star", at: path[0], path };
      path.push(cursor.take("word", "name"));
    }
    return { kind: "column", at: path[0], path };
  }

  #table(): void {
    const cursor = this.#cursor;
    if (cursor.accept("(")) {
      this.#push("joins");
      this.#emit("(", "table");
      return;
    }
    const name = this.#path();
    if (name.kind === "star") throw syntaxError(cursor.tokens, cursor.index - 1);
    if (cursor.sees("(")) throw unsupported("a function in FROM", name.at);
    this.#emitOperand(name);
  }

  #operand(): void {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    if (at.kind === "number" || at.kind === "string" || is(at, "true", "false", "null")) {
      this.#emitOperand({ kind: "literal", at: cursor.take() });
    } else if (cursor.accept("*")) {
      this.#emitOperand({ kind: "star", at, path: [] });
    } else if (is(at, "not", "+", "-")) {
      this.operators.push({ kind: "prefix", at: cursor.take() });
      this.#emit(`${this.#standIn({ kind: "blank", at })} *`);
    } else if (cursor.accept("(")) {
      this.#emit(this.#call({ kind: "group", at }));
    } else if (cursor.sees("all", "(")) {
      throw unsupported("ALL", at);
    } else if (cursor.accept("cast", "(")) {
      this.#emit(this.#call({ kind: "function", at, distinct: false }));
    } else if (!this.#typedLiteral()) {
      const name = this.#path();
      if (name.kind === "column" && cursor.accept("(")) this.#function(name.path[name.path.length - 1]);
      else this.#emitOperand(name);
    }
  }

  /** Passes DISTINCT or ALL, if either is there. */
  #acceptDistinct(): boolean {
    return !this.#cursor.accept("all") && this.#cursor.accept("distinct");
  }

  #function(at: Token): void {
    if (!AGGREGATES.includes(at.value)) {
      throw unsupported(`the function ${at.value}()`, at, "The functions are count, sum, avg, min and max.");
    }
    this.#emit(this.#call({ kind: "function", at, distinct: this.#acceptDistinct() }));
  }

  /** `DATE '2020-01-31'`, and `INTERVAL '3' DAY` with its unit moved into the string. */
  #typedLiteral(): boolean {
    const cursor = this.#cursor;
    const first = cursor.tokens[cursor.index];
    const isType = first.kind === "word" && (TYPES_BY_NAME.has(first.value) || is(first, "interval", "time"));
    const next = cursor.peek(1);
    if (!isType || !(next?.kind === "string" || is(next, "precision", "varying", "with", "without")))
      return false;
    const type = readTypeName(cursor);
    let at = cursor.take("string");
    if (type.name === "interval" && is(cursor.peek(), ...INTERVAL_UNITS)) {
      at = { ...at, value: `${at.value} ${cursor.take().value}` };
    }
    this.#emitOperand({ kind: "cast", at: first, operand: { kind: "literal", at }, type });
    return true;
  }

  #operator(): boolean {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    const infix = (operator: Operator, text: string) => (this.operators.push(operator), this.#emit(text));
    const postfix = (operator: Operator) => {
      this.operators.push(operator);
      return this.#emit(`* ${this.#standIn({ kind: "blank", at })}`, "operator");
    };

    if (cursor.accept("::")) return postfix({ kind: "cast", at, type: readTypeName(cursor) });
    if (at.kind === "symbol" && !is(at, "(", ")", ",", ".")) {
      if (!is(at, "=", "<>", "<", "<=", ">", ">=", "+", "-", "*", "/", "%", "||")) {
        throw unsupported(
          `the operator ${at.value}`,
          at,
          at.value === "==" ? 'Did you mean "="?' : undefined,
        );
      }
      return infix({ kind: "infix", at: cursor.take() }, at.value === "||" ? "+" : at.value);
    }
    // The library rejects these in GROUP BY and ORDER BY, and lets them swallow the commas of a list.
    if (is(at, "and", "or")) return infix({ kind: "infix", at: cursor.take() }, "=");
    if (cursor.accept("escape")) return infix({ kind: "escape", at }, "=");
    if (is(at, "isnull", "notnull")) {
      return postfix({ kind: "is", at: cursor.take(), test: "null", negated: at.value === "notnull" });
    }
    if (cursor.accept("is")) {
      const negated = cursor.accept("not");
      if (cursor.accept("distinct", "from")) return infix({ kind: "distinct", at, negated }, "=");
      const test = (["null", "true", "false", "unknown"] as const).find((word) => cursor.accept(word));
      if (!test) throw cursor.error("IS takes NULL, TRUE, FALSE, UNKNOWN or DISTINCT FROM.");
      return postfix({ kind: "is", at, test, negated });
    }
    const negated = is(at, "not");
    const word = cursor.peek(Number(negated));
    if (!word || !is(word, "between", "in", "like", "ilike")) return false;
    cursor.index += 1 + Number(negated);
    if (word.value === "between") return infix({ kind: "between", at, negated }, "=");
    if (word.value !== "in")
      return infix({ kind: "like", at, negated, ignoreCase: word.value === "ilike" }, "=");
    cursor.expect("(");
    return infix({ kind: "in", at, negated }, `= ${this.#call({ kind: "list", at })}`);
  }

  #join(): boolean {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    const innermost = this.#open.at(-1);
    if (this.#clause !== "from" || (innermost && innermost !== "joins")) return false;
    if (is(at, "on", "using")) {
      const place = `${this.joins.length} ${this.#open.length}`;
      if (place === this.#lastCondition) throw unsupported("a join nested without parentheses", at);
      this.#lastCondition = place;
    }
    if (cursor.accept("on")) return this.#emit("ON");
    if (cursor.accept("using")) {
      cursor.expect("(");
      this.#push("using");
      return this.#emit("USING (");
    }
    if (!is(at, "cross", "natural", "inner", "join") && !(is(at, ",") && !innermost)) return false;
    const kind = cursor.accept(",")
      ? "comma"
      : cursor.accept("cross")
        ? "cross"
        : cursor.accept("natural")
          ? "natural"
          : "inner";
    if (kind === "natural" || kind === "inner") cursor.accept("inner");
    if (kind !== "comma") cursor.expect("join");
    this.joins.push({ kind, at });
    return this.#emit("JOIN", "table");
  }

  /** What may follow a whole expression or table. The library judges whether it may stand there. */
  #separator(): true {
    const cursor = this.#cursor;
    const at = cursor.tokens[cursor.index];
    const innermost = this.#open.at(-1);
    const call = typeof innermost === "object" && innermost.kind === "function" ? innermost : undefined;
    if (cursor.accept(",")) return this.#emit(",");
    if (innermost && cursor.accept(")")) {
      this.#open.pop();
      return this.#emit(")", "operator");
    }
    if (call?.at.value === "cast" && !call.castTo && cursor.accept("as")) {
      call.castTo = readTypeName(cursor);
      if (!cursor.sees(")")) throw cursor.error();
      return true;
    }
    if (call && cursor.sees("order")) throw unsupported("ORDER BY in an aggregate", at);
    if (innermost && innermost !== "joins") throw cursor.error();

    if (CLAUSES.indexOf(at.kind === "word" ? at.value : "") > CLAUSES.indexOf(this.#clause)) {
      this.#clause = cursor.take().value;
      const needsBy = is(at, "group", "order");
      if (needsBy) cursor.expect("by");
      return this.#emit(
        at.value.toUpperCase() + (needsBy ? " BY" : ""),
        is(at, "from") ? "table" : "operand",
      );
    }
    if (this.#clause === "order") return this.#direction(at);
    if (this.#clause !== "select" && this.#clause !== "from") throw cursor.error();
    const alias =
      cursor.accept("as") && this.#clause === "select" ? cursor.take("word", "name") : this.#name();
    if (this.#clause === "from" && cursor.sees("("))
      throw unsupported("a list of column aliases", cursor.take());
    const syntax: Syntax = { kind: "column", at: alias, path: [alias] };
    return this.#emit(`AS ${this.#standIn({ kind: "operand", syntax })}`, "operator");
  }

  #direction(at: Token): true {
    const cursor = this.#cursor;
    if (cursor.sees("using"))
      throw new SqlError("ORDER BY with USING is not supported", at, "Write ASC or DESC.");
    const form = [["asc"], ["desc"], ["nulls", "first"], ["nulls", "last"]].find((words) =>
      cursor.accept(...words),
    );
    if (!form) throw cursor.error();
    return this.#emit(form.join(" ").toUpperCase(), "operator");
  }
}
