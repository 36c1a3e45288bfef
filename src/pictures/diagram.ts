// A diagram's plans, differences, costs and regret, as one picture.
import type { Diagram } from "../diagram/diagram.ts";
import {
  COST_NAMES,
  costScale,
  nameOf,
  percent,
  placeOf,
  planCount,
  ratio,
  RATIO_SCALE,
  settingsOf,
  shareOf,
} from "../diagram/figures.ts";
import { alignColumns } from "../explain/text.ts";
import { clamp } from "../math/numbers.ts";
import type { Canvas, Theme } from "./canvas.ts";
import {
  flowing,
  panel,
  planCells,
  planSwatch,
  type Ramp,
  shadedCells,
  rampKey,
  words,
} from "./diagram/panels.ts";
import { type Html, markup } from "./markup.ts";
import { at, type Block, framed, paragraph, stacked, widthOf } from "./lettering.ts";

export interface Section {
  readonly heading: string;
  readonly captions: readonly string[];
  /** Each is drawn to a width. */
  readonly panels: readonly { readonly label: string; draw(width: number): Block }[];
  /** The key of all but the plans. */
  readonly ramp?: Ramp;
}

/** The plans come first. */
export function sectionsOf(diagram: Diagram, theme: Theme): Section[] {
  const { Maps: maps } = diagram;
  const panelOf = (titles: readonly string[], inside: (cell: number) => Html) => ({
    label: titles.join(", "),
    draw: (width: number) => panel(diagram, titles, width, theme, inside),
  });
  const costs = { scale: costScale(diagram), colour: theme.colours[0], weakest: 0.08 };
  const regrets = { scale: RATIO_SCALE, colour: theme.colours[1], weakest: 0 };
  const ratios = { ...regrets, weakest: 0.15 };
  const first = maps[0].Objective;
  const compared = maps.filter((map) => map["Cost Ratios"]);
  const differing = compared.filter((map) => map["Differing Share"]);
  const judged = maps.filter(({ Regrets }) => Regrets);
  const sections: (Section | false)[] = [
    {
      heading: "Plans",
      captions: [],
      panels: maps.map((map) =>
        panelOf([`${nameOf(map)}: ${planCount(map)}`], planCells(diagram, map, theme)),
      ),
    },
    compared.length > 0 && {
      heading: "Where the objectives differ",
      captions: compared.map((map) =>
        differing.includes(map)
          ? `The shade is the ${COST_NAMES[map.Objective]} of ${first}'s plan over that of ${map.Objective}'s. A blank cell has one plan for both.`
          : `${first} and ${map.Objective} choose the same plan in every cell.`,
      ),
      panels: differing.map(({ Objective, "Cost Ratios": figures = [], "Differing Share": share = 0 }) => {
        const isSame = figures.map((row) => row.map((figure) => figure === null));
        const titles = [`${first} against ${Objective}`, `other plans in ${percent(share)} of the area`];
        return panelOf(titles, shadedCells(figures, isSame, ratios, theme));
      }),
      ramp: differing.length > 0 ? ratios : undefined,
    },
    {
      heading: "Costs",
      captions: [
        "The cost of each cell's plan, on one logarithmic scale. The lines are the borders between plans.",
      ],
      panels: maps.map((map) =>
        panelOf(
          [`${nameOf(map)}: ${COST_NAMES[map.Objective]}`],
          shadedCells(map.Costs, map.Plans, costs, theme),
        ),
      ),
      ramp: costs,
    },
    judged.length > 0 && {
      heading: "Regret",
      captions: [
        "The true cost of each cell's plan over that of the truly best. The lines are the borders between plans.",
        ...judged.flatMap(({ Objective, "Worst Regret": worst = 1, "Worst Cell": cell = [] }) =>
          worst > 1 ? `${Objective} is worst at ${placeOf(diagram, cell)}.` : [],
        ),
      ],
      panels: judged.map(
        ({ Objective, Regrets = [], Plans, "Mean Regret": mean = 1, "Worst Regret": worst = 1 }) =>
          panelOf(
            [`regret of ${Objective}`, `mean ${ratio(mean)}, worst ${ratio(worst)}`],
            shadedCells(Regrets, Plans, regrets, theme),
          ),
      ),
      ramp: regrets,
    },
  ];
  return sections.filter((section) => section !== false);
}

