// Plans in Graphviz's language.
import { wrap } from "../../explain/columns.ts";
import type { Explanation, PlanNode } from "../../explain/explanation.ts";
import { figureLines } from "../../explain/text.ts";
import { sideOf, wordingOf } from "./card.ts";
import { type Marks, planNodes } from "./marks.ts";
import { comparisonLines, queryLines, sidesOf } from "./statement.ts";

const COLUMNS = { node: 44, caption: 100 };

/**
 * Lines set to the left. In a plain label of a box, only backslashes and entities mean anything. Each line is
 * a string of its own, since Graphviz reads none longer than 16 kB.
 */
function labelOf(texts: readonly string[], columns: number): string {
  const lines = texts.flatMap((text) => wrap(text.replaceAll("\u00a0", " "), columns));
  const escaped = lines.map((line) =>
    line
      .replaceAll(/["\\]/g, "\\$&")
      .replaceAll("&", "&amp;")
      .replaceAll(/[\p{Cs}\ufffe\uffff]/gu, "\ufffd"),
  );
  return escaped.map((line) => `"${line || " "}\\l"`).join(" + ");
}

function planLines(plan: PlanNode, prefix: string, marks?: Marks): string[] {
  const nodes = planNodes(plan);
  return nodes.flatMap((node, i) => {
    const { subplan, operator, source, details, estimates, actual } = wordingOf(node);
    const mark = marks?.get(node);
    const texts = [mark ? [`≠ ${mark}`] : [], subplan, operator, source, details, estimates, actual].flat();
    const edges = (node.Plans ?? []).map((input) => {
      const side = sideOf(input, node);
      const look = input["Subplan Name"] === undefined ? side && ` [label=" ${side}"]` : " [style=dashed]";
      return `${prefix}_${i} -> ${prefix}_${nodes.indexOf(input)}${look ?? ""};`;
    });
    return [`${prefix}_${i} [label=${labelOf(texts, COLUMNS.node)}${mark ? ", penwidth=3" : ""}];`, ...edges];
  });
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

const cluster = (name: string, caption: readonly string[], body: readonly string[]): string[] => [
  `subgraph cluster_${name} {`,
  ...indented([`label=${labelOf(caption, COLUMNS.caption)};`, ...body]),
  "}",
];

function statementLines(explanation: Explanation, index: number): string[] {
  const name = `s${index + 1}`;
  const sides = sidesOf(explanation).flatMap(({ plan, heading, marks }, i) => {
    const lines = planLines(plan, `${name}_p${i + 1}`, marks);
    return heading === undefined ? lines : cluster(`${name}_p${i + 1}`, [heading], lines);
  });
  const caption = [
    ...queryLines(explanation),
    "",
    ...figureLines(explanation),
    ...comparisonLines(explanation),
  ];
  return cluster(name, caption, sides);
}

/** One graph, with a cluster for each statement. Arrows point the way that rows go. */
export function plansAsDot(explanations: readonly Explanation[]): string {
  const font = 'fontname="Courier", fontsize=12';
  // Only edges from one node keep the plans in their order from left to right.
  const roots = explanations.flatMap(({ Alternative: other }, i) =>
    (other ? [1, 2] : [1]).map((side) => `top -> s${i + 1}_p${side}_0 [style=invis];`),
  );
  const body = [
    `graph [ordering=out, labelloc=t, labeljust=l, color=gray60, ${font}];`,
    `node [shape=box, style=rounded, margin="0.15,0.08", ${font}];`,
    `edge [dir=back, ${font}];`,
    ...explanations.flatMap(statementLines),
    ...(roots.length > 1 ? ["top [shape=point, style=invis];", ...roots] : []),
  ];
  return ["digraph plans {", ...indented(body), "}", ""].join("\n");
}
