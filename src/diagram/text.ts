// A diagram for a terminal: grids of characters, side by side where they fit.
import { alignColumns, printable } from "../explain/text.ts";
import { range } from "../math/numbers.ts";
import type { Diagram, DiagramMap, Grid } from "./diagram.ts";
import {
  classOf,
  COST_NAMES,
  costScale,
  nameOf,
  percent,
  placeOf,
  planCount,
  predicateOf,
  ratio,
  RATIO_SCALE,
  type Scale,
  settingsOf,
  shareOf,
} from "./figures.ts";

const LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/** Past 52 plans, two letters. */
const lettersOf = (index: number): string =>
  (index < LETTERS.length ? "" : lettersOf(Math.floor(index / LETTERS.length) - 1)) +
  LETTERS[index % LETTERS.length];

interface Panel {
  readonly title: string;
  readonly marks: Grid<string>;
}

const marked = <T>(grid: Grid<T>, mark: (value: T) => string): Grid<string> =>
  grid.map((row) => row.map(mark));

function panelLines(
  { Axes: [x, y], Resolution: size }: Diagram,
  panels: readonly Panel[],
  columns: number,
): string[] {
  const labels = y.Selectivities.map(percent);
  const margin = Math.max(...labels.map(({ length }) => length));
  const widest = panels
    .flatMap(({ marks }) => marks.flat())
    .reduce((most, { length }) => Math.max(most, length), 1);
  // A character is half as wide as it is high. The gap goes if that lets two grids stand side by side.
  const fits = (cell: number) => Math.min(2, Math.floor((columns - margin) / (size * cell + 3)));
  const cell = widest === 1 && fits(1) > fits(2) && (panels.length > 1 || fits(2) === 0) ? 1 : widest + 1;
  const width = Math.max(size * cell + 3, ...panels.map(({ title }) => title.length + 3));
  let ticks = "";
  for (const step of range(size))
    if (step === 0 || step * cell > ticks.length + 1) {
      const tick = `^${percent(x.Selectivities[step])}`;
      if (step * cell + tick.length < width - 1) ticks = ticks.padEnd(step * cell) + tick;
    }
  const across = Math.max(1, Math.floor((columns - margin) / width));
  return range(Math.ceil(panels.length / across)).flatMap((i) => {
    const some = panels.slice(i * across, (i + 1) * across);
    const line = (label: string, of: (panel: Panel) => string) =>
      (label.padStart(margin) + some.map((panel) => of(panel).padEnd(width)).join("")).trimEnd();
    return [
      line("", ({ title }) => `   ${title}`),
      ...range(size)
        .toReversed()
        .map((step) =>
          line(labels[step], ({ marks }) => ` | ${marks[step].map((mark) => mark.padEnd(cell)).join("")}`),
        ),
      line("", () => `   ${ticks}`),
      "",
    ];
  });
}

function legendLines({ Plans, Maps }: Diagram): string[] {
  const rows = alignColumns([
    ["Plan", ...Maps.map(nameOf)],
    ...Plans.map((plan, i) => [`${lettersOf(i)}  P${plan.Number}`, ...Maps.map((map) => shareOf(map, i))]),
  ]);
  return [...rows.map((row, i) => `${row}  ${i === 0 ? "Outline" : Plans[i - 1].Outline}`), ""];
}

const keyOf = ({ labels }: Scale, marks: string): string =>
  labels.map((label, i) => `${marks[i]} from ${label}`).join("  ");

const DIGITS = "01234567";

/** `columns` is the terminal's width. */
export function diagramAsText(diagram: Diagram, columns = 100): string {
  const { Axes: axes, Maps: maps } = diagram;
  const draw = (panels: readonly Panel[]) => panelLines(diagram, panels, columns);
  const lines = [
    ...diagram["Query Text"].replaceAll("\t", "  ").split(/\r\n?|\n/),
    "",
    ...axes.map(
      (axis, i) =>
        `${i === 0 ? "Across" : "Up"}: selectivity of ${predicateOf(axis)}, for ${axis.Parameter} from ${axis.Values[0]} to ${axis.Values.at(-1)}`,
    ),
    ...axes.flatMap(({ Notes }) => Notes),
    settingsOf(diagram),
    "",
    "Plans",
    ...draw(
      maps.map((map) => ({
        title: `${nameOf(map)}: ${planCount(map)}`,
        marks: marked(map.Plans, (number) => lettersOf(number - 1)),
      })),
    ),
    ...legendLines(diagram),
  ];

  const first = maps[0].Objective;
  for (const { Objective: objective, "Cost Ratios": ratios, "Differing Share": share = 0 } of maps) {
    if (!ratios) continue;
    if (share === 0) {
      lines.push(`${first} and ${objective} choose the same plan in every cell.`, "");
      continue;
    }
    const marks = marked(ratios, (value) => (value === null ? "." : DIGITS[classOf(RATIO_SCALE, value)]));
    lines.push(
      `${first} and ${objective} differ in ${percent(share)} of the area. There, ${first}'s plan has so many times the ${COST_NAMES[objective]}:`,
      `. same plan  ${keyOf(RATIO_SCALE, DIGITS)}`,
      ...draw([{ title: `${first} against ${objective}`, marks }]),
    );
  }

  const scale = costScale(diagram);
  const costs = (map: DiagramMap) => marked(map.Costs, (cost) => DIGITS[classOf(scale, cost)]);
  lines.push(
    `Costs: ${keyOf(scale, DIGITS)}`,
    ...draw(maps.map((map) => ({ title: COST_NAMES[map.Objective], marks: costs(map) }))),
  );

  const judged = maps.filter(({ Regrets }) => Regrets);
  if (judged.length > 0) {
    const marks = `.${DIGITS.slice(1)}`;
    const regrets = (map: DiagramMap) =>
      marked(map.Regrets ?? [], (value) => marks[classOf(RATIO_SCALE, value)]);
    lines.push(
      `Regret, the true cost over that of the truly best plan: ${keyOf(RATIO_SCALE, marks)}`,
      ...draw(judged.map((map) => ({ title: `regret of ${map.Objective}`, marks: regrets(map) }))),
      ...judged.map(
        ({ Objective, "Mean Regret": mean = 1, "Worst Regret": worst = 1, "Worst Cell": cell = [] }) =>
          `Regret of ${Objective}: mean ${ratio(mean)}, worst ${ratio(worst)}${worst > 1 ? ` at ${placeOf(diagram, cell)}` : ""}`,
      ),
    );
  }
  return `${lines.map(printable).join("\n").trimEnd()}\n`;
}
