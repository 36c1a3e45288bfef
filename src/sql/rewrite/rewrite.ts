// What PostgreSQL does to a statement before its join search, in the same order.
import { remember } from "../../math/remember.ts";
import type { Query } from "../query.ts";
import { markContradiction } from "./contradiction.ts";
import { slotsOf } from "./correlation.ts";
import { type Call, mapCalls, mapRelations, mapSource, update } from "./edit.ts";
import { existsAsAny, simplifyExists } from "./exists.ts";
import { flattenUnions } from "./flatten-unions.ts";
import { removeDependentGroupKeys } from "./group-keys.ts";
import { moveHavingToWhere } from "./having.ts";
import { inlineCtes } from "./inline-ctes.ts";
import { useNotNull } from "./not-null.ts";
import { reduceOuterJoins, rotateLeftJoins } from "./outer-joins.ts";
import { pullUp } from "./pull-up.ts";
import { pushDownFilters } from "./push-down.ts";
import { removeSelfJoins } from "./self-joins.ts";
import { reduceUniqueSemiJoins, removeUselessJoins } from "./unique-joins.ts";
import { removeUnusedOutputs } from "./unused-outputs.ts";

const RULES: readonly ((query: Query) => Query)[] = [
  pullUp,
  flattenUnions,
  useNotNull,
  moveHavingToWhere,
  reduceOuterJoins,
  removeDependentGroupKeys,
  removeUselessJoins,
  reduceUniqueSemiJoins,
  removeSelfJoins,
  rotateLeftJoins,
  pushDownFilters,
  removeUnusedOutputs,
];

/** For the query of an EXISTS that stayed a subquery: what it was before the rules. */
const origins = new WeakMap<Query, Query>();

class Rewriter {
  readonly #shared = new Map<Query, Query>();
  readonly #tested = new Map<Query, Query>();
  readonly #aliases = new Set<string>();
  readonly #findsContradictions: boolean;

  constructor(findsContradictions: boolean) {
    this.#findsContradictions = findsContradictions;
  }

  /** Outer queries go first, since they push filters into those within. */
  query(written: Query): Query {
    const own = RULES.reduce((query, rule) => rule(query), written);
    const named = mapRelations(own, (relation) => update(relation, { alias: this.#claim(relation.alias) }));
    const nested = mapRelations(named, (relation) => {
      const { source } = relation;
      if (!source) return relation;
      // An inlined WITH query is a copy of its own at each reference.
      const visit = (query: Query) => (source.kind === "subquery" ? this.query(query) : this.#once(query));
      return update(relation, { source: mapSource(source, visit) });
    });
    const whole = mapCalls(nested, (call) => this.#call(call));
    return this.#findsContradictions ? markContradiction(whole) : whole;
  }

  #once(query: Query): Query {
    return remember(this.#shared, query, () => this.query(query));
  }

  #call(call: Call): Call {
    if (call.test !== "exists") return update(call, { query: this.#once(call.query) });
    const query = remember(this.#tested, call.query, () => {
      const written = simplifyExists(call.query) ?? call.query;
      const rewritten = this.query(written);
      origins.set(rewritten, written);
      return rewritten;
    });
    return { ...call, query, args: slotsOf(query).length > 0 ? call.args : [] };
  }

  #claim(alias: string): string {
    let name = alias;
    for (let copy = 1; this.#aliases.has(name); copy++) name = `${alias}_${copy}`;
    this.#aliases.add(name);
    return name;
  }
}

/**
 * A query with the same rows, in the form that is planned. Unless `findsContradictions` is off, one rule goes
 * beyond PostgreSQL: `x < 1 AND x > 2` is known to be false.
 */
export const rewrite = (statement: Query, findsContradictions = true): Query =>
  new Rewriter(findsContradictions).query(inlineCtes(statement));

const alternatives = new WeakMap<Query, Query>();

/**
 * For an EXISTS of a rewritten query that is correlated by equalities alone, an uncorrelated `= ANY` whose
 * rows can be hashed once. It is true when the EXISTS is, and otherwise false or NULL.
 */
export function hashableExists(call: Call): Call | undefined {
  const written = origins.get(call.query);
  const any = written && call.test === "exists" ? existsAsAny(call, written) : undefined;
  return (
    any && { ...any, query: remember(alternatives, call.query, () => new Rewriter(false).query(any.query)) }
  );
}
