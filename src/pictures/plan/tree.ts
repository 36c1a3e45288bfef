// A plan as a tree of cards, or as an indented list of them where the tree would not fit.
import { hierarchy, type HierarchyNode, tree } from "d3-hierarchy";
import type { PlanNode } from "../../explain/explanation.ts";
import { title } from "../../explain/text.ts";
import type { Canvas, Theme } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { drawCard, sideOf } from "./card.ts";
import { at, type Block, framed, linesOf, paragraph, stacked } from "../lettering.ts";
import { type Marks, planNodes } from "./marks.ts";
import { BAR, MARKS, spanOf } from "./rows.ts";

export { type Marks, planDifferences, planNodes } from "./marks.ts";

export interface PlanOptions {
  /** A few words to show on some nodes, as `planDifferences` gives. */
  readonly marks?: Marks;
  /** The node to outline, by its index in `planNodes`. */
  readonly selected?: number;
  /** Makes each node a button. The caller listens for clicks and keys. */
  readonly interactive?: boolean;
}

/** All in pixels. */
const CARD = { least: 216, most: 300, listed: 620 };
const [MARGIN, ACROSS, DOWN, LISTED_GAP] = [6, 14, 26, 10];
const INDENT = { least: 5, most: 22 };

type Branch = HierarchyNode<PlanNode>;
type CardOf = (branch: Branch, width: number) => Block;

/** A subquery is no input of the node that it hangs from, so its line is broken. */
function link({ data }: Branch, path: Html, { quiet }: Theme): Html {
  const dashes = data["Subplan Name"] === undefined ? "none" : "4 3";
  return markup`<path d="${path}" fill="none" stroke="${quiet}" stroke-width="1.5" stroke-dasharray="${dashes}"/>`;
}

function asTree(root: Branch, room: number, cardOf: CardOf, theme: Theme): Block | undefined {
  const layout = tree<PlanNode>().nodeSize([1, 1]);
  const branches = layout
    .separation(() => 1)(root)
    .descendants();
  const xs = branches.map(({ x }) => x);
  const first = Math.min(...xs);
  const columns = Math.max(...xs) - first + 1;
  const width = Math.min(CARD.most, Math.floor((room + ACROSS) / columns) - ACROSS);
  if (width < CARD.least) return undefined;

  const cards = new Map(branches.map((branch) => [branch, cardOf(branch, width)]));
  // Breadth first, so a level's top is known before its own cards are met.
  const tops = [0];
  for (const [{ depth }, { height }] of cards)
    tops[depth + 1] = Math.max(tops[depth + 1] ?? 0, tops[depth] + height + DOWN);
  const leftOf = ({ x }: { x: number }) => (x - first) * (width + ACROSS);
  const [links, placed]: Html[][] = [[], []];
  branches[0].eachBefore((branch) => {
    const card = cards.get(branch) as Block;
    const [left, top, next] = [leftOf(branch), tops[branch.depth], tops[branch.depth + 1]];
    placed.push(at(left, top, card));
    for (const child of branch.children ?? []) {
      const path = markup`M${leftOf(child) + width / 2} ${next}v${-DOWN / 2}H${left + width / 2}V${top + card.height}`;
      links.push(link(child, path, theme));
    }
  });
  return {
    width: columns * (width + ACROSS) - ACROSS,
    height: tops[root.height + 1] - DOWN,
    drawn: markup`${links}${placed}`,
  };
}

function asList(root: Branch, room: number, cardOf: CardOf, theme: Theme): Block {
  const indent = Math.max(INDENT.least, Math.min(INDENT.most, (room - CARD.least) / root.height));
  const deepest = indent * root.height;
  const width = Math.max(deepest + CARD.least, Math.min(room, deepest + CARD.listed));
  const bottoms = new Map<Branch | null, number>();
  const [links, placed]: Html[][] = [[], []];
  let top = 0;
  root.eachBefore((branch) => {
    const left = branch.depth * indent;
    const card = cardOf(branch, Math.min(CARD.listed, width - left));
    const from = bottoms.get(branch.parent);
    if (from !== undefined)
      links.push(link(branch, markup`M${left - indent / 2} ${from}V${top + 14}H${left}`, theme));
    placed.push(at(left, top, card));
    bottoms.set(branch, top + card.height);
    top += card.height + LISTED_GAP;
  });
  return { width, height: top - LISTED_GAP, drawn: markup`${links}${placed}` };
}

