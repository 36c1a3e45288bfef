import { displayName } from "../sql/keywords.ts";
import type { Execution, Explanation, PlanNode } from "./explanation.ts";

type Paint = (text: string) => string;

/** How the parts of the output are coloured. */
export interface Palette extends Readonly<Record<"node" | "quiet" | "good" | "fair" | "bad", Paint>> {
  /** Of the terminal, if the output goes to one. */
  readonly columns?: number;
}

export const PLAIN: Palette = { node: String, quiet: String, good: String, fair: String, bad: String };

/** The details that say what a node does. */
export const CONDITIONS = [
  "Sort Key",
  "Presorted Key",
  "Group Key",
  "Cache Key",
  "Window",
  "Index Cond",
  "Order By",
  "Recheck Cond",
  "Hash Cond",
  "Merge Cond",
  "Join Filter",
  "One-Time Filter",
  "Filter",
] as const;

const DETAILS = ["Disabled", ...CONDITIONS] as const;

/** Names and values are the user's, and must not move the cursor or start a line. */
export const printable = (text: string): string =>
  text.replaceAll(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);

const grade = (palette: Palette, ratio: number, fair: number, bad: number): Paint =>
  ratio >= bad ? palette.bad : ratio >= fair ? palette.fair : palette.good;

/** An explanation as PostgreSQL's EXPLAIN would print it, followed by what planlab knows besides. */
export function renderText(explanation: Explanation, palette = PLAIN): string {
  const { Plan: plan, Alternative: alternative } = explanation;
  const lines = [...nodeLines(plan, 0, palette), ...figureLines(explanation, palette)];
  if (alternative) {
    lines.push("", palette.fair(`The ${alternative.Objective} objective chooses another plan:`));
    lines.push(...nodeLines(alternative.Plan, 0, palette), "");
    lines.push(...alignColumns(comparisonRows(explanation, alternative)));
  }
  return `${lines.join("\n")}\n`;
}

/** What is said of the statement as a whole. An indented line goes on from the one before. */
export function figureLines(explanation: Explanation, palette = PLAIN): string[] {
  const { Plan: plan, Execution: execution } = explanation;
  const lines = [
    `Estimator: ${explanation.Estimator}  Distribution: ${explanation.Distribution}  Objective: ${explanation.Objective}`,
  ];
  if (explanation["Cost Model"]) lines.push("Cost Model: sqlite, in microseconds");
  if (explanation["Join Search"] === "greedy") {
    lines.push(
      palette.fair(
        `Join Search: greedy, since the join graph has more pairs than join_pair_limit${explanation["Cost Model"] ? " / 20" : ""}, or over 30 relations`,
      ),
    );
  }
  const { "Unbound Parameters": unbound, Hints: hints = [], "Not Run": notRun } = explanation;
  if (unbound) lines.push(`Planned for any value of: ${printable(unbound.join(", "))}`);
  for (const warning of explanation.Warnings ?? [])
    lines.push(palette.fair(`Warning: ${printable(warning)}`));
  const followed = hints.filter((hint) => hint.Followed).map((hint) => hint.Hint);
  if (followed.length > 0) lines.push(`Hints followed: ${printable(followed.join(" "))}`);
  for (const { Hint: hint, Reason: reason } of hints) {
    if (reason !== undefined) lines.push(palette.fair(printable(`Hint not followed: ${hint}: ${reason}`)));
  }
  if (explanation.Finalists !== undefined)
    lines.push(`Finalists: ${explanation.Finalists} (percentiles do not add up, so a better plan may exist)`);
  const [mean, p05, p95] = [plan["Expected Cost"], plan["Cost P05"], plan["Cost P95"]].map((cost) =>
    cost?.toFixed(2),
  );
  lines.push(`Expected Cost: ${mean}${p05 === p95 ? "" : ` (90%: ${p05}..${p95})`}`);
  lines.push(...sensitivityLines(explanation, palette));
  lines.push(...truthLines(explanation, palette));
  lines.push(`Planning Time: ${explanation["Planning Time"].toFixed(3)} ms`);
  if (execution) lines.push(...executionLines(execution, explanation["Execution Time"], palette));
  if (notRun) lines.push(palette.fair(`Not Run: ${printable(notRun)}`));
  return lines;
}

