// The join graph at one step of the search: the set that is being planned, and the two sides of its best split.
import { printable } from "../explain/text.ts";
import type { SearchBlock, SearchEdge, SearchRelation } from "../explain/why/search/trace.ts";
import { counted, edgeText, nameIn, rowsText } from "../explain/why/search/words.ts";
import { clamp } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Canvas, Theme } from "./canvas.ts";
import { flowing, words } from "./diagram/panels.ts";
import { bendAround, type Cell, gridLayout, type Point } from "./join-graph/layout.ts";
import type { SearchStep } from "./join-graph/steps.ts";
import { type Html, markup } from "./markup.ts";
import { at, type Block, framed, LINE, linesOf, paragraph, stacked, widthOf } from "./lettering.ts";

export { type SearchStep, searchSteps } from "./join-graph/steps.ts";

const MARGIN = 6;
const PADDING = 6;
const BOX = { least: 72, most: 150, height: 3 * LINE + 2 * PADDING + 2 };
/** Between boxes: room for the name of a join's kind, and for a side's tag. */
const GAP = { least: 42, most: 90, down: 50 };
const MOST_CONDITIONS = 6;

/** `set` is a member of a set that is not split. */
type Role = "outer" | "inner" | "set" | "other";

const layouts = new WeakMap<SearchBlock, Map<number, Cell[]>>();

const colourOf = (role: Role, { colours, ink, quiet }: Theme): string =>
  ({ outer: colours[0], inner: colours[1], set: ink, other: quiet })[role];

/** With no step, the graph alone. The graph comes before all text, so that it keeps its place at every step. */
export function drawJoinGraph(block: SearchBlock, step: SearchStep | undefined, canvas: Canvas): Html {
  const { theme } = canvas;
  const room = canvas.width - 2 * MARGIN;
  const roles = block.Relations.map((_, relation): Role => {
    if (!step?.set.Relations.includes(relation)) return "other";
    return !step.split ? "set" : step.split.Left.includes(relation) ? "outer" : "inner";
  });
  const isCut = ({ From, To }: SearchEdge) => [roles[From], roles[To]].toSorted().join() === "inner,outer";
  const listed = step ? block.Edges.filter(isCut) : block.Edges;
  const more = listed.length - MOST_CONDITIONS;
  const title = step?.title ?? `Join graph of ${counted(block.Relations.length, "relation")}`;
  const caption = [
    words(title, room, theme.ink, true),
    ...(step ? [words(step.summary, room, theme.ink)] : []),
    ...listed.slice(0, MOST_CONDITIONS).map((edge) => words(edgeText(block, edge), room, theme.quiet)),
    ...(more > 0 ? [words(`and ${counted(more, "more edge")}`, room, theme.quiet)] : []),
  ];
  const graph =
    block.Relations.length > 0 ? [drawGraph(block, roles, step?.path !== undefined, room, theme)] : [];
  const key = block.Edges.length > 0 ? [drawKey(block, step !== undefined, room, theme)] : [];
  const sides = step?.split
    ? ` Sides: ${nameIn(block, step.split.Left)} and ${nameIn(block, step.split.Right)}.`
    : "";
  const whole = stacked([...graph, ...key, stacked(caption, 2)], 12);
  return framed({ ...whole, width: room }, MARGIN, printable(`${title}. ${step?.summary ?? ""}${sides}`));
}

const linesIn = (relation: SearchRelation): string[] =>
  [relation.Alias, relation["Relation Name"], rowsText({ ...relation, "Rows P05": 0, "Rows P95": 0 })].map(
    printable,
  );

/** A split that made no path has no outer side. */
function drawGraph(
  block: SearchBlock,
  roles: readonly Role[],
  isJoined: boolean,
  room: number,
  theme: Theme,
): Block {
  const { Relations: relations, Edges: edges } = block;
  const wanted = clamp(
    Math.max(...relations.flatMap(linesIn).map(widthOf)) + 2 * PADDING + 1,
    BOX.least,
    BOX.most,
  );
  const most = Math.max(2, Math.floor((room + GAP.least) / (wanted + GAP.least)));
  const known = remember(layouts, block, () => new Map<number, Cell[]>());
  const cells = remember(known, most, () => gridLayout(relations.length, edges, most));
  const [columns, rows] = [
    Math.max(...cells.map(({ column }) => column)) + 1,
    Math.max(...cells.map(({ row }) => row)) + 1,
  ];
  const width = Math.min(wanted, (room + GAP.least) / columns - GAP.least);
  const gap = Math.min(GAP.most, (room - columns * width) / Math.max(1, columns - 1));
  const top = LINE;
  const centres = cells.map(({ column, row }) => ({
    x: column * (width + gap) + width / 2,
    y: top + row * (BOX.height + GAP.down) + BOX.height / 2,
  }));
  const size = {
    width: columns * (width + gap) - gap,
    height: top + rows * (BOX.height + GAP.down) - GAP.down,
  };

  const lines = edges.map((edge) => {
    const ends = [centres[edge.From], centres[edge.To]];
    const others = centres.filter((centre) => !ends.includes(centre));
    const bend = bendAround(ends, others, { x: width, y: BOX.height }, { x: gap, y: GAP.down }, size);
    return drawEdge(block, edge, ends, bend, [roles[edge.From], roles[edge.To]], theme);
  });
  const boxes = relations.map((relation, i) => {
    const drawn = drawBox(relation, roles[i], isJoined, width, theme);
    return at(centres[i].x - width / 2, centres[i].y - BOX.height / 2, { drawn });
  });
  // The split's own edges go on top of the others.
  const ordered = lines.toSorted((a, b) => a.weight - b.weight);
  return {
    ...size,
    drawn: markup`${ordered.map(({ line }) => line)}${boxes}${ordered.map(({ label }) => label)}`,
  };
}