export const notesOf = (diagram: Diagram): string[] => [
  settingsOf(diagram),
  "Each tick gives a selectivity, by the column's statistics, and under it the constant.",
  ...diagram.Axes.flatMap(({ Notes }) => Notes),
];

/** Each plan with its share of each map. Its outline is beside that, or under it where there is little room. */
function legendOf({ Plans, Maps }: Diagram, width: number, theme: Theme): Block {
  const { ink, quiet } = theme;
  const indent = planSwatch(1, theme).width + 8;
  const [head, ...shares] = alignColumns([
    ["", ...Maps.map(nameOf)],
    ...Plans.map(({ Number: number }, i) => [`P${number}`, ...Maps.map((map) => shareOf(map, i))]),
  ]);
  const isTable = indent + widthOf(head) <= width;
  const beside = indent + widthOf(head) + 16;
  const isBeside = width - beside >= 400;
  const rows = Plans.map(({ Number: number, Outline: outline }, i): Block => {
    const swatch = planSwatch(number, theme);
    const listed = `P${number} ${Maps.map((map) => `${nameOf(map)} ${shareOf(map, i)}`).join(", ")}`;
    const figures = isTable ? fixed(shares[i], ink) : words(listed, width - indent, ink);
    const [x, y] = isBeside ? [beside, 0] : [indent, figures.height];
    const text = words(outline, width - x, quiet);
    const drawn = markup`${swatch.drawn}${at(indent, 0, figures)}${at(x, y, text)}`;
    return { width, height: Math.max(swatch.height, y + text.height), drawn };
  });
  const heading = fixed(isTable ? head : "Shares of the area", quiet);
  return stacked([{ ...heading, drawn: at(indent, 0, heading) }, ...rows], 6);
}

/** Spaces that SVG will not collapse. */
const fixed = (text: string, fill: string): Block =>
  paragraph([{ text: text.replaceAll(/(?<=\S.*) /g, "\u00a0"), fill }]);

const [MARGIN, GAP] = [8, 16];
/** In pixels: the widths that a panel may have. */
const [NARROWEST, WIDEST] = [300, 480];

export function diagramPicture(
  diagram: Diagram,
  { theme, width: room }: Pick<Canvas, "theme" | "width">,
): Html {
  const { ink, quiet } = theme;
  const width = Math.max(NARROWEST, room - 2 * MARGIN);
  const fitting = Math.floor((width + GAP) / (NARROWEST + GAP));
  const count = diagram.Maps.length;
  const across = clamp(Math.ceil(count / Math.ceil(count / fitting)), 1, fitting);
  const panelWidth = Math.min(WIDEST, Math.floor((width + GAP) / across - GAP));
  const query = diagram["Query Text"].replaceAll("\t", "  ").split(/\r\n?|\n/);
  const top = [
    stacked(
      query.map((line) => words(line, width, ink)),
      0,
    ),
    stacked(
      notesOf(diagram).map((note) => words(note, width, quiet)),
      0,
    ),
  ];
  const sections = sectionsOf(diagram, theme).map(({ heading, captions, panels, ramp }, i) =>
    stacked(
      [
        { width, height: 1, drawn: markup`<path d="M0 0h${width}" stroke="${theme.faint}"/>` },
        words(heading.toUpperCase(), width, ink, true),
        ...captions.map((caption) => words(caption, width, quiet)),
        flowing(
          panels.map((one) => one.draw(panelWidth)),
          width,
          GAP,
        ),
        ...(ramp ? [rampKey(ramp, width, theme)] : i === 0 ? [legendOf(diagram, width, theme)] : []),
      ],
      6,
    ),
  );
  const [x, y] = diagram.Axes.map(({ Column }) => Column);
  const summary = diagram.Maps.map((map) => `${nameOf(map)} has ${planCount(map)}`).join(", ");
  return framed(stacked([...top, ...sections], GAP), MARGIN, `Plan diagram over ${x} and ${y}: ${summary}`);
}
