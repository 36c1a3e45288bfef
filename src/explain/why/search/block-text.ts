// One block's table for the terminal.
import { sum } from "../../../math/numbers.ts";
import { displayName } from "../../../sql/keywords.ts";
import type { Palette } from "../../text.ts";
import { bestLosers, choose } from "./selection.ts";
import type { PrunedReason, SearchBlock, SearchLevel, SearchPath, SearchSet } from "./trace.ts";
import { costText, counted, edgeText, fateText, nameIn, OUTCOMES, rowsText, TALLIES } from "./words.ts";
import { paragraph, widthFor, wrap } from "../wrap.ts";

/** Unless all is asked for: of each block, and of each set. */
const MOST = { sets: 40, edges: 20, pruned: 4, splits: 6 };

const costsOf = (path: SearchPath): string[] =>
  [path["Startup Cost"], path["Expected Cost"], path["Limited Cost"]].flatMap((cost) =>
    cost === undefined ? [] : costText(cost),
  );

const leastCost = ({ Paths }: SearchSet): number =>
  Math.min(...Paths.map((path) => (path.Fate === "kept" ? path["Expected Cost"] : Infinity)));

export class BlockText {
  readonly #block: SearchBlock;
  readonly #palette: Palette;
  readonly #most: typeof MOST;
  readonly #reasons: Set<SearchPath["Reason"]>;
  readonly #widths: { id: number; path: number; costs: number[] };

  /** The reasons that it prints are added to `reasons`. */
  constructor(block: SearchBlock, palette: Palette, isVerbose: boolean, reasons: Set<SearchPath["Reason"]>) {
    this.#block = block;
    this.#palette = palette;
    this.#most = isVerbose ? { sets: Infinity, edges: Infinity, pruned: Infinity, splits: Infinity } : MOST;
    this.#reasons = reasons;
    const paths = block.Levels.flatMap(({ Sets }) => Sets.flatMap(({ Paths }) => Paths));
    const widest = (least: number, text: (path: SearchPath) => string) =>
      paths.reduce((width, path) => Math.max(width, text(path).length), least);
    const id = widest(0, ({ Id }) => `#${Id}`);
    const costs = this.#headings.map((heading, i) => widest(heading.length, (path) => costsOf(path)[i]));
    this.#widths = {
      id,
      costs,
      path: widthFor(this.#palette) - 5 - id - sum(costs) - costs.length - 2 - widest(4, fateText),
    };
  }

