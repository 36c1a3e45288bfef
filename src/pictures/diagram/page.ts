// A diagram as a page that stands alone, with each plan's whole tree.
import type { Diagram } from "../../diagram/diagram.ts";
import { nameOf, placeOf, shareOf } from "../../diagram/figures.ts";
import { printable } from "../../explain/text.ts";
import { planSwatch, rampKey } from "./panels.ts";
import { notesOf, sectionsOf } from "../diagram.ts";
import { Html, markup } from "../markup.ts";
import { page, PAGE_THEME as theme, THEMED } from "../page.ts";
import { framed } from "../lettering.ts";
import { drawPlan } from "../plan/tree.ts";

const STYLE = markup`${THEMED}${new Html(`
body { max-width: 1200px; }
pre { max-width: none; }
p { overflow-wrap: anywhere; }
.panels { gap: 12px; margin: 0.6em 0; }
td svg { vertical-align: middle; }
th, td { padding: 0.3em 0.5em; }
td.words { min-width: 18em; font: 13px/1.6 ui-monospace, monospace; overflow-wrap: anywhere; }
a { color: inherit; }
details { margin: 0.4em 0; }
.narrow { display: none; }
@media (max-width: 520px) { .narrow { display: block; } .wide { display: none; } body { padding: 0 6px; } }
`)}`;

/** With no script to measure the window, a picture is drawn twice, and the style shows one. */
const sized = (wide: number, draw: (width: number) => Html): Html =>
  markup`<div class="wide scroll">${draw(wide)}</div><div class="narrow scroll">${draw(300)}</div>`;

function legendOf({ Plans, Maps }: Diagram): Html {
  const rows = Plans.map(({ Number: number, Outline: outline }, i) => {
    const swatch = framed(planSwatch(number, theme), 1, `The colour and pattern of P${number}`);
    return markup`<tr><td>${swatch}</td><td><a href="#plan-${number}">P${number}</a></td>${Maps.map((map) => markup`<td>${shareOf(map, i)}</td>`)}<td class="words">${printable(outline)}</td></tr>\n`;
  });
  return markup`<div class="scroll"><table>
<tr><th scope="col" colspan="2">Plan</th>${Maps.map((map) => markup`<th scope="col">${nameOf(map)}</th>`)}<th scope="col" class="words">Outline</th></tr>
${rows}</table></div>`;
}

export function diagramPage(diagram: Diagram): string {
  const panelWidth = diagram.Maps.length === 3 ? 385 : 480;
  const sections = sectionsOf(diagram, theme).map(({ heading, captions, panels, ramp }, i) => {
    const drawn = panels.map((one) => sized(panelWidth, (width) => framed(one.draw(width), 2, one.label)));
    const key =
      ramp && sized(500, (width) => framed(rampKey(ramp, width, theme), 2, `The key to ${heading}`));
    return markup`<h2>${heading}</h2>
${captions.map((caption) => markup`<p>${printable(caption)}</p>`)}
<div class="panels">${drawn}</div>
${i === 0 ? legendOf(diagram) : key}\n`;
  });
  const trees = diagram.Plans.map(
    ({ Number: number, Cell: cell, Plan: plan }) => markup`<details id="plan-${number}" open>
<summary>P${number}, at ${printable(placeOf(diagram, cell))}</summary>
${sized(1180, (width) => drawPlan(plan, { theme, width }))}
</details>\n`,
  );
  const [x, y] = diagram.Axes.map(({ Column }) => printable(Column));
  const body = markup`<pre>${diagram["Query Text"]}</pre>
${notesOf(diagram).map((note) => markup`<p>${printable(note)}</p>`)}
${sections}<h2>The plans in full</h2>
<p>Each has the constants and the figures of one cell in which it is chosen.</p>
${trees}`;
  return page(`Plan diagram over ${x} and ${y}`, body, STYLE);
}