/** Only the marks that this plan has. */
function keyOf(nodes: readonly PlanNode[], isMarked: boolean, room: number, theme: Theme): Block {
  const has = (field: keyof PlanNode) => nodes.some((node) => node[field] !== undefined);
  const entries: [isShown: boolean, Html, string][] = [
    [
      true,
      markup`<path d="M0 6h20M1 6v5m9 -5v5m9 -5v5" stroke="${theme.quiet}"/>`,
      "rows in one loop, log scale",
    ],
    [
      has("Row Scenarios"),
      markup`${[5, 12, 8].map((height, i) => MARKS.bar(BAR * i, 14, height, theme))}`,
      "scenarios",
    ],
    [true, MARKS.estimate(10, 8, theme), "estimate"],
    [true, MARKS.interval(0, 20, 8, theme), "90% interval"],
    [has("Actual Rows"), MARKS.actual(10, 15, 14, theme), "actual rows"],
    [
      has("Subplan Name"),
      markup`<path d="M0 8h20" stroke="${theme.quiet}" stroke-width="1.5" stroke-dasharray="4 3"/>`,
      "subquery",
    ],
    [
      isMarked,
      markup`<text x="10" y="12" text-anchor="middle" font-weight="bold" fill="${theme.ink}">≠</text>`,
      "not as in the other plan",
    ],
  ];
  let [x, y, width] = [0, 0, 0];
  const drawn = entries.flatMap(([isShown, sign, text]) => {
    if (!isShown) return [];
    const words = paragraph(linesOf({ text, fill: theme.quiet }, Infinity));
    const needed = 25 + words.width;
    if (x > 0 && x + needed > room) [x, y] = [0, y + words.height + 2];
    const entry = at(x, y, { drawn: markup`${sign}${at(25, 0, words)}` });
    width = Math.max(width, x + needed);
    x += needed + ACROSS;
    return entry;
  });
  return { width, height: y + 18, drawn: markup`<g class="key">${drawn}</g>` };
}

/** The plan and its key, to be placed in a larger picture. */
export function planBlock(plan: PlanNode, room: number, theme: Theme, options: PlanOptions = {}): Block {
  const nodes = planNodes(plan);
  const span = spanOf(nodes);
  const root = hierarchy(plan, (node) => node.Plans);
  const indexes = new Map<Branch, number>();
  root.eachBefore((branch) => indexes.set(branch, indexes.size));
  const cardOf: CardOf = (branch, width) =>
    drawCard(branch.data, {
      theme,
      width,
      span,
      index: indexes.get(branch) as number,
      side: sideOf(branch.data, branch.parent?.data),
      mark: options.marks?.get(branch.data),
      isSelected: options.selected === indexes.get(branch),
      isInteractive: options.interactive ?? false,
    });
  const cards = asTree(root, room, cardOf, theme) ?? asList(root, room, cardOf, theme);
  const isMarked = nodes.some((node) => options.marks?.has(node));
  return stacked([cards, keyOf(nodes, isMarked, Math.max(cards.width, Math.min(room, 420)), theme)], ACROSS);
}

export function drawPlan(
  plan: PlanNode,
  { theme, width }: Pick<Canvas, "theme" | "width">,
  options: PlanOptions = {},
): Html {
  const label = `The plan: ${planNodes(plan).map(title).join("; ")}`;
  const block = planBlock(plan, width - 2 * MARGIN, theme, options);
  return framed(block, MARGIN, label, options.interactive ? "group" : "img");
}
