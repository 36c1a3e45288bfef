// Builds a statement's queries as they were recorded: each one's subplans, its joins and the steps above them.
import type { RowModel } from "../../cardinality/row-model.ts";
import { minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { assemble } from "../../planner/assemble.ts";
import { Costing, type Demand, type Policy } from "../../planner/costing.ts";
import type { Path, Plan, Subplan } from "../../planner/path.ts";
import { DEMANDS, isCorrelated, Planner, subqueriesOf } from "../../planner/plan.ts";
import { makePath } from "../../planner/price/price.ts";
import { cheapestPlan, derivedPaths } from "../../planner/scans/derived.ts";
import { sqliteScans } from "../../planner/sqlite/scans.ts";
import { finishSqlitePaths } from "../../planner/sqlite/upper.ts";
import { shortcutOf } from "../../planner/upper/min-max.ts";
import { aggregateSortKeys } from "../../planner/upper/targets.ts";
import { finishPaths } from "../../planner/upper/upper.ts";
import { graphOf, type QueryGraph } from "../../sql/query-graph.ts";
import type { CommonTable, Query, Source } from "../../sql/query.ts";
import { hashableExists } from "../../sql/rewrite/rewrite.ts";
import { Printer } from "../printer.ts";
import { nodesIn, type RecordedNode } from "../recorded-plan.ts";
import { JoinBuilder } from "./joins.ts";
import { type Fit, leastBy, Matcher } from "./matcher.ts";
import { branchesOf, nodesReading, outlinesOf } from "./outline.ts";
import { coreOf, inputsOf, type Recording, regionOf } from "./recording.ts";
import { anyOf, needless, rearranged } from "./refusal.ts";

type Call = Subplan["call"];

/** Where a query was recorded. `printer` is its caller's, if it has one. */
interface Place {
  readonly node: RecordedNode;
  readonly region: RecordedNode;
  readonly printer?: Printer;
  readonly call?: Call;
}

export class Replayer {
  /** False once a query that the tree does not show has been planned afresh. */
  isWhole = true;
  readonly #recording: Recording;
  readonly #policy: Policy;
  readonly #model: RowModel;
  readonly #planner: Planner;
  readonly #commonTables = new Map<CommonTable, Plan>();
  readonly #plans = new Map<Query, Map<RecordedNode, readonly Plan[]>>();
  readonly #matchers = new Map<Costing, Matcher>();
  readonly #fits = new Map<Path, Fit>();
  readonly #taken = new Set<RecordedNode>();

  constructor(recording: Recording, policy: Policy, model: RowModel) {
    this.#recording = recording;
    this.#policy = policy;
    this.#model = model;
    this.#planner = new Planner(policy, model);
  }

  statement({ query }: QueryGraph): Plan {
    const [root] = this.#recording.nodes;
    const { costing, path } = cheapestPlan(this.#ended(this.#plansOf(query, { node: root, region: root })));
    const { printer } = this.#matchers.get(costing) as Matcher;
    for (const cte of this.#planner.commonTables.keys()) this.#commonTable(cte, printer);
    return assemble(costing, path, true, this.#commonTables);
  }

  /** Those that may stand for the lower part of what is recorded there, since a subquery's own top is not marked. */
  #plansOf(written: Query, place: Place, demand: Demand = "all"): readonly Plan[] {
    const known = remember(this.#plans, written, () => new Map<RecordedNode, readonly Plan[]>());
    return remember(known, place.node, () => {
      const node = coreOf(place.node);
      const isShortcut = node.operator === "Result" && !graphOf(written).isEmpty;
      const graph = graphOf((isShortcut && shortcutOf(written)) || written);
      const calls = subqueriesOf(graph);
      const subplans = new Map<Query, Subplan>();
      const printer =
        place.printer?.within({ graph, subplans }, place.call) ??
        Printer.of({ graph, subplans }, calls.length > 0);
      for (const call of calls) subplans.set(call.query, this.#subplan(call, place.region, printer));
      const costing = new Costing(graph, this.#policy, this.#model.of(graph.query), subplans, demand);
      const matcher = new Matcher(this.#recording, costing, printer, this.#fits);
      this.#matchers.set(costing, matcher);
      const finished = this.#joined(matcher, node, place.region).flatMap((path) => finish(matcher, path));
      return matcher.closest(finished).map((path) => assemble(costing, path, true));
    });
  }

  /** Of some plans of a whole region, the closest. */
  #ended(plans: readonly Plan[]): readonly Plan[] {
    return leastBy(plans, ({ costing, path }) => (this.#matchers.get(costing) as Matcher).finalMisses(path));
  }

  #joined(matcher: Matcher, node: RecordedNode, region: RecordedNode): readonly Path[] {
    const { costing } = matcher;
    const { graph, query, orders } = costing;
    if (graph.isEmpty || query.relations.length === 0) {
      const scan = regionOf(node).find(({ table }) => table !== undefined);
      if (node.operator !== "Result" || inputsOf(node).length > 0) throw scan ? needless(scan) : rearranged();
      const filter = graph.isEmpty ? [] : graph.predicates.map(({ expression }) => expression);
      return [orders.wanted, []].map((order) =>
        matcher.place(makePath(costing, { kind: "result", filter }, [], order), node),
      );
    }
    const builder = new JoinBuilder(matcher, (relation, top) =>
      this.#derived(matcher, relation, { node: top, region, printer: matcher.printer }),
    );
    const outlines = outlinesOf(this.#recording, query, node, costing.allRelations);
    return anyOf(outlines.map((outline) => () => builder.pathsOf(outline)));
  }

  #derived(matcher: Matcher, relation: number, place: Place): readonly Path[] {
    const { costing } = matcher;
    const source = costing.query.relations[relation].source as Source;
    const branches =
      source.kind === "set-operation" ? branchesOf(this.#recording, place.node, source.inputs) : [];
    const plansOf = (nested: Query) => {
      if (source.kind === "cte") return [this.#commonTable(source.cte, matcher.printer)];
      if (source.kind !== "set-operation") return this.#plansOf(nested, place);
      // The planner may ask for a copy of an input with an ORDER BY.
      const input = source.inputs.findIndex(
        ({ outputs, from }) => outputs === nested.outputs && from === nested.from,
      );
      return this.#plansOf(nested, { ...place, node: branches[input] });
    };
    const paths = costing.settings.isSqlite
      ? sqliteScans(costing, relation, plansOf)
      : derivedPaths(costing, relation, source, plansOf);
    if (source.kind === "subquery") return paths;
    if (source.kind !== "set-operation") {
      if (inputsOf(place.node).length > 0) throw rearranged();
      return paths.map((path) => matcher.place(path, place.node));
    }
    // Which input of INTERSECT comes first depends on their rows.
    const swapped = paths.flatMap(({ operator, order }) =>
      source.operator === "intersect" && operator.kind === "derived-scan"
        ? makePath(costing, { ...operator, plans: operator.plans.toReversed() }, [], order)
        : [],
    );
    return matcher.closest([...paths, ...swapped]);
  }

  #commonTable(cte: CommonTable, printer: Printer): Plan {
    return remember(this.#commonTables, cte, () => {
      const regions = this.#recording.nodes.filter(({ subplan }) => subplan === `CTE ${cte.name}`);
      const built = this.#closest(regions, (node) => [
        () => [
          { plan: cheapestPlan(this.#ended(this.#plansOf(cte.query, { node, region: node, printer }))) },
        ],
      ]);
      this.isWhole &&= built !== undefined;
      return built?.plan ?? cheapestPlan(this.#planner.plansOf(cte.query));
    });
  }

  #subplan(call: Call, region: RecordedNode, printer: Printer): Subplan {
    const rival = isCorrelated(call) && call.test === "exists" ? hashableExists(call) : undefined;
    const shown = regionOf(region).flatMap(({ inputs }) =>
      inputs.filter(({ subplan }) => subplan !== undefined && !subplan.startsWith("CTE ")),
    );
    const named = nodesReading(shown, rival ? [call.query, rival.query] : [call.query]);
    const regions =
      named.length > 0
        ? named
        : shown.filter((node) => nodesIn(node).every(({ alias }) => alias === undefined));
    const built = this.#closest(regions, (node) => {
      const isHashed = this.#recording.isHashed(node);
      const forms = !rival || isHashed === false ? [call] : isHashed ? [rival] : [call, rival];
      return forms.map(
        (form) => () =>
          this.#subplansAt(form, { node, region: node, printer, call: form }, form === rival || isHashed),
      );
    });
    if (built?.call === call) return built;
    // An EXISTS is priced as it is written even if it runs hashed, and then only the hashed form was recorded.
    this.isWhole = false;
    return { ...this.#planner.subplanOf(call), hashedAs: built };
  }

  /** The ways to run one call as a region has it, the likeliest first. */
  #subplansAt(call: Call, place: Place, isHashed: boolean | undefined): Subplan[] {
    const plans = this.#plansOf(call.query, place, DEMANDS[call.test]);
    const run = (mode: Subplan["mode"], among = plans): Subplan => ({
      mode,
      call,
      plan: minBy(this.#ended(among), ({ path }) => (mode === "hashed" ? path.cost : path.limitedCost)),
    });
    if (isCorrelated(call)) return [run("each-row")];
    if (call.operands === 0) return [run("once")];
    const canHash = call.test === "any" && call.operator === "=";
    if (canHash && isHashed) return [run("hashed")];
    const stored = plans.map(({ costing, path }) =>
      assemble(costing, makePath(costing, { kind: "materialize" }, [path]), true),
    );
    const repeated = run("each-row", [...plans, ...stored]);
    // The select list is not recorded, so there only a Materialize shows that a subplan was not hashed.
    return canHash && isHashed === undefined ? [run("hashed"), repeated] : [repeated];
  }

  /** The closest of the readings of some regions, each of which is taken to be one query's while others are free. */
  #closest<T extends { readonly plan: Plan }>(
    regions: readonly RecordedNode[],
    readings: (region: RecordedNode) => (() => T[])[],
  ): T | undefined {
    const all = anyOf(
      regions.flatMap((region) =>
        readings(region).map((read) => () => read().map((built) => ({ region, built }))),
      ),
    );
    const matcherOf = ({ plan }: T) => this.#matchers.get(plan.costing) as Matcher;
    const fewest = leastBy(all, ({ built }) => matcherOf(built).finalMisses(built.plan.path));
    const nearest = leastBy(fewest, ({ built }) => matcherOf(built).fitOf(built.plan.path).distance);
    const best = nearest.find(({ region }) => !this.#taken.has(region)) ?? nearest.at(0);
    if (best) this.#taken.add(best.region);
    return best?.built;
  }
}

function finish(matcher: Matcher, joined: Path): readonly Path[] {
  const { costing } = matcher;
  if (costing.settings.isSqlite) return finishSqlitePaths(costing, [joined]);
  const presorts = aggregateSortKeys(costing.query).length > 0 ? [true, false] : [true];
  return presorts.flatMap((each) => finishPaths(costing, [joined], (paths) => matcher.closest(paths), each));
}
