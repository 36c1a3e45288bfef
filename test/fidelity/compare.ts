// What it means for planlab's plan to agree with PostgreSQL's.
import { PlanlabError } from "../../src/errors.ts";
import { explain } from "../../src/index.ts";

const isSubplan = (node) => /^(Init|Sub)Plan$/.test(node["Parent Relationship"]);
const inputsOf = (node) => (node.Plans ?? []).filter((child) => !isSubplan(child));
const subplansIn = (node) =>
  (node.Plans ?? []).flatMap((child) => [...(isSubplan(child) ? [child] : []), ...subplansIn(child)]);

/** Joins, scans and the nodes that combine inputs. The rest only sort, store, group or project. */
const isStructural = (node) => inputsOf(node).length !== 1 || node["Node Type"] === "Bitmap Heap Scan";

/** The two sides number repeated aliases differently. */
const nameOf = (node) => (node["Relation Name"] ? node.Alias.replace(/_\d+$/, "") : undefined);

function labelOf(node) {
  const direction = node["Scan Direction"] === "Backward" ? "Backward" : undefined;
  return [node["Node Type"], node["Join Type"], direction, node["Index Name"], nameOf(node)]
    .filter(Boolean)
    .join(" ");
}

function shapeOf(node, keeps) {
  const inputs = inputsOf(node).map((input) => shapeOf(input, keeps));
  return keeps(node) ? `${labelOf(node)}(${inputs.join(", ")})` : inputs[0];
}

/** A plan and its subplans, wherever those are attached. */
const wholeShape = (plan, keeps) =>
  [
    shapeOf(plan, keeps),
    ...subplansIn(plan)
      .map((subplan) => shapeOf(subplan, keeps))
      .toSorted(),
  ].join("; ");

/** The top join or scan, beneath any aggregate, sort or limit. */
const coreOf = (node) => (isStructural(node) ? node : coreOf(inputsOf(node)[0]));

const isWithin = (share, field, ours, theirs) =>
  Math.abs(ours[field] - theirs[field]) <= share * theirs[field] + 1e-9;

export const MEASURES = {
  /** Within 1%, both at the top and at the top join or scan. */
  rows: (ours, theirs) =>
    isWithin(0.01, "Plan Rows", ours, theirs) && isWithin(0.01, "Plan Rows", coreOf(ours), coreOf(theirs)),
  /** Within 2%. */
  cost: (ours, theirs) => isWithin(0.02, "Total Cost", ours, theirs),
  /** The same join order, with the same sides, join methods, scans and indexes. */
  plan: (ours, theirs) => wholeShape(ours, isStructural) === wholeShape(theirs, isStructural),
  /** Every node the same, sorts and aggregates too. */
  nodes: (ours, theirs) => wholeShape(ours, () => true) === wholeShape(theirs, () => true),
};

/** Plans a recorded set's queries. One that planlab refuses misses on every measure. */
export function compare({ name, catalog, queries }) {
  return queries.map((query) => {
    const result = { ...query, set: name };
    try {
      const { Plan: ours } = explain(catalog, query.sql, {
        estimator: "postgres",
        objective: "point",
        settings: query.settings,
      });
      return {
        ...result,
        ours,
        misses: Object.keys(MEASURES).filter((measure) => !MEASURES[measure](ours, query.theirs)),
      };
    } catch (error) {
      return { ...result, error, isCrash: !(error instanceof PlanlabError), misses: Object.keys(MEASURES) };
    }
  });
}

export const agreement = (results, measure) =>
  results.filter(({ misses }) => !misses.includes(measure)).length / results.length;
