// Plans cell after cell, and keeps of each only what the diagram shows.
import type { RowModel } from "../cardinality/row-model.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { costUnder } from "../explain/choice.ts";
import type { PlanNode } from "../explain/explanation.ts";
import { planTree, roundTo, withoutUndefined } from "../explain/nodes.ts";
import { mean, minBy, range, sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Plan } from "../planner/path.ts";
import { reprice } from "../planner/reprice.ts";
import { tailCost } from "../planner/tail.ts";
import { oneStatement } from "./template.ts";
import { CellPlanner, type Choices } from "./cell-planner.ts";
import type { Diagram, DiagramMap, DiagramOptions } from "./diagram.ts";
import { outlineOf, shapeKey } from "./outline.ts";
import { type Cell, type Share, Space } from "./space.ts";

/** A cell at its exact counts. */
export interface CellTruth {
  readonly counts: RowModel;
  readonly optimal: Plan;
  /** Of each objective's plan. */
  readonly costs: readonly number[];
}

interface Shape {
  readonly outline: string;
  /** The first that has it. */
  cell: Cell;
  tree: PlanNode;
}

/** One cell of one map. */
interface Entry {
  readonly shape: Shape;
  readonly cost: number;
  readonly ratio?: number;
  readonly trueCost?: number;
  readonly regret?: number;
}

/** A survey's entries by cell, as plain data. */
export type Findings = ReadonlyMap<string, readonly Entry[]>;

const over = (cost: number, least: number): number => (cost === least ? 1 : cost / Math.max(least, 1e-9));

export class Survey {
  readonly #space: Space;
  readonly #byKey = new Map<string, Shape>();
  readonly #byOutline = new Map<string, Shape>();
  readonly #entries = new Map<string, readonly Entry[]>();

  constructor(space: Space) {
    this.#space = space;
  }

