// Plans a statement: each nested query first, then its scans, its joins and the operators above them.
import type { RowModel } from "../cardinality/row-model.ts";
import { bytesOf } from "../cost/cost.ts";
import { hashMemory } from "../cost/hash-table.ts";
import { mean, minBy, sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import { type Expression, type ExpressionOf, relationsOf } from "../sql/expression.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import { type CommonTable, type Query, upperExpressions } from "../sql/query.ts";
import { hashableExists } from "../sql/rewrite/rewrite.ts";
import { assemble } from "./assemble.ts";
import { Costing, type Demand, type Policy } from "./costing.ts";
import { searchJoins } from "./joins/search.ts";
import type { Origin, Path, Plan, Subplan } from "./path.ts";
import { makePath } from "./price/price.ts";
import { cheapestPlan, derivedPaths } from "./scans/derived.ts";
import { scanPaths } from "./scans/scans.ts";
import { keepBest, SearchLog } from "./search-log.ts";
import { sqliteScans } from "./sqlite/scans.ts";
import { searchSqliteJoins } from "./sqlite/search.ts";
import { finishSqlitePaths } from "./sqlite/upper.ts";
import { shortcutOf } from "./upper/min-max.ts";
import { finishPaths } from "./upper/upper.ts";
import { keepsRows } from "./work.ts";

/** The plan with the least mean cost over the scenarios of a row model. */
export const bestPlan = (graph: QueryGraph, policy: Policy, model: RowModel): Plan =>
  planWith(new Planner(policy, model), graph);

/** The same, with every query that was planned. Each has a `log`. */
export function tracedPlan(graph: QueryGraph, policy: Policy, model: RowModel) {
  const planner = new Planner(policy, model, true);
  return { plan: planWith(planner, graph), costings: planner.costings };
}

function planWith(planner: Planner, graph: QueryGraph): Plan {
  const { costing, path } = cheapestPlan(planner.plansOf(graph.query));
  const sets = sum(planner.costings.map((each) => each.sets));
  return {
    ...assemble(costing, path, planner.isExhaustive, planner.commonTables),
    search: { sets, origin: planner.origin },
  };
}

type Call = ExpressionOf<"subquery">;

export const DEMANDS: Record<Call["test"], Demand> = {
  exists: "one",
  scalar: "all",
  any: "half",
  all: "half",
};

export class Planner {
  readonly commonTables = new Map<CommonTable, Plan>();
  readonly costings: Costing[] = [];
  isExhaustive = true;
  readonly #policy: Policy;
  readonly #model: RowModel;
  readonly #traces: boolean;
  readonly #plans = new Map<Query, readonly Plan[]>();

  constructor(policy: Policy, model: RowModel, traces = false) {
    this.#traces = traces;
    this.#policy = policy;
    this.#model = model;
  }

  get origin(): Origin {
    return { policy: this.#policy, model: this.#model };
  }

  /** The plans of a query that differ in order or in start-up cost. */
  plansOf(query: Query, demand: Demand = "all"): readonly Plan[] {
    return remember(this.#plans, query, () => {
      const plans = this.#planQuery(graphOf(query), demand);
      const shortcut = graphOf(query).isEmpty ? undefined : shortcutOf(query);
      const [quick] = shortcut ? this.#planQuery(graphOf(shortcut), demand) : [];
      // The shortcut is for indexes: a sort would read the whole table anyway.
      const isIndexed = quick && [...quick.subplans.values()].every(({ plan }) => !sorts(plan.path));
      return isIndexed ? [cheapestPlan([quick, ...plans])] : plans;
    });
  }

  #planQuery(graph: QueryGraph, demand: Demand): Plan[] {
    const { query } = graph;
    const subplans = new Map(subqueriesOf(graph).map((call) => [call.query, this.subplanOf(call)]));
    const costing = new Costing(graph, this.#policy, this.#model.of(query), subplans, demand);
    this.costings.push(costing);
    const finish = costing.settings.isSqlite ? finishSqlitePaths : finishPaths;
    const log = (costing.log = this.#traces ? new SearchLog() : undefined);
    const plans = finish(costing, this.#joinedPaths(costing), log?.noting(keepBest(costing))).map((path) =>
      assemble(costing, path, this.isExhaustive),
    );
    if (log) log.plans = plans;
    return plans;
  }

  #joinedPaths(costing: Costing): readonly Path[] {
    const { graph, query, orders } = costing;
    if (graph.isEmpty || query.relations.length === 0) {
      const filter = graph.isEmpty ? [] : graph.predicates.map(({ expression }) => expression);
      // No rows, or one, are in any order that is wanted. PostgreSQL sorts them all the same.
      return [makePath(costing, { kind: "result", filter }, [], this.#policy.imitates ? [] : orders.wanted)];
    }
    const { isSqlite } = costing.settings;
    const scans = query.relations.map(({ source }, relation) => {
      if (source?.kind === "cte")
        this.commonTables.set(source.cte, cheapestPlan(this.plansOf(source.cte.query)));
      const plansOf = (nested: Query) => this.plansOf(nested);
      if (isSqlite) return sqliteScans(costing, relation, plansOf);
      return source ? derivedPaths(costing, relation, source, plansOf) : scanPaths(costing, relation);
    });
    const { paths, isExhaustive } = (isSqlite ? searchSqliteJoins : searchJoins)(costing, scans);
    this.isExhaustive &&= isExhaustive;
    return paths;
  }

  subplanOf(call: Call, demand = DEMANDS[call.test]): Subplan {
    const { settings } = this.#policy;
    const plans = this.plansOf(call.query, demand);
    const { disabled } = cheapestPlan(plans).path;
    const plan = minBy(plans, ({ path }) => (path.disabled === disabled ? path.limitedCost : Infinity));
    if (isCorrelated(call)) {
      const rival = call.test === "exists" ? hashableExists(call) : undefined;
      const hashedAs = rival && this.subplanOf(rival, "all");
      return { mode: "each-row", call, plan, hashedAs: hashedAs?.mode === "hashed" ? hashedAs : undefined };
    }
    if (call.operands === 0) return { mode: "once", call, plan };
    const { rows, width } = plan.figures;
    if (call.test === "any" && call.operator === "=" && bytesOf(mean(rows), width) <= hashMemory(settings))
      return { mode: "hashed", call, plan: this.#policy.imitates ? plan : cheapestPlan(plans) };
    if (!settings.enable_material || keepsRows(plan)) return { mode: "each-row", call, plan };
    const stored = makePath(plan.costing, { kind: "materialize" }, [plan.path]);
    return { mode: "each-row", call, plan: assemble(plan.costing, stored, plan.isExhaustive) };
  }
}

export const isCorrelated = ({ args, operands }: Call): boolean =>
  args.slice(operands).some((value) => relationsOf(value) !== 0);

const sorts = ({ operator, inputs }: Path): boolean => operator.kind === "sort" || inputs.some(sorts);

/** The subqueries in a query's own expressions. A contradiction leaves only those above the joins. */
export function subqueriesOf({ query, predicates, classes, isEmpty }: QueryGraph): Call[] {
  const within = (node: Expression): Call[] => [
    ...node.args.flatMap(within),
    ...(node.kind === "subquery" ? [node] : []),
  ];
  const below = [
    ...[...predicates, ...classes.flatMap(({ members }) => members)].map(({ expression }) => expression),
    ...query.relations.flatMap(({ source }) => (source?.kind === "values" ? source.rows.flat() : [])),
  ];
  return [...upperExpressions(query), ...(isEmpty ? [] : below)].flatMap(within);
}
