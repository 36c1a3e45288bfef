// What `--why` adds to a plan's page: its text, with the join graphs and the cost curves drawn.
import { PLAIN } from "../explain/text.ts";
import { type Why, whySections } from "../explain/why/why.ts";
import { drawCostCurves } from "./cost-curves.ts";
import { drawJoinGraph } from "./join-graph.ts";
import { type Html, markup } from "./markup.ts";
import { PAGE_THEME } from "./page.ts";
import { PAPER } from "./paper.ts";

const CANVAS = { ...PAPER, theme: PAGE_THEME, width: 860 };

export function whyOnPage(why: Why, verbose: boolean): Html {
  const joined = why.Search?.Blocks.filter(({ Edges }) => Edges.length > 0) ?? [];
  const pictures = {
    estimates: [],
    costs: [],
    search: joined.map((block) => drawJoinGraph(block, undefined, CANVAS)),
    rivals: why.Curves?.Chart ? [drawCostCurves(why.Curves, CANVAS)] : [],
  };
  const sections = whySections(why, PLAIN, verbose).map(
    ({ part, heading, lines }) => markup`<h2>${heading}</h2>
${pictures[part].map((picture) => markup`<div class="scroll">${picture}</div>`)}
<pre class="scroll" style="white-space: pre; max-width: none">${lines.join("\n")}</pre>
`,
  );
  return markup`${sections}`;
}
