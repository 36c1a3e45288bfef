// WITH. Each query is bound once, when it is first needed, since under RECURSIVE one may read a later one.
import { has } from "../../math/bit-set.ts";
import { nullableIn } from "../join-tree.ts";
import { type CommonTable, queriesOf, type Query, type Relation } from "../query.ts";
import { bindSlots, slotsOf } from "../rewrite/correlation.ts";
import { SqlError } from "../sql-error.ts";
import type { CommonTableSyntax, QuerySyntax, QuerySyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { callersOf, type Environment, passIn } from "./context.ts";
import { derivedRelation, type Output, selectAllOf } from "./derived.ts";
import { bindInput, bindQuery, withTextOutputs } from "./parts.ts";
import { renamed } from "./scope.ts";
import { combine, selectFrom } from "./set-operations.ts";

/** The environment within a WITH clause. */
export function bindWith(clause: QuerySyntax["with"], outer: Environment): Environment {
  if (!clause) return outer;
  const queries: WithQuery[] = [];
  const within = (visible: readonly WithQuery[]) => ({
    ...outer,
    withQueries: [visible, ...outer.withQueries],
  });
  for (const syntax of clause.tables) {
    const { name } = syntax;
    if (queries.some((other) => other.name === name.value))
      throw new SqlError(`WITH query name "${name.value}" specified more than once`, name);
    queries.push(new WithQuery(syntax, within(clause.recursive ? queries : [...queries]), clause.recursive));
  }
  // One that nothing reads must still be valid.
  for (const query of queries) query.bind();
  return within(queries);
}

export class WithQuery {
  readonly name: string;
  readonly #syntax: CommonTableSyntax;
  readonly #environment: Environment;
  readonly #mayRecur: boolean;
  #bound?: CommonTable;
  /** While the query is being bound, what a reference to itself gives. */
  #readSelf?: (at: Token, reader: Environment) => Relation;

  constructor(syntax: CommonTableSyntax, environment: Environment, mayRecur: boolean) {
    this.name = syntax.name.value;
    this.#syntax = syntax;
    this.#environment = { ...environment, defining: [...environment.defining, syntax] };
    this.#mayRecur = mayRecur;
  }

  read(at: Token, reader: Environment): Relation {
    if (this.#readSelf) {
      if (reader.defining.includes(this.#syntax)) return this.#readSelf(at, reader);
      throw new SqlError("mutual recursion between WITH items is not implemented", at);
    }
    const cte = this.#seenFrom(reader);
    return derivedRelation(this.name, this.#outputsOf(cte.query), { kind: "cte", cte });
  }

  /** Slots are numbered for one subquery, so a deeper one reads a copy whose values are passed down to it. */
  #seenFrom(reader: Environment): CommonTable {
    const cte = this.bind();
    const { caller: home } = this.#environment;
    if (!home?.passed.length || reader.caller === home) return cte;
    const slots = slotsOf(cte.query);
    if (slots.length === 0) return cte;
    const callers = callersOf(reader);
    const between = callers.slice(0, callers.indexOf(home));
    const values = home.passed.map((value, slot) =>
      slots.includes(slot)
        ? between.reduceRight((outer, caller) => passIn(caller, outer), passIn(home, value))
        : value,
    );
    return { ...cte, query: bindSlots(cte.query, values) };
  }

  bind(): CommonTable {
    if (this.#bound) return this.#bound;
    const { query: syntax, materialized } = this.#syntax;
    this.#readSelf = (at) => {
      const form = "non-recursive-term UNION [ALL] recursive-term";
      throw new SqlError(`recursive query "${this.name}" does not have the form ${form}`, at);
    };
    const isUnion = this.#mayRecur && syntax.kind === "set-operation" && syntax.operator === "union";
    const query = isUnion ? this.#bindUnion(syntax) : bindQuery(syntax, this.#environment);
    this.#readSelf = undefined;
    this.#outputsOf(query);
    return (this.#bound = { name: this.name, query, materialized });
  }

  #outputsOf({ outputs }: Query): Output[] {
    return renamed(outputs, this.#syntax.columns, `WITH query "${this.name}"`);
  }

  #misplaced(where: string, at: Token): SqlError {
    return new SqlError(`recursive reference to query "${this.name}" must not appear ${where}`, at);
  }

  #bindUnion(syntax: QuerySyntaxOf<"set-operation">): Query {
    const { name } = this;
    this.#readSelf = (at) => {
      throw this.#misplaced("within its non-recursive term", at);
    };
    const environment = bindWith(syntax.with, this.#environment);
    const firsts = syntax.inputs.slice(0, -1).map((input) => bindInput(input, environment));
    let reference: { at: Token; start: Query } | undefined;
    this.#readSelf = (at, reader) => {
      if (reader.caller !== environment.caller) throw this.#misplaced("within a subquery", at);
      if (reference) throw this.#misplaced("more than once", at);
      const start = firsts.length > 1 ? selectAllOf(combine(syntax, firsts)) : withTextOutputs(firsts[0], at);
      reference = { at, start };
      return derivedRelation(name, this.#outputsOf(start), { kind: "work-table", name, start });
    };
    const last = bindInput(syntax.inputs[syntax.inputs.length - 1], environment);
    if (!reference) return selectFrom(combine(syntax, [...firsts, last]), syntax, environment);

    const { at, start } = reference;
    this.#checkRecursiveTerm(last, start, at);
    const clause = syntax.orderBy ? "ORDER BY" : syntax.offset ? "OFFSET" : syntax.limit && "LIMIT";
    if (clause) throw new SqlError(`${clause} in a recursive query is not implemented`, syntax.at);
    const union = combine(syntax, [start, last], name);
    union.table.columns.forEach(({ type }, i) => {
      const first = start.outputs[i].expression.type;
      if (first === type) return;
      throw new SqlError(
        `recursive query "${name}" column ${i + 1} has type ${first} in non-recursive term but type ${type} overall`,
        syntax.inputs[0].at,
        "Cast the output of the non-recursive term to the correct type.",
      );
    });
    return selectAllOf(union);
  }

  /** Whether the query reads the work table. It may do so only where more rows in it mean more rows out. */
  #checkRecursiveTerm(query: Query, start: Query, at: Token): boolean {
    return query.relations.some(({ source }, relation) => {
      if (!source) return false;
      const input = queriesOf(source).findIndex((inner) => this.#checkRecursiveTerm(inner, start, at));
      const isWorkTable = source.kind === "work-table" && source.start === start;
      if (input < 0 && !isWorkTable) return false;
      if (has(nullableIn(query.from), relation)) throw this.#misplaced("within an outer join", at);
      if (source.kind === "set-operation" && source.operator !== "union") {
        if (source.all || (source.operator === "except" && input > 0))
          throw this.#misplaced(`within ${source.operator.toUpperCase()}`, at);
      }
      if (isWorkTable && query.aggregates.length > 0)
        throw new SqlError("aggregate functions are not allowed in a recursive query's recursive term", at);
      return true;
    });
  }
}
