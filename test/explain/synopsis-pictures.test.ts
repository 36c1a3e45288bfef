import { parseHTML } from "linkedom";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { VIEWED_METHODS } from "../../src/explain/synopsis-view/view.ts";
import { overlaps } from "../../src/math/box.ts";
import { range } from "../../src/math/numbers.ts";
import { DARK } from "../../src/pictures/canvas.ts";
import { PAPER } from "../../src/pictures/paper.ts";
import { widthOf } from "../../src/pictures/lettering.ts";
import { drawSynopsis, drawSynopsisProgress } from "../../src/pictures/synopsis.ts";
import { quoteName } from "../../src/sql/keywords.ts";
import { quoteText } from "../../src/sql/spell.ts";
import { catalog, countOf, HOSTILE, ROWS, viewOf } from "./synopsis-world.ts";

const svgOf = ({ source }) => parseHTML(`<html><body>${source}</body></html>`).document.querySelector("svg");
const numbersIn = (text) => (text.match(/-?[\d.]+/g) ?? []).map(Number);
const dotsOf = (svg) =>
  svg.querySelector('path[stroke-linecap="round"]').getAttribute("d").split("M").slice(1).map(numbersIn);

function extentOf(text) {
  let [x, y] = ["x", "y"].map((name) => Number(text.getAttribute(name)));
  for (let group = text.parentNode; group.localName === "g"; group = group.parentNode) {
    const [right = 0, down = 0] = numbersIn(group.getAttribute("transform") ?? "");
    [x, y] = [x + right, y + down];
  }
  const width = widthOf(text.textContent);
  x -= width * ({ middle: 0.5, end: 1 }[text.getAttribute("text-anchor")] ?? 0);
  return [x, x + width, y - 10, y + 2];
}

test.each(VIEWED_METHODS)("%s: names stay text, and no text meets another or the edge", (method) => {
  const name = quoteName(HOSTILE);
  const views = [
    viewOf({
      method,
      table: HOSTILE,
      y: HOSTILE,
      sql: `SELECT 1 FROM ${name} WHERE ${name} = ${quoteText(HOSTILE)}`,
    }),
    viewOf({ method, x: "seen", y: "born", mapping: "raw" }),
    viewOf({ method, where: "age < 30 OR pay IS NULL" }),
  ];
  expect(svgOf(drawSynopsis(views[0], 1, PAPER)).textContent).toContain("</script><img src=x>\\x07");
  for (const [view, width] of views.flatMap((one) => [320, 700, 1400].map((room) => [one, room]))) {
    const canvas = { ...PAPER, width, theme: DARK };
    const heights = new Set();
    for (const frame of [0, 1, 7, 1e9]) {
      const pictures = [drawSynopsis, drawSynopsisProgress].map((draw) => draw(view, frame, canvas));
      for (const picture of pictures) {
        new SaxesParser().write(picture.source).close();
        expect(picture.source).not.toMatch(/<img|<\/?script|NaN|undefined| id=/);
        expect(svgOf(picture).getAttribute("role")).toBe("img");
        expect(Number(svgOf(picture).getAttribute("width"))).toBeLessThanOrEqual(width);
      }
      const svg = svgOf(pictures[0]);
      const [, , right, bottom] = numbersIn(svg.getAttribute("viewBox"));
      const extents = [...svg.querySelectorAll("text")].map(extentOf);
      expect(extents.filter((box) => box[0] < 0 || box[1] > right || box[2] < 0 || box[3] > bottom)).toEqual(
        [],
      );
      expect(extents.filter((box) => extents.some((other) => other !== box && overlaps(box, other)))).toEqual(
        [],
      );
      heights.add(bottom);
    }
    expect(heights.size).toBe(1);
  }
});

test.each(["rank", "raw"])("on %s the box in the picture holds the dots of the query's rows", (mapping) => {
  const where = "age BETWEEN 25 AND 40 AND retired = false";
  const svg = svgOf(drawSynopsis(viewOf({ y: "retired", mapping, where }), 0, PAPER));
  const [x, y, width, height] = numbersIn(svg.querySelector('path[stroke-width="2.5"]').getAttribute("d"));
  const dots = dotsOf(svg);
  const inside = dots.filter(
    ([across, down]) => across >= x && across <= x + width && down >= y && down <= y + height,
  );
  expect(dots).toHaveLength(ROWS);
  expect(Math.abs(inside.length - countOf(where))).toBeLessThan(3);
});

test("points that are not rows are not drawn, and a long IN list stays small", () => {
  const from = { ...catalog, tables: catalog.tables.map((table) => ({ ...table, sketch: undefined })) };
  const where = `id IN (${range(600).map((i) => 2 * i)}) AND pay IN (${range(300).map((i) => 20_000 + 150 * i)})`;
  const picture = drawSynopsis(viewOf({ from, x: "id", where, sample: undefined, size: 2 }), 1, PAPER);
  expect(dotsOf(svgOf(picture))).toEqual([]);
  expect(picture.source).not.toContain("a row of");
  expect(picture.source.length).toBeLessThan(100_000);
});