/** The costs of the chosen plan and of the alternative, under a heading. */
export function comparisonRows(
  explanation: Explanation,
  alternative: NonNullable<Explanation["Alternative"]>,
): string[][] {
  return [
    ["Plan chosen by", "Cost at estimates", "Expected cost", "95th percentile", "True cost"],
    ...[explanation, alternative].map((side) => [
      side.Objective,
      ...[side.Plan["Total Cost"], side.Plan["Expected Cost"], side.Plan["Cost P95"], side["True Cost"]].map(
        (cost) => cost?.toFixed(2) ?? "",
      ),
    ]),
  ].map((row) => row.slice(0, alternative["True Cost"] === undefined ? 4 : 5));
}

/** The first column to the left, and the others to the right. */
export function alignColumns(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, i) => rows.reduce((widest, row) => Math.max(widest, row[i].length), 0));
  return rows.map((row) =>
    row.map((cell, i) => (i === 0 ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join("  "),
  );
}

const AGGREGATES: Readonly<Record<string, string>> = {
  Hashed: "HashAggregate",
  Sorted: "GroupAggregate",
  Mixed: "MixedAggregate",
};

/** How EXPLAIN's text begins a node's line. It takes a server's nodes too. */
export function operatorOf(
  node: { readonly "Node Type": string } & Partial<
    Readonly<Record<"Command" | "Strategy" | "Join Type" | "Scan Direction", string>>
  >,
): string {
  const { "Node Type": type, Strategy: strategy = "", "Join Type": joinType = "Inner" } = node;
  if (node.Command) return `${strategy === "Hashed" ? "Hash" : ""}SetOp ${node.Command}`;
  if (type === "Aggregate") return AGGREGATES[strategy] ?? type;
  if (joinType !== "Inner") return `${type.replace(" Join", "")} ${joinType} Join`;
  return node["Scan Direction"] === "Backward" ? `${type} Backward` : type;
}

/** `Index Scan using orders_pkey on orders o`, which begins with `operatorOf(node)`. */
export function title(node: PlanNode): string {
  const { "Index Name": index, Alias: alias } = node;
  const source = node["Relation Name"] ?? node["CTE Name"] ?? alias;
  const words = [operatorOf(node)];
  if (index !== undefined) words.push(source === undefined ? "on" : "using", displayName(index));
  if (node.Hypothetical) words.push("(hypothetical)");
  if (source !== undefined)
    words.push("on", (node.Schema ? `${displayName(node.Schema)}.` : "") + displayName(source));
  if (alias !== undefined && alias !== source) words.push(displayName(alias));
  return printable(words.join(" "));
}

/** The lines under a node's own. */
export function detailsOf(node: PlanNode): string[] {
  const details = DETAILS.flatMap((name) => (node[name] ? `${name}: ${[node[name]].flat().join(", ")}` : []));
  if ((node["Hash Batches"] ?? 1) > 1) details.push(`Batches: ${node["Hash Batches"]}`);
  const { "Plan Leaves": leaves, "Actual Leaves": read } = node;
  if (leaves !== undefined) details.push(`Leaves: ${leaves}${read === undefined ? "" : ` (actual ${read})`}`);
  return details.map(printable);
}

/** `indent` is the column at which the node's details start, less two. */
function nodeLines(node: PlanNode, indent: number, palette: Palette): string[] {
  const cost = `cost=${node["Startup Cost"].toFixed(2)}..${node["Total Cost"].toFixed(2)}`;
  const parts = [
    palette.quiet(`(${cost} rows=${node["Plan Rows"]} width=${node["Plan Width"]})`),
    `(90%: ${node["Rows P05"]}..${node["Rows P95"]})`,
  ];
  const { "Actual Rows": actual, "Actual Loops": loops, "Q-Error": error } = node;
  if (error !== undefined) {
    const repeats = loops === undefined || loops === 1 ? "" : ` loops=${loops}`;
    parts.push(grade(palette, error, 2, 10)(`(actual rows=${actual}${repeats} q-error=${error.toFixed(2)})`));
  }
  const margin = " ".repeat(indent + 2);
  return [
    `${indent === 0 ? "" : `${" ".repeat(indent - 4)}->  `}${palette.node(title(node))}  ${parts.join(" ")}`,
    ...detailsOf(node).map((detail) => margin + detail),
    ...(node.Plans ?? []).flatMap((child) => {
      const name = child["Subplan Name"];
      return name === undefined
        ? nodeLines(child, indent + 6, palette)
        : [margin + printable(name), ...nodeLines(child, indent + 8, palette)];
    }),
  ];
}

function sensitivityLines({ Sensitivity: sensitivity, Plan: plan }: Explanation, palette: Palette): string[] {
  if (!sensitivity || sensitivity.Estimates === 0) return [];
  const { Estimates: estimates, Untried: untried, "Hangs On": hinge } = sensitivity;
  const budget = untried === 0 ? "" : ` (${estimates - untried} of ${estimates} estimates tried)`;
  if (untried === estimates && !hinge)
    return ["Hangs On: not known, since the search is too large to repeat"];
  if (!hinge) return [`Hangs On: no one estimate within its interval changes the plan by 1%${budget}`];
  const aliases = hinge.Aliases.map((alias) => displayName(alias)).join(", ");
  const subject = {
    Join: `the join of ${aliases}`,
    Filter: `the filter on ${aliases}`,
    Parameter: `${hinge.Parameters?.join(", ")} in the filter on ${aliases}`,
  }[hinge.Kind];
  const { "Rows P05": p05, "Rows P95": p95, "Chosen Cost": chosen, "Other Cost": other } = hinge;
  const { "Threshold Rows": threshold, Direction: direction } = hinge;
  const [start, end] = direction === "More" ? [Math.max(1, p05), p95] : [p95, Math.max(1, p05)];
  const isAnywhere = threshold === start;
  return [
    printable(`Hangs On: ${subject}, rows=${hinge["Plan Rows"]} (90%: ${p05}..${p95})${budget}`),
    `  ${isAnywhere ? "Anywhere in that interval" : `At rows=${threshold} or ${direction.toLowerCase()}`} another plan is cheaper. ` +
      grade(
        palette,
        chosen / other,
        1.1,
        2,
      )(`At rows=${end} it costs ${other.toFixed(2)}, and this one ${chosen.toFixed(2)}`),
    `  It has: ${outline(differingPart(hinge["Other Plan"], plan))}`,
  ];
}

/** A plan on one line. */
const outline = (node: PlanNode): string =>
  title(node) + (node.Plans ? ` (${node.Plans.map(outline).join(", ")})` : "");

/** The smallest part of a plan outside which another is the same. */
function differingPart(node: PlanNode, other: PlanNode): PlanNode {
  const [own = [], others = []] = [node.Plans, other.Plans];
  if (title(node) !== title(other) || own.length !== others.length) return node;
  const differing = own.flatMap((child, i) => (outline(child) === outline(others[i]) ? [] : [i]));
  return differing.length === 1 ? differingPart(own[differing[0]], others[differing[0]]) : node;
}

function truthLines(explanation: Explanation, palette: Palette): string[] {
  const { "True Cost": cost, "Optimal Cost": optimal, Regret: regret, "Not Counted": reason } = explanation;
  const figures = [
    cost === undefined ? [] : `True Cost: ${cost.toFixed(2)}`,
    optimal === undefined ? [] : `Optimal Cost: ${optimal.toFixed(2)}`,
    regret === undefined ? [] : grade(palette, regret, 1.1, 2)(`Regret: ${regret.toFixed(2)}`),
  ].flat();
  return [
    figures.length > 0 ? figures.join("  ") : [],
    reason ? palette.fair(`Not Counted: ${printable(reason)}`) : [],
  ].flat();
}

function executionLines(execution: Execution, time: number | undefined, palette: Palette): string[] {
  const { Rows: rows, Pinned: pinned, "Not Pinned": unpinned } = execution;
  const outcome =
    time === undefined
      ? palette.fair(
          `Execution Time: over the time limit; SQLite was stopped after ${execution["Stopped After"]} ms`,
        )
      : `Execution Time: ${time.toFixed(3)} ms in SQLite, for ${rows} ${rows === 1 ? "row" : "rows"}`;
  const why = unpinned.some((part) => /join|Memoize/i.test(part))
    ? " (SQLite has only nested loops, with automatic indexes)"
    : "";
  const notes = [
    pinned.length > 0 ? `  Pinned: ${pinned.join(", ")}` : [],
    unpinned.length > 0 ? `  Not pinned: ${printable(unpinned.join(", "))}${why}` : [],
  ];
  return [outcome, ...notes.flat().map(palette.quiet)];
}