const strokeOf = (colour: string, weight: number, isImplied: boolean): Html =>
  markup`fill="none" stroke="${colour}" stroke-width="${weight}" stroke-dasharray="${isImplied ? "4 4" : "none"}"`;

const WEIGHTS = { other: 1, within: 2, cut: 4 };

function drawEdge(
  block: SearchBlock,
  edge: SearchEdge,
  [a, b]: readonly Point[],
  bend: Point,
  [from, to]: readonly Role[],
  theme: Theme,
) {
  const isInSet = from !== "other" && to !== "other";
  const weight = !isInSet ? WEIGHTS.other : from === to ? WEIGHTS.within : WEIGHTS.cut;
  const colour = colourOf(!isInSet ? "other" : from === to ? from : "set", theme);
  const middle = { x: (a.x + b.x) / 2 + bend.x, y: (a.y + b.y) / 2 + bend.y };
  const [c, d] = [a, b].map(({ x, y }) => ({ x: x + (4 / 3) * bend.x, y: y + (4 / 3) * bend.y }));
  const line = markup`<path d="M${a.x} ${a.y}C${c.x} ${c.y} ${d.x} ${d.y} ${b.x} ${b.y}" ${strokeOf(colour, weight, edge.Implied)}><title>${printable(edgeText(block, edge))}</title></path>`;
  const kind = edge.Kind.toLowerCase();
  const label =
    edge.Kind === "Inner"
      ? undefined
      : tag(kind, middle.x - widthOf(kind) / 2, middle.y - LINE / 2, theme.ink, theme);
  return { line, label, weight };
}

/** A word on a patch of paper, so that no line runs through it. */
const tag = (text: string, x: number, y: number, fill: string, { paper }: Theme): Html =>
  markup`<rect x="${x - 1}" y="${y + 1}" width="${widthOf(text) + 2}" height="${LINE - 2}" fill="${paper}"/>${at(x, y, paragraph([{ text, fill }]))}`;

function drawBox(relation: SearchRelation, role: Role, isJoined: boolean, width: number, theme: Theme): Html {
  const colour = colourOf(role, theme);
  const lines = linesIn(relation).flatMap((text, i) =>
    linesOf(
      { text: text.replaceAll(" ", "\u00a0"), fill: i === 1 ? theme.quiet : theme.ink, isBold: i === 0 },
      width - 2 * PADDING,
      1,
    ),
  );
  const where = relation.Filters.length > 0 ? ` where ${relation.Filters.join(" AND ")}` : "";
  const hint = printable(`${relation["Relation Name"]} ${relation.Alias}${where}: ${rowsText(relation)}`);
  const shape = markup`width="${width}" height="${BOX.height}" rx="${role === "inner" ? 14 : 3}"`;
  const side =
    role === "outer"
      ? isJoined
        ? "outer"
        : "side 1"
      : role === "inner"
        ? isJoined
          ? "inner"
          : "side 2"
        : "";
  return markup`<g data-role="${role}"><title>${hint}</title><rect ${shape} fill="${theme.paper}"/><rect ${shape} fill="${colour}" fill-opacity="${role === "other" ? 0 : 0.13}" stroke="${colour}" stroke-width="${role === "other" ? 1 : 3}"/>${at(PADDING, PADDING, paragraph(lines))}${side ? tag(side, 2, -LINE - 2, theme.ink, theme) : undefined}</g>`;
}

function drawKey({ Edges: edges }: SearchBlock, isStepped: boolean, room: number, theme: Theme): Block {
  const item = (text: string, stroke: Html): Block => {
    const label = words(text, room - 30, theme.quiet);
    const drawn = markup`<path d="M0 ${LINE / 2}h24" ${stroke}/>${at(30, 0, label)}`;
    return { width: 30 + label.width, height: label.height, drawn };
  };
  return flowing(
    [
      ...(isStepped ? [item("joins the two sides", strokeOf(theme.ink, WEIGHTS.cut, false))] : []),
      item("condition", strokeOf(theme.quiet, WEIGHTS.other, false)),
      ...(edges.some(({ Implied }) => Implied)
        ? [item("implied", strokeOf(theme.quiet, WEIGHTS.other, true))]
        : []),
    ],
    room,
    16,
    2,
  );
}
