import { readFileSync } from "node:fs";
import { SaxesParser } from "saxes";
import { expect, test } from "vitest";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { choosePlan } from "../../src/explain/choice.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { traceSearch } from "../../src/explain/why/search.ts";
import { membersOf } from "../../src/math/bit-set.ts";
import { isJoin } from "../../src/planner/path.ts";
import { DARK, svgFile } from "../../src/pictures/canvas.ts";
import { drawJoinGraph, searchSteps } from "../../src/pictures/join-graph.ts";
import { nodesOf } from "../support/plans.ts";

const catalog = demoCatalog();

function searched(sql) {
  const { statement, options } = prepareFor(catalog, sql);
  const choice = choosePlan(statement, options, () => 0);
  return { plan: choice.plan, block: traceSearch(statement, choice).Blocks[0] };
}

/** The picture, as a parser of XML reads it. */
function read(block, step, width) {
  const picture = { boxes: [], strokes: [], tags: new Set(), text: "", width: 0 };
  const offsets = [[0, 0]];
  const parser = new SaxesParser();
  parser.on("opentag", ({ name, attributes }) => {
    const moved = /translate\((\S+) (\S+)\)/.exec(attributes.transform ?? "") ?? [0, 0, 0];
    const [x, y] = offsets.at(-1).map((offset, i) => offset + Number(moved[i + 1]));
    offsets.push([x, y]);
    picture.tags.add(name);
    if (name === "svg") picture.width = Number(attributes.width);
    if (attributes["data-role"]) picture.boxes.push({ role: attributes["data-role"], x, y });
    if (attributes.rx)
      Object.assign(picture.boxes.at(-1), { width: +attributes.width, height: +attributes.height });
    if (name === "path" && attributes.d.includes("C"))
      picture.strokes.push(Number(attributes["stroke-width"]));
  });
  parser.on("closetag", () => offsets.pop());
  parser.on("text", (text) => (picture.text += text));
  parser.write(svgFile(drawJoinGraph(block, step, { theme: DARK, width }))).close();
  return picture;
}

const six = searched(readFileSync("queries/15-six-tables.sql", "utf8"));

test.each([320, 700, 1400])(
  "at a width of %i, boxes keep their places, apart and within the picture",
  (width) => {
    const places = (step) => read(six.block, step, width).boxes.map((box) => ({ ...box, role: "" }));
    const boxes = places(undefined);
    for (const step of searchSteps(six.block)) expect(places(step)).toEqual(boxes);
    const overlap = (a, b) => a !== b && Math.abs(a.x - b.x) < a.width && Math.abs(a.y - b.y) < a.height;
    expect(boxes).toHaveLength(6);
    expect(boxes.filter((a) => a.x < 0 || a.x + a.width > width || boxes.some((b) => overlap(a, b)))).toEqual(
      [],
    );
    expect(read(six.block, undefined, width).width).toBe(width);
  },
);

test("each join of the plan has a step that marks its outer side, its inner side and the edge between them", () => {
  const joins = nodesOf(six.plan.path).filter(({ operator }) => isJoin(operator));
  expect(joins).toHaveLength(5);
  for (const { relations, inputs } of joins) {
    const step = searchSteps(six.block).find(({ set }) => `${set.Relations}` === `${membersOf(relations)}`);
    const { boxes, strokes } = read(six.block, step, 700);
    const marked = (role) => boxes.flatMap((box, relation) => (box.role === role ? relation : []));
    expect([marked("outer"), marked("inner")]).toEqual(inputs.map((input) => membersOf(input.relations)));
    expect(strokes.filter((stroke) => stroke > 2)).toHaveLength(1);
  }
});

test("names and values stay text, and a query with no table has a picture", () => {
  const name = "</script><img src=x>\u0001";
  const { block } = searched(
    `SELECT 1 FROM customers c LEFT JOIN (SELECT id AS "${name}" FROM orders LIMIT 5) "${name}"
     ON "${name}" = c.id WHERE c.email = '${name}'`,
  );
  for (const step of [undefined, ...searchSteps(block)]) {
    const { tags, text } = read(block, step, 320);
    expect(text).toContain("</script><img src=x>\\x01");
    expect([...tags].toSorted()).toEqual(["g", "path", "rect", "svg", "text", "title"]);
  }
  const bare = searched("SELECT 1").block;
  expect(read(bare, searchSteps(bare)[0], 320).text).toContain("Result");
});
