// A plan as SQL that leaves SQLite no choice of join order or index. It is written from the plan's own
// conditions, so a condition that the planner lost or misplaced shows as a wrong result.
import { type BitSet, has, membersOf, union, without } from "../../math/bit-set.ts";
import {
  type Bitmap,
  type IndexAccess,
  isJoin,
  isScan,
  type Join,
  type Path,
  type Plan,
  type Scan,
} from "../../planner/path.ts";
import type { Expression } from "../../sql/expression.ts";
import { queriesOf, type Query } from "../../sql/query.ts";
import { hiddenIn, withVisibleMembers } from "../sql/domain.ts";
import { type Access, asWritten, joined, type Layout, type RowSource } from "../sql/row-source.ts";
import { newStatement } from "../sql/select.ts";
import { engineNameOf } from "../sql/table-access.ts";

export interface PinnedPlan {
  readonly sql: string;
  readonly pinned: readonly string[];
  readonly unpinned: readonly string[];
  /** The parameters that have no value. */
  readonly parameters: readonly string[];
}

interface Notes {
  readonly pinned: Set<string>;
  readonly unpinned: Set<string>;
}

export function pinPlan(plan: Plan): PinnedPlan {
  const notes: Notes = { pinned: new Set(), unpinned: new Set() };
  const parameters = new Set<string>();
  const scope = newStatement({
    dialect: "sqlite",
    isPinned: true,
    inspect: (node) => node.kind === "parameter" && parameters.add(node.name),
  });
  const sql = scope.close(scope.select(new Pinning(plan, notes).layout()));
  return { sql, pinned: [...notes.pinned], unpinned: [...notes.unpinned], parameters: [...parameters] };
}

