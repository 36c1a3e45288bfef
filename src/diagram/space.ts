// The selectivity space: a statement for each pair of constants.
import type { Catalog } from "../catalog/catalog.ts";
import { oneOf, PlanlabError, wholeNumber } from "../errors.ts";
import { type Objective, OBJECTIVES, type ResolvedOptions } from "../explain/options.ts";
import { prepareFor } from "../explain/request.ts";
import { type BitSet, unionOf } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { collect, type Expression, substitute } from "../sql/expression.ts";
import { valuesFor } from "../sql/generic.ts";
import { graphOf } from "../sql/query-graph.ts";
import { markContradiction } from "../sql/rewrite/contradiction.ts";
import { allQueries, mapConditions, withFrom } from "../sql/rewrite/edit.ts";
import { upperExpressions } from "../sql/query.ts";
import type { Statement } from "../sql/statement.ts";
import type { Token } from "../sql/tokens.ts";
import { layOutAxis, varyingOf } from "./axes.ts";
import { type DiagramAxis, type DiagramOptions, type Spacing, SPACINGS } from "./diagram.ts";
import { readTemplate, type Template } from "./template.ts";

export const DEFAULT_RESOLUTION = 20;
export const MOST_RESOLUTION = 300;

/** So many columns are finished at a time, which bounds what is kept for them. */
const BAND = 50;

/** A step along x, and one along y. */
export type Cell = readonly [number, number];

/** Every `of`th column, from the one at `place`. Neighbours take about as long, so shares do too. */
export interface Share {
  readonly place: number;
  readonly of: number;
}

export function checkGrid({ resolution, spacing, objectives }: DiagramOptions) {
  const asked = (objectives ?? ["point", "expected"]).map((name) => oneOf("objective", name, OBJECTIVES));
  if (asked.length === 0) throw new PlanlabError("a diagram needs an objective");
  return {
    resolution: wholeNumber("the resolution", resolution ?? DEFAULT_RESOLUTION, 2, MOST_RESOLUTION),
    spacing: oneOf("spacing", spacing ?? "uniform", SPACINGS),
    objectives: [...new Set(asked)],
  };
}

const mentions = (root: Expression, parameter: string): boolean =>
  collect(root, "parameter").some(({ name }) => name === parameter);

export class Space {
  readonly resolution: number;
  readonly spacing: Spacing;
  readonly objectives: readonly Objective[];
  readonly options: ResolvedOptions;
  readonly axes: readonly [DiagramAxis, DiagramAxis];
  /** With the axes' parameters still in it. */
  readonly generic: Statement;
  /** Whether it is one query, with the axes in its conditions. Then it is bound and rewritten only once. */
  readonly isFlat: boolean;
  /** For each axis, the positions in the graph of the predicates that hold it. */
  readonly positions: readonly (readonly number[])[];
  /** For each axis, the relations that those predicates need. */
  readonly relations: readonly BitSet[];
  /** What it was made from, which is plain data. */
  readonly source: readonly [catalog: Catalog, tokens: readonly Token[], given: DiagramOptions];
  readonly #template: Template;
  /** A condition with constants in it. Cells of one row or column share the object, and so all that is known of it. */
  readonly #conditions = new Map<Expression, { axes: number[]; bySteps: Map<string, Expression> }>();

  constructor(catalog: Catalog, tokens: readonly Token[], given: DiagramOptions) {
    ({ resolution: this.resolution, spacing: this.spacing, objectives: this.objectives } = checkGrid(given));
    this.source = [catalog, tokens, given];
    this.#template = readTemplate(tokens, given.vary, given.parameters);
    const { axes: parameters, values } = this.#template;
    const { statement, options } = prepareFor(catalog, this.#template.tokens, {
      ...given,
      parameters: values,
    });
    this.generic = statement;
    this.options = options;
    const [x, y] = parameters.map((parameter) => varyingOf(statement, parameter));
    if (x.name === y.name)
      throw new PlanlabError(
        `both axes vary ${x.name}`,
        "Their selectivities must be free: vary two columns.",
      );
    this.axes = [layOutAxis(x, this.resolution, this.spacing), layOutAxis(y, this.resolution, this.spacing)];

    const { query, predicates, classes } = statement.graph;
    const elsewhere = [
      ...upperExpressions(query),
      ...classes.flatMap(({ members }) => members.map(({ expression }) => expression)),
    ];
    this.isFlat =
      allQueries(query).length === 1 &&
      query.relations.every(({ source }) => !source) &&
      elsewhere.every((root) => collect(root, "parameter").length === 0);
    this.positions = parameters.map((parameter) =>
      predicates.flatMap(({ expression }, i) => (mentions(expression, parameter) ? i : [])),
    );
    this.relations = this.positions.map((held) => unionOf(held.map((i) => predicates[i].relations)));
  }

  /** The steps of an axis that do not repeat an earlier one's constant. */
  steps(axis: number): number[] {
    const { Values } = this.axes[axis];
    return [...new Set(Values)].map((value) => Values.indexOf(value));
  }

  /** The cells that differ, row by row within each band of columns. */
  bands({ place, of }: Share = { place: 0, of: 1 }): Cell[][] {
    const [columns, rows] = [this.steps(0), this.steps(1)];
    return Array.from({ length: Math.ceil(columns.length / BAND) }, (_, band) =>
      rows.flatMap((y) =>
        columns
          .slice(band * BAND, (band + 1) * BAND)
          .filter((_x, i) => i % of === place)
          .map((x): Cell => [x, y]),
      ),
    );
  }

  statementAt(cell: Cell): Statement {
    if (!this.isFlat) {
      const parameters = { ...this.#template.values, ...Object.fromEntries(this.#valuesAt(cell)) };
      const [catalog, , given] = this.source;
      return prepareFor(catalog, this.#template.tokens, { ...given, parameters }).statement;
    }
    const { query } = this.generic.graph;
    const filled = withFrom(
      query,
      mapConditions(query.from, (condition) => this.filled(condition, cell)),
    );
    const graph = graphOf(this.options.estimator === "postgres" ? filled : markContradiction(filled));
    return { ...this.generic, parameters: [], graph };
  }

  /** Whether a cell's graph is the generic one but for its constants. One of them may repeat or contradict a filter. */
  isRegular({ graph }: Statement): boolean {
    const { predicates } = this.generic.graph;
    return (
      this.isFlat &&
      !graph.isEmpty &&
      graph.predicates.length === predicates.length &&
      graph.predicates.every(
        ({ id, relations }, i) => id === predicates[i].id && relations === predicates[i].relations,
      )
    );
  }

  /** One of the generic statement's conditions, with a cell's constants. */
  filled(condition: Expression, cell: Cell): Expression {
    const { axes, bySteps } = remember(this.#conditions, condition, () => ({
      axes: [0, 1].filter((axis) => mentions(condition, this.axes[axis].Parameter)),
      bySteps: new Map<string, Expression>(),
    }));
    if (axes.length === 0) return condition;
    return remember(bySteps, axes.map((axis) => cell[axis]).join(), () => {
      const valueOf = valuesFor(this.generic.graph.query, this.#valuesAt(cell), this.#template.tokens[0]);
      return substitute(condition, (node) => (node.kind === "parameter" ? valueOf(node) : undefined));
    });
  }

  #valuesAt(cell: Cell): Map<string, string> {
    return new Map(this.axes.map(({ Parameter, Values }, axis) => [Parameter, Values[cell[axis]]]));
  }
}