  get #headings(): string[] {
    return ["Start", "Total", ...(this.#block.Limited ? ["To LIMIT"] : [])];
  }

  lines(): string[] {
    const { Levels: levels, Notes: notes, Winner: winner } = this.#block;
    const joins = levels.filter(({ Kind }) => Kind === "Join");
    const isLong = sum(joins.map(({ Sets }) => Sets.length)) > this.#most.sets;
    const room = isLong ? Math.floor(this.#most.sets / joins.length) : Infinity;
    return [
      ...this.#graph(),
      ...notes.flatMap((note) => paragraph(this.#palette, note, 0).map((line) => this.#palette.fair(line))),
      ...levels.flatMap((level) => this.#level(level, level.Kind === "Join" ? room : Infinity)),
      ...(winner === undefined ? [] : ["", this.#palette.good(`Chosen: #${winner}`)]),
    ];
  }

  #graph(): string[] {
    const block = this.#block;
    const edges = choose(
      block.Edges,
      this.#most.edges,
      () => false,
      ({ Implied }) => Number(Implied),
    );
    const joins = edges.map((edge) => edgeText(block, edge));
    const more = block.Edges.length - edges.length;
    const orders = block["Interesting Orders"].map(
      ({ Keys, Uses }) => `${Keys.join(", ")}: for ${Uses.join(", ")}`,
    );
    const list = (title: string, items: readonly string[]) =>
      items.length === 0
        ? []
        : [this.#palette.node(title), ...items.flatMap((item) => paragraph(this.#palette, item, 2, "  "))];
    return [
      ...list("Join graph", [...joins, ...(more > 0 ? [`and ${counted(more, "more edge")}`] : [])]),
      ...list("Interesting orders", orders),
    ];
  }

  #level(level: SearchLevel, room: number): string[] {
    const { quiet, node } = this.#palette;
    const sets = choose(level.Sets, room, ({ Paths }) => Paths.some((path) => path.Winner), leastCost);
    const hidden = level.Sets.length - sets.length + level["Sets Left Out"];
    const untried = level["Pairs Untried"];
    const { id, path } = this.#widths;
    const rows = level.Kind === "Finish" ? `  ${rowsText(level.Sets[0])}` : "";
    const padding = " ".repeat(Math.max(0, 5 + id + path - level.Name.length - rows.length));
    return [
      "",
      node(level.Name) + rows + padding + quiet(`${this.#costs(this.#headings)}  Fate`),
      ...sets.flatMap((set) => [
        ...(level.Kind === "Finish" ? [] : this.#head(level, set)),
        ...this.#paths(level, set),
      ]),
      ...(hidden > 0 ? [quiet(`  ${counted(hidden, "more set")} not shown`)] : []),
      ...(untried ? [quiet(`  ${counted(untried, "pair")} not tried, since one side has no path`)] : []),
    ];
  }

  #head({ Kind: kind }: SearchLevel, set: SearchSet): string[] {
    const block = this.#block;
    const name = nameIn(block, set.Relations);
    if (kind === "Scan") {
      const { "Relation Name": table, Alias: alias, Filters: filters } = block.Relations[set.Relations[0]];
      const where = filters.length > 0 ? ` where ${filters.join(" AND ")}` : "";
      return paragraph(
        this.#palette,
        `${table === alias ? "" : `${displayName(table)} `}${name}${where}: ${rowsText(set)}`,
        2,
        "    ",
      );
    }
    const splits = choose(
      set.Splits,
      this.#most.splits,
      () => false,
      (split) =>
        Number(!set.Paths.some((path) => path.Fate === "kept" && set.Splits[path.Split ?? -1] === split)),
    );
    const more = set.Splits.length - splits.length + set["Splits Left Out"];
    const tried = Object.entries(OUTCOMES).flatMap(([outcome, words]) => {
      const own = splits.filter(({ Outcome }) => Outcome === outcome);
      const pairs = own.map(({ Left, Right }) => `${nameIn(block, Left)}+${nameIn(block, Right)}`).join(", ");
      return own.length === 0 ? [] : outcome === "tried" ? `from ${pairs}` : `not ${pairs} (${words})`;
    });
    const parts = [
      rowsText(set) || [],
      set.Ceiling === undefined ? [] : `ceiling ${costText(set.Ceiling)}`,
      tried,
      more > 0 ? counted(more, "more split") : [],
    ];
    return paragraph(this.#palette, `${name}: ${parts.flat().join("; ")}`, 2, "    ");
  }

  #paths({ Kind: kind }: SearchLevel, set: SearchSet): string[] {
    const kept = set.Paths.filter(({ Fate }) => Fate === "kept");
    const pruned = set.Paths.filter(({ Fate }) => Fate === "pruned");
    // Of a join that came to nothing, its best try says enough.
    const room =
      kind !== "Join" ? 2 * this.#most.pruned : this.#most.pruned / (kept.length > 0 ? 1 : MOST.pruned);
    const best = bestLosers(pruned, room, (path) => `${path.Operator} ${path.Inputs.length}`, costOf);
    const shown = new Set([...kept, ...best]);
    for (const { Rival: id } of shown) {
      const rival = set.Paths.find(({ Id }) => Id === id);
      if (rival) shown.add(rival);
    }
    const rest = { ...set["Paths Left Out"] };
    for (const { Reason } of pruned.filter((path) => !shown.has(path)))
      rest[Reason as PrunedReason] = (rest[Reason as PrunedReason] ?? 0) + 1;
    const counts = Object.entries(rest).map(([reason, count]) => {
      this.#reasons.add(reason as PrunedReason);
      return `${count} ${TALLIES[reason as PrunedReason]}`;
    });
    const sorted = [kept, pruned].flatMap((paths) =>
      paths.filter((path) => shown.has(path)).toSorted((a, b) => costOf(a) - costOf(b)),
    );
    return [
      ...sorted.flatMap((path) => this.#path(path)),
      ...(counts.length === 0
        ? []
        : paragraph(this.#palette, `also pruned: ${counts.join(", ")}`, 5 + this.#widths.id, "  ").map(
            (line) => this.#palette.quiet(line),
          )),
    ];
  }

  #path(path: SearchPath): string[] {
    this.#reasons.add(path.Reason);
    const { id, path: width } = this.#widths;
    const order = path.Order.length > 0 ? ` [by ${path.Order.join(", ")}]` : "";
    const [first, ...others] = wrap(path.Description + order, width, "  ");
    const mark = path.Winner ? "*" : path.Fate === "kept" ? "+" : " ";
    const paint = path.Winner ? this.#palette.good : path.Fate === "kept" ? String : this.#palette.quiet;
    return [
      `  ${mark} ${`#${path.Id}`.padEnd(id)} ${first.padEnd(width)}${this.#costs(costsOf(path))}  ${fateText(path)}`,
      ...others.map((line) => " ".repeat(5 + id) + line),
    ].map((line) => paint(line));
  }

  #costs(cells: readonly string[]): string {
    return cells.map((cell, i) => cell.padStart(this.#widths.costs[i] + 1)).join("");
  }
}

const costOf = (path: SearchPath): number => path["Expected Cost"];
