// A plan as SQL that leaves SQLite no choice of join order or index. It is written from the plan's own
// conditions, so a condition that the planner lost or misplaced shows as a wrong result.
import { hashedSubplans } from "../../explain/tree.ts";
import { type BitSet, has, membersOf, union, without } from "../../math/bit-set.ts";
import {
  isJoin,
  isScan,
  type Join,
  type Path,
  type Plan,
  type Scan,
  type Subplan,
} from "../../planner/path.ts";
import { reprice } from "../../planner/reprice.ts";
import type { ValueOf } from "../../sql/generic.ts";
import { queriesOf, type Query } from "../../sql/query.ts";
import { hashableExists } from "../../sql/rewrite/rewrite.ts";
import { visibly } from "../sql/domain.ts";
import { asWritten, joined, type Layout, type RowSource } from "../sql/row-source.ts";
import { newStatement } from "../sql/select.ts";
import { sqliteParameter } from "../sql/subquery.ts";
import { type Notes, pinScan, withoutOuterValues } from "./pinned-scan.ts";
import { canFollowPin, type Pin, pinFor, withPin } from "./pins.ts";

export interface PinnedPlan {
  readonly sql: string;
  readonly pinned: readonly string[];
  readonly unpinned: readonly string[];
  /** The parameters that have no value. */
  readonly parameters: readonly string[];
}

/** Shared by all the queries of a statement. */
interface StatementNotes extends Notes {
  readonly hashed: ReadonlySet<Subplan>;
}

/** `values` are written in place of the parameters of a generic plan. */
export function pinPlan(chosen: Plan, values?: ValueOf): PinnedPlan {
  // As EXPLAIN shows it: whether an EXISTS is hashed depends on the rows.
  const plan = reprice(chosen, chosen.costing.model.point);
  const notes: StatementNotes = { pinned: new Set(), unpinned: new Set(), hashed: hashedSubplans(plan) };
  const parameters = new Set<string>();
  const scope = newStatement({
    dialect: "sqlite",
    isPinned: true,
    values,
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
    comment("Parameters", parameters.map(sqliteParameter)),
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
  readonly #notes: StatementNotes;
  readonly #nested = new Map<Query, Plan>();

  constructor(plan: Plan, notes: StatementNotes) {
    this.#plan = plan;
    this.#notes = notes;
    for (const [query, { plan: inner, hashedAs }] of plan.subplans) {
      this.#nested.set(query, inner);
      if (hashedAs) this.#nested.set(hashedAs.call.query, hashedAs.plan);
    }
  }

  layout(): Layout {
    const { graph, path, subplans } = this.#plan;
    return {
      query: graph.query,
      from: this.#rows(path, 0),
      nested: (query) => {
        const plan = this.#nested.get(query);
        // A subquery has no plan where nothing will call it, as under a condition that is never true.
        return plan ? new Pinning(plan, this.#notes).layout() : asWritten(query);
      },
      hashed: (call) => {
        const subplan = subplans.get(call.query);
        return subplan && this.#notes.hashed.has(subplan) ? hashableExists(call) : undefined;
      },
    };
  }

  /** `outer` holds the relations from which a nested loop passes values down. `pin` goes with the outermost loop. */
  #rows(path: Path, outer: BitSet, pin?: Pin): RowSource {
    if (pin && !isJoin(path.operator)) return withPin(this.#rows(path, outer), pin, canFollowPin(path));
    const { graph } = this.#plan;
    const { operator, inputs, relations } = path;
    if (isScan(operator)) return this.#scan(operator, outer);
    if (isJoin(operator)) return this.#join(operator, path, outer, pin);
    if (operator.kind === "result") {
      const isEmpty = graph.isEmpty || relations !== 0;
      return isEmpty ? { kind: "empty", relations: membersOf(relations) } : joined([], operator.filter);
    }
    const input = this.#rows(inputs[0], outer);
    if (operator.kind === "memoize") this.#notes.unpinned.add("Memoize");
    if (operator.kind !== "unique") return input;
    this.#notes.pinned.add("semi join inputs made distinct");
    return { kind: "distinct", input, keys: visibly(graph, operator.keys, [relations]) };
  }

  #scan(scan: Scan, outer: BitSet): RowSource {
    const { graph } = this.#plan;
    const { source } = graph.query.relations[scan.relation];
    if (scan.kind === "derived-scan" && source) {
      for (const [i, query] of queriesOf(source).entries()) this.#nested.set(query, scan.plans[i]);
    } else this.#notes.pinned.add("scans");
    return pinScan(graph, scan, outer, this.#notes);
  }

  #join(join: Join, { inputs }: Path, passed: BitSet, pin: Pin): RowSource {
    const { graph, costing } = this.#plan;
    const { pinned, unpinned } = this.#notes;
    pinned.add("join order");
    if (join.kind !== "nested-loop") unpinned.add(METHODS[join.kind]);
    const { type } = join;
    const isSwapped = type === "right" || type === "right-semi" || type === "right-anti";
    if (isSwapped) unpinned.add(`the sides of a ${type.replace("-", " ")} join`);
    const [outer, inner] = isSwapped ? inputs.toReversed() : inputs;
    const kind = isSwapped ? SWAPPED[type] : type;
    const sides = [passed, outer.relations, inner.relations];
    const conditions = visibly(graph, [...join.keys.map((key) => key.condition), ...join.joinFilter], sides);

    const isTest = kind === "semi" || kind === "anti";
    const isExact = costing.settings.isSqlite === true;
    const isIndexed = isExact && join.keys.length > 0;
    if (isIndexed) pinned.add("automatic indexes");

    const left = this.#rows(outer, passed, isExact ? pinFor(join, inner, pin) : undefined);
    // SQLite would not index what it takes for a few rows.
    let right =
      isIndexed && !/^(derived-scan|unique)$/.test(coreOf(inner).operator.kind)
        ? this.#rows(coreOf(inner), 0, "large")
        : this.#rows(inner, isParameterized(inner) ? union(passed, outer.relations) : 0);
    if (kind === "left" && isParameterized(inner) && !isScan(coreOf(inner).operator)) {
      // SQLite can null only one table, so the join must be stored, where it cannot see the outer row.
      unpinned.add("the search of a join under a left join");
      right = withoutOuterValues(right, inner.relations, conditions);
    } else if (kind !== "full" && this.#isStored(join, inner, isTest)) {
      pinned.add("inner sides computed once");
      if (right.kind !== "distinct") right = { kind: "stored", input: right };
    }
    // With more than its keys to test, a stored side is searched in a subquery, which needs a pin of its own.
    if (isIndexed && isTest && join.joinFilter.length > 0) right = withPin(right, "large");
    const rows =
      kind === "inner"
        ? joined([left, right], conditions)
        : { kind, left, right, conditions, isPlaced: isExact };
    return joined([rows], visibly(graph, join.filter, sides));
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
