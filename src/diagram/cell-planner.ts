// Each cell gets exactly the plans that `explain` gives. What depends on one axis is worked out once for its line.
import { pools } from "../cardinality/pool.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import { corrected, estimatorFor, planFor, policyFor } from "../explain/choice.ts";
import type { Objective } from "../explain/options.ts";
import type { Plan } from "../planner/path.ts";
import { shortcutOf } from "../planner/upper/min-max.ts";
import { hasLimit } from "../sql/query.ts";
import type { Statement } from "../sql/statement.ts";
import { Lines } from "./lines.ts";
import { SharedSearch } from "./shared-search.ts";
import type { Cell, Space } from "./space.ts";

export interface Choices {
  /** One for each objective. */
  readonly plans: readonly Plan[];
  readonly model: RowModel;
}

/** For the cells of one band, which must come row by row. */
export class CellPlanner {
  readonly #space: Space;
  readonly #counted: Lines<string, unknown>;
  readonly #searches: Partial<Record<Objective, SharedSearch>> = {};

  constructor(space: Space) {
    const { graph, hints } = space.generic;
    this.#space = space;
    this.#counted = new Lines(space.relations);
    // A LIMIT's share of the run, and an outer or semi join's rows, make a part's costs depend on the whole.
    const isSeparable =
      hints.length === 0 &&
      graph.specialJoins.length === 0 &&
      !hasLimit(graph.query) &&
      !shortcutOf(graph.query) &&
      !space.options.settings.isSqlite;
    if (isSeparable)
      this.#searches = {
        point: new SharedSearch(space.relations),
        expected: new SharedSearch(space.relations),
      };
  }

  /** `counts` stand in for the estimates under the estimator `true`. They may be incomplete, so nothing is kept. */
  choose(statement: Statement, cell: Cell, counts?: RowModel): Choices {
    const { options, objectives } = this.#space;
    const { graph } = statement;
    const shares = !counts && this.#space.isRegular(statement);
    if (shares) pools.set(graph.query, this.#counted.at(cell));
    const model = corrected(counts ?? estimatorFor(statement, options), statement);
    const planOf = (objective: Objective): Plan => {
      const search = shares ? this.#searches[objective] : undefined;
      if (!search) return planFor(statement, options, model, objective);
      const policy = policyFor(statement, options, objective);
      return search.plan(graph, policy, objective === "point" ? model.point : model, cell);
    };
    // With one scenario the objectives are one, unless `point` takes PostgreSQL's shortcuts.
    if (model.scenarios > 1 || options.estimator === "postgres")
      return { plans: objectives.map(planOf), model };
    const plan = planOf("expected");
    return { plans: objectives.map(() => plan), model };
  }
}
