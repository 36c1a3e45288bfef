// Explanations as a page that stands alone.
import type { Explanation } from "../../explain/explanation.ts";
import { comparisonRows, figureLines } from "../../explain/text.ts";
import { Html, markup } from "../markup.ts";
import { page, PAGE_THEME, THEMED } from "../page.ts";
import { queryLines, type Side, sidesOf } from "./statement.ts";
import { drawPlan } from "./tree.ts";

/** With no script to measure the window, a plan is drawn for each of these, and the style shows one. */
const WIDTHS = { wide: [1200, 590], medium: [680, 330], narrow: [320, 320] };

const STYLE = markup`${THEMED}${new Html(`
body { max-width: 1200px; }
h3 { font-size: 1em; margin: 0.8em 0 0.4em; }
.sql { max-width: none; }
.sides { display: flex; flex-wrap: wrap; gap: 0 20px; margin: 1em 0; }
.sides > div { min-width: 0; max-width: 100%; }
.figures { list-style: none; padding: 0; overflow-wrap: anywhere; white-space: pre-wrap; }
.figures .more { margin-left: 1.5em; }
section + section { border-top: 1px solid var(--faint); margin-top: 2em; }
.drawn { display: none; overflow-x: auto; }
@media screen and (min-width: 1250px) { .drawn.wide { display: block; } }
@media screen and (min-width: 730px) and (max-width: 1249.98px), print { .drawn.medium { display: block; } }
@media screen and (max-width: 729.98px) { .drawn.narrow { display: block; } body { padding: 0 8px; } }
@media print {
  body { margin: 0; padding: 0; }
  .sides { flex-wrap: nowrap; break-inside: avoid; }
  svg.plan { max-width: 100%; height: auto; }
  section + section { break-before: page; border: none; }
  h2, h3 { break-after: avoid; }
}
`)}`;

function sideOf({ plan, heading, marks }: Side, count: number): Html {
  const sizes = new Map<string, string[]>();
  for (const [size, widths] of Object.entries(WIDTHS)) {
    const { source } = drawPlan(plan, { theme: PAGE_THEME, width: widths[count - 1] }, { marks });
    sizes.set(source, [...(sizes.get(source) ?? []), size]);
  }
  const drawn = [...sizes].map(
    ([source, names]) => markup`<div class="drawn ${names.join(" ")}">${new Html(source)}</div>`,
  );
  return markup`<div>${heading && markup`<h3>${heading}</h3>`}${drawn}</div>`;
}

function comparisonOf(explanation: Explanation): Html | undefined {
  if (!explanation.Alternative) return undefined;
  const [head, ...rows] = comparisonRows(explanation, explanation.Alternative);
  return markup`<div class="scroll"><table>
<tr>${head.map((cell) => markup`<th scope="col" style="white-space: normal">${cell}</th>`)}</tr>
${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`)}
</table></div>`;
}

export function plansAsPage(explanations: readonly Explanation[], extra?: (index: number) => Html): string {
  const isOne = explanations.length === 1;
  const sections = explanations.map((explanation, i) => {
    const sides = sidesOf(explanation);
    const figures = figureLines(explanation).map((line) =>
      line.startsWith(" ") ? markup`<li class="more">${line.trim()}</li>` : markup`<li>${line}</li>`,
    );
    return markup`<section>
${isOne ? undefined : markup`<h2>Statement ${i + 1}</h2>`}
<pre class="sql">${queryLines(explanation).join("\n")}</pre>
<div class="sides">${sides.map((side) => sideOf(side, sides.length))}</div>
${comparisonOf(explanation)}
<ul class="figures">${figures}</ul>
${extra?.(i)}
</section>
`;
  });
  return page(isOne ? "Query plan" : "Query plans", sections, STYLE);
}