/** The pinned SQL for the sqlite3 shell, after comments on whatever it needs or cannot do. */
export function sqliteScript(plan: Plan): string {
  const { sql, unpinned, parameters } = pinPlan(plan);
  const code = sql.replaceAll(/'[^']*'|"[^"]*"/g, "");
  const functions = new Set(Array.from(code.matchAll(/\bplanlab_\w+(?=\()/g), ([name]) => name));
  const comment = (label: string, items: readonly string[]) =>
    items.length > 0 ? `-- ${label}: ${items.join(", ").replaceAll(/\s/g, " ")}\n` : "";
  return [
    comment("Not pinned", unpinned),
    comment("Parameters", parameters),
    comment("Needs functions that only planlab defines", [...functions]),
    `${sql};`,
  ].join("");
}

const METHODS = { "nested-loop": "Nested Loop", "hash-join": "Hash Join", "merge-join": "Merge Join" };
const SWAPPED = { right: "left", "right-semi": "semi", "right-anti": "anti" } as const;

/** Under any Materialize, Memoize or Sort. */
const coreOf = (path: Path): Path =>
  path.inputs.length === 1 && path.operator.kind !== "unique" ? coreOf(path.inputs[0]) : path;

class Pinning {
  readonly #plan: Plan;
  readonly #notes: Notes;
  readonly #nested: Map<Query, Plan>;

  constructor(plan: Plan, notes: Notes) {
    this.#plan = plan;
    this.#notes = notes;
    this.#nested = new Map(Array.from(plan.subplans, ([query, subplan]) => [query, subplan.plan]));
  }

  layout(): Layout {
    return {
      query: this.#plan.graph.query,
      from: this.#rows(this.#plan.path, 0),
      nested: (query) => {
        const plan = this.#nested.get(query);
        // A subquery has no plan where nothing will call it, as under a condition that is never true.
        return plan ? new Pinning(plan, this.#notes).layout() : asWritten(query);
      },
    };
  }

  /** `outer` holds the relations from which a nested loop passes values down. */
  #rows(path: Path, outer: BitSet): RowSource {
    const { operator, inputs, relations } = path;
    if (isScan(operator)) return this.#scan(operator, outer);
    if (isJoin(operator)) return this.#join(operator, path, outer);
    if (operator.kind === "result") {
      const rows = inputs.map((input) => this.#rows(input, outer));
      const isEmpty = rows.length === 0 && relations !== 0;
      return isEmpty ? { kind: "empty", relations: membersOf(relations) } : joined(rows, operator.filter);
    }
    const input = this.#rows(inputs[0], outer);
    if (operator.kind === "memoize") this.#notes.unpinned.add("Memoize");
    if (operator.kind !== "unique") return input;
    this.#notes.pinned.add("semi join inputs made distinct");
    return { kind: "distinct", input, keys: this.#visibly(operator.keys, [relations]) };
  }

  #visibly(expressions: readonly Expression[], sides: readonly BitSet[]): Expression[] {
    const { graph } = this.#plan;
    return sides.reduce<Expression[]>(
      (named, side) => {
        const hidden = hiddenIn(graph.specialJoins, side);
        return named.map((expression) =>
          withVisibleMembers(graph, expression, hidden, without(side, hidden)),
        );
      },
      [...expressions],
    );
  }

  #scan(scan: Scan, outer: BitSet): RowSource {
    const { relation } = scan;
    const { source, indexPredicates } = this.#plan.graph.query.relations[relation];
    const visibly = (conditions: readonly Expression[]) => this.#visibly(conditions, [outer]);
    if (scan.kind === "derived-scan") {
      for (const [i, query] of source ? queriesOf(source).entries() : [])
        this.#nested.set(query, scan.plans[i]);
      return joined([{ kind: "relation", relation }], visibly(scan.filter));
    }
    const search = ({ index, conditions }: IndexAccess): Access => {
      const all = [...visibly(conditions), ...(indexPredicates?.get(index.name) ?? [])];
      if (!index.hypothetical)
        return {
          kind: "index",
          index: engineNameOf(index),
          predicate: index.enginePartial && index.predicate,
          conditions: all,
        };
      this.#notes.unpinned.add(`the hypothetical index ${index.name}`);
      return { kind: "index", isFree: true, conditions: all };
    };
    const combine = (bitmap: Bitmap): Access =>
      bitmap.kind === "index"
        ? search(bitmap.access)
        : { kind: bitmap.kind, inputs: bitmap.inputs.map(combine) };

    this.#notes.pinned.add("scans");
    if (scan.kind === "seq-scan")
      return joined(
        [{ kind: "relation", relation, access: { kind: "index", conditions: [] } }],
        visibly(scan.filter),
      );
    const access = scan.kind === "index-scan" ? search(scan.access) : combine(scan.bitmap);
    return joined([{ kind: "relation", relation, access }], visibly(scan.filter));
  }

  #join(join: Join, { inputs }: Path, passed: BitSet): RowSource {
    const { pinned, unpinned } = this.#notes;
    pinned.add("join order");
    if (join.kind !== "nested-loop") unpinned.add(METHODS[join.kind]);
    const { type } = join;
    const isSwapped = type === "right" || type === "right-semi" || type === "right-anti";
    if (isSwapped) unpinned.add(`the sides of a ${type.replace("-", " ")} join`);
    const [outer, inner] = isSwapped ? inputs.toReversed() : inputs;
    const kind = isSwapped ? SWAPPED[type] : type;

    const left = this.#rows(outer, passed);
    const input = this.#rows(inner, isParameterized(inner) ? union(passed, outer.relations) : 0);
    const isStored = kind !== "full" && this.#isStored(join, inner, kind !== "inner" && kind !== "left");
    if (isStored) pinned.add("inner sides computed once");
    const right: RowSource = isStored && input.kind !== "distinct" ? { kind: "stored", input } : input;
    const sides = [passed, outer.relations, inner.relations];
    const conditions = this.#visibly([...join.keys.map((key) => key.condition), ...join.joinFilter], sides);
    const rows = kind === "inner" ? joined([left, right], conditions) : { kind, left, right, conditions };
    return joined([rows], this.#visibly(join.filter, sides));
  }

  /** SQLite indexes a stored side by itself, which is its nearest thing to hashing. */
  #isStored(join: Join, inner: Path, isTest: boolean): boolean {
    const core = coreOf(inner).operator;
    if (isParameterized(inner) || (join.kind === "nested-loop" && isScan(inner.operator))) return false;
    const { relations } = this.#plan.graph.query;
    // SQLite wants a recursion's own table in the FROM clause itself.
    if (relations.some(({ source }, i) => source?.kind === "work-table" && has(inner.relations, i))) {
      if (!isScan(core)) this.#notes.unpinned.add("the join order in a recursion");
      return false;
    }
    return isTest || core.kind !== "derived-scan" || core.filter.length > 0;
  }
}

function isParameterized(path: Path): boolean {
  const needed = ({ operator, inputs }: Path): BitSet =>
    isScan(operator) ? operator.parameters : inputs.map(needed).reduce(union, 0);
  return without(needed(path), path.relations) !== 0;
}
