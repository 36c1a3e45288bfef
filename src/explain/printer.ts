import type { Plan, Subplan } from "../planner/path.ts";
import { remember } from "../math/remember.ts";
import type { Expression, ExpressionOf } from "../sql/expression.ts";
import { printConditions, printExpression, type PrintOptions } from "../sql/print.ts";
import type { Query, SortKey } from "../sql/query.ts";

/** What the queries of one statement share. */
interface Names {
  readonly numbers: Map<Query, number>;
  /** The EXISTS subqueries that are run in their hashed form. */
  readonly hashed: Set<Subplan>;
  /** Whether the statement reads just one table, whose columns then need no alias. */
  readonly isSimple: boolean;
}

/** A plan, or the costing of one that is being built. */
type Subject = Pick<Plan, "graph" | "subplans">;

/** Prints one query's expressions as EXPLAIN does, naming its subqueries and the values that it takes from outside. */
export class Printer {
  readonly query: Query;
  readonly #plan: Subject;
  readonly #names: Names;
  readonly #outer: readonly string[];

  private constructor(plan: Subject, names: Names, outer: readonly string[]) {
    this.query = plan.graph.query;
    this.#plan = plan;
    this.#names = names;
    this.#outer = outer;
  }

  static of(plan: Subject, hasSubplans = plan.subplans.size > 0): Printer {
    const { relations } = plan.graph.query;
    const isSimple = relations.length === 1 && !relations[0].source && !hasSubplans;
    return new Printer(plan, { numbers: new Map(), hashed: new Set(), isSimple }, []);
  }

  /** The printer of a nested query: a FROM subquery, or the one that `call` runs. */
  within(plan: Subject, call?: ExpressionOf<"subquery">): Printer {
    const outer = call?.args.slice(call.operands).map((value) => this.expression(value));
    return new Printer(plan, this.#names, outer ?? this.#outer);
  }

  nameOf({ mode, call }: Subplan): string {
    const { numbers } = this.#names;
    return `${mode === "once" ? "InitPlan" : "SubPlan"} ${remember(numbers, call.query, () => numbers.size + 1)}`;
  }

  get hashed(): ReadonlySet<Subplan> {
    return this.#names.hashed;
  }

  hashes(subplan: Subplan): void {
    this.#names.hashed.add(subplan);
  }

  /** Columns of the relation `bare` go without their alias. */
  expression(expression: Expression, bare?: number): string {
    return printExpression(expression, this.query, this.#options(bare));
  }

  conditions(conditions: readonly Expression[], bare?: number): string | undefined {
    return printConditions(conditions, this.query, this.#options(bare));
  }

  sortKey({ expression, descending, nullsFirst }: SortKey): string {
    const nulls = nullsFirst === descending ? "" : nullsFirst ? " NULLS FIRST" : " NULLS LAST";
    return `${this.expression(expression)}${descending ? " DESC" : ""}${nulls}`;
  }

  #options(bare: number | undefined): PrintOptions {
    return {
      bare: bare ?? this.#names.isSimple,
      outer: (slot) => this.#outer[slot],
      subquery: (call, operands) => {
        const subplan = this.#plan.subplans.get(call.query) as Subplan;
        const hashed = this.#names.hashed.has(subplan) ? subplan.hashedAs : undefined;
        if (!hashed) return this.#call(subplan, operands);
        return this.#call(
          hashed,
          hashed.call.args.slice(0, hashed.call.operands).map((arg) => this.expression(arg, bare)),
        );
      },
    };
  }

  #call(subplan: Subplan, operands: readonly string[]): string {
    const { mode, call } = subplan;
    const name = `(${mode === "hashed" ? "hashed " : ""}${this.nameOf(subplan)})`;
    if (mode === "once") return `${name}.col1`;
    if (call.operands === 0) return call.test === "exists" ? `EXISTS${name}` : name;
    const tests = operands.map((operand, i) => `(${operand} ${call.operator} ${name}.col${i + 1})`);
    return `(${call.test.toUpperCase()} ${tests.length > 1 ? `(${tests.join(" AND ")})` : tests[0]})`;
  }
}
