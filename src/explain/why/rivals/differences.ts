// In words, how one plan of a statement differs from another.
import { isJoin, isScan, type Operator, type Path, type Plan, type Scan } from "../../../planner/path.ts";
import { displayName } from "../../../sql/keywords.ts";
import type { Query } from "../../../sql/query.ts";
import { aliasesOf } from "../../estimates.ts";
import type { PlanNode } from "../../explanation.ts";
import { joinDifference, pairSteps, type Placed } from "../../matching.ts";
import { pathsIn, plansIn } from "../../plan-parts.ts";
import { operatorOf } from "../../text.ts";
import { aliasList } from "./axes.ts";
import { indexesOf, shapeOf } from "./decisions.ts";
import type { PlanDifference } from "./report.ts";

interface Step extends Placed {
  readonly role: "Scan" | "Join" | "Sort" | "Grouping" | "Other";
  readonly name: string;
  partner?: Step;
}

const JOINS = { "nested-loop": "Nested Loop", "hash-join": "Hash Join", "merge-join": "Merge Join" };

function scanName(scan: Scan): string {
  const using = ` using ${indexesOf(scan).map(displayName).join(" and ")}`;
  if (scan.kind === "bitmap-scan") return `Bitmap Scan${using}`;
  if (scan.kind !== "index-scan") return "Seq Scan";
  return `Index ${scan.indexOnly ? "Only " : ""}Scan${scan.backward ? " Backward" : ""}${using}`;
}

function nameOf(operator: Operator, query: Query): [Step["role"], string] | undefined {
  if (isJoin(operator)) return ["Join", JOINS[operator.kind]];
  if (operator.kind === "derived-scan") {
    const { source } = query.relations[operator.relation];
    if (source?.kind !== "set-operation" || (source.operator === "union" && source.all)) return undefined;
    return ["Grouping", `${source.operator.toUpperCase()} ${operator.hashes ? "by hash" : "in order"}`];
  }
  if (isScan(operator)) return ["Scan", scanName(operator)];
  if (operator.kind === "sort") return ["Sort", operator.presorted > 0 ? "Incremental Sort" : "Sort"];
  if (operator.kind === "memoize") return ["Other", "Memoize"];
  if (operator.kind === "materialize") return ["Other", operator.keys ? "Automatic Index" : "Materialize"];
  if (!("strategy" in operator) || operator.strategy === "plain") return undefined;
  return ["Grouping", operator.strategy === "hashed" ? "grouping by hash" : "grouping in order"];
}

const stepsOf = (root: Plan): Step[] =>
  plansIn(root).flatMap(({ graph, path }) => {
    const under = ({ relations }: Path) => aliasesOf({ graph, relations });
    return pathsIn(path).flatMap((step) => {
      const [role, name] = nameOf(step.operator, graph.query) ?? [];
      const outer = role === "Join" ? under(step.inputs[0]) : [];
      return role && name ? [{ role, name, relations: under(step), outer }] : [];
    });
  });

export function differencesOf(plan: Plan, from: Plan): PlanDifference[] {
  if (shapeOf(plan) === shapeOf(from)) return [];
  const [ours, theirs] = [stepsOf(plan), stepsOf(from)];
  pairSteps(ours, theirs, ({ role, relations, name }) => JSON.stringify([role, relations, name]));
  pairSteps(ours, theirs, ({ role, relations }) => JSON.stringify([role, relations]));
  const found: PlanDifference[] = [];
  const add = (Kind: PlanDifference["Kind"], Text: string) => found.push({ Kind, Text });

  const [made, dropped] = [ours, theirs].map((steps) =>
    steps
      .filter(({ role, partner }) => role === "Join" && !partner)
      .map(({ relations }) => `(${aliasList(relations)})`)
      .join(" and "),
  );
  if (made && dropped) add("Join Order", `joins ${made}, not ${dropped}`);
  for (const step of ours) {
    const { role, name, relations, partner } = step;
    const list = aliasList(relations);
    if (!partner) continue;
    if (role === "Join" && joinDifference(step, partner, name === partner.name) === "join sides")
      add("Join Sides", `sides swapped in the ${name} of ${list}`);
    else if (name !== partner.name)
      add(role === "Join" ? "Join Method" : role, `${name} for ${list}, not ${partner.name}`);
  }
  for (const [verb, steps] of [
    ["no", theirs],
    ["adds", ours],
  ] as const) {
    for (const { role, name, relations, partner } of steps)
      if (!partner && role !== "Join") add(role, `${verb} ${name} of ${aliasList(relations)}`);
  }
  if (found.length === 0) add("Other", "the same operators, with other conditions or subquery forms");
  return found.toSorted((a, b) => KINDS.indexOf(a.Kind) - KINDS.indexOf(b.Kind));
}

/** The weightiest first. */
const KINDS = ["Join Order", "Join Method", "Scan", "Sort", "Grouping", "Join Sides", "Other"];

/** A plan on one line, without the nodes that only serve their parents. */
export function outlineOf(node: PlanNode): string {
  const { "Node Type": type, Alias: alias, Plans: children = [] } = node;
  if (type === "Hash" && children.length === 1) return outlineOf(children[0]);
  const inputs = children.filter((child) => !/^Bitmap(And|Or| Index)/.test(child["Node Type"]));
  const title = operatorOf(node) + (alias === undefined ? "" : ` ${displayName(alias)}`);
  return inputs.length > 0 ? `${title} (${inputs.map(outlineOf).join(", ")})` : title;
}