  record(cell: Cell, { plans, model }: Choices, truth?: CellTruth): void {
    const shapes = plans.map((plan) => this.#shapeOf(plan, model, cell));
    const entries = this.#space.objectives.map((objective, i): Entry => {
      const cost = objective === "p95" ? tailCost(plans[i]) : plans[i].cost;
      const ratio = shapes[i] === shapes[0] ? undefined : over(costUnder(objective, plans[0], model), cost);
      return { shape: shapes[i], cost, ratio, trueCost: truth?.costs[i] };
    });
    this.#entries.set(cell.join(), truth ? this.#judged(cell, entries, truth) : entries);
  }

  get findings(): Findings {
    return this.#entries;
  }

  /** Takes in another share's cells. The diagram is the same however they were shared out. */
  adopt(findings: Findings): void {
    const places = new Map(
      this.#space
        .bands()
        .flat()
        .map((cell, i) => [cell.join(), i]),
    );
    const placeOf = ({ cell }: Shape) => places.get(cell.join()) as number;
    const own = (shape: Shape): Shape => {
      const known = remember(this.#byOutline, shape.outline, () => shape);
      return known !== shape && placeOf(shape) < placeOf(known) ? Object.assign(known, shape) : known;
    };
    for (const [cell, entries] of findings)
      this.#entries.set(
        cell,
        entries.map((entry) => ({ ...entry, shape: own(entry.shape) })),
      );
  }

  /** A plan that was chosen counts as the best if it ties with it, or if a greedy search missed it. */
  #judged(cell: Cell, entries: readonly Entry[], { counts, optimal, costs }: CellTruth): Entry[] {
    const cost = Math.min(optimal.cost, ...costs);
    const nearest = minBy(range(costs.length), (i) => costs[i]);
    const shape =
      costs[nearest] <= cost * (1 + 1e-9) ? entries[nearest].shape : this.#shapeOf(optimal, counts, cell);
    return [...entries.map((entry, i) => ({ ...entry, regret: over(costs[i], cost) })), { shape, cost }];
  }

  #shapeOf(plan: Plan, model: RowModel, cell: Cell): Shape {
    const find = () => {
      const point = reprice(plan, model.point);
      const tree = planTree({ point, expected: model.scenarios === 1 ? point : reprice(plan, model) });
      const outline = outlineOf(tree);
      return remember(this.#byOutline, outline, () => ({ outline, cell, tree }));
    };
    const isPlain = this.#space.isFlat && plan.subplans.size === 0;
    return isPlain ? remember(this.#byKey, shapeKey(plan, model.point), find) : find();
  }

  /** After every cell has been recorded. */
  finish(): Diagram {
    const { axes, resolution, spacing, objectives, options, generic } = this.#space;
    const [columns, rows] = axes.map(({ Values }) => Values.map((value) => Values.indexOf(value)));
    const cells = rows.map((y) => columns.map((x) => this.#entries.get([x, y].join()) as readonly Entry[]));
    const grids = cells[0][0].map((_, map) => cells.map((row) => row.map((entries) => entries[map])));
    const areas = grids.map((grid) => {
      const area = new Map<Shape, number>();
      for (const { shape } of grid.flat()) area.set(shape, (area.get(shape) ?? 0) + 1);
      return area;
    });
    // The truth comes last, so that a plan has the same number with it and without.
    const chosen = (shape: Shape) =>
      sum(areas.slice(0, objectives.length).map((area) => area.get(shape) ?? 0));
    const best = (shape: Shape) => (chosen(shape) > 0 ? 0 : (areas.at(-1)?.get(shape) ?? 0));
    const shapes = [...this.#byOutline.values()].toSorted(
      (a, b) => chosen(b) - chosen(a) || best(b) - best(a) || (a.outline < b.outline ? -1 : 1),
    );
    const numbers = new Map(shapes.map((shape, i) => [shape, i + 1]));

    const maps = grids.map((grid, map): DiagramMap => {
      const each = <T>(read: (entry: Entry) => T) => grid.map((row) => row.map(read));
      const isCompared = map > 0 && map < objectives.length;
      return withoutUndefined({
        Objective: objectives.at(map) ?? "optimal",
        Plans: each(({ shape }) => numbers.get(shape) as number),
        Costs: each(({ cost }) => roundTo(cost)),
        Shares: shapes.map((shape) => roundTo((areas[map].get(shape) ?? 0) / resolution ** 2, 6)),
        ...(isCompared && {
          "Cost Ratios": each(({ ratio }) => (ratio === undefined ? null : roundTo(ratio, 4))),
          "Differing Share": roundTo(mean(each(({ ratio }) => Number(ratio !== undefined)).flat()), 6),
        }),
        ...(grid[0][0].regret !== undefined && {
          "True Costs": each(({ trueCost = 0 }) => roundTo(trueCost)),
          ...regretOf(each(({ regret = 1 }) => roundTo(regret, 4))),
        }),
      });
    });
    return withoutUndefined<Diagram>({
      "Query Text": generic.text,
      Estimator: options.estimator,
      Distribution: options.distribution,
      "Cost Model": options.settings.isSqlite && "sqlite",
      Spacing: spacing,
      Resolution: resolution,
      Axes: axes,
      Plans: shapes.map(({ outline, cell, tree }, i) => ({
        Number: i + 1,
        Outline: outline,
        Cell: cell,
        Plan: tree,
      })),
      Maps: maps,
    });
  }
}

function regretOf(grid: number[][]): Partial<DiagramMap> {
  const all = grid.flat();
  const worst = minBy(range(all.length), (i) => -all[i]);
  return {
    Regrets: grid,
    "Mean Regret": roundTo(mean(all), 4),
    "Worst Regret": all[worst],
    "Worst Cell": [worst % grid.length, Math.floor(worst / grid.length)],
  };
}

export function surveyOf(space: Space, share?: Share): Survey {
  const survey = new Survey(space);
  for (const band of space.bands(share)) {
    const planner = new CellPlanner(space);
    for (const cell of band) survey.record(cell, planner.choose(space.statementAt(cell), cell));
  }
  return survey;
}

/** The plan diagram of a statement with two varying predicates. It reads only the catalog. */
export const planDiagram = (catalog: Catalog, sql: string, options: DiagramOptions = {}): Diagram =>
  surveyOf(new Space(catalog, oneStatement(sql), options)).finish();
