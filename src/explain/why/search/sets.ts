// Writes a set's paths as plain data, and gives them the ids by which later levels name them.
import { type BitSet, membersOf } from "../../../math/bit-set.ts";
import type { Costing } from "../../../planner/costing.ts";
import { isJoin, type Path } from "../../../planner/path.ts";
import { leadingSearch } from "../../../planner/scans/scope.ts";
import type { Printer } from "../../printer.ts";
import { Describer, unprojected } from "./descriptions.ts";
import type { Entry } from "./ledger.ts";
import { bestLosers, choose } from "./selection.ts";
import { Signatures } from "./signatures.ts";
import type { PrunedReason, SearchPath, SearchSet, SearchSplit } from "./trace.ts";

/** A path and all that it is built on, as far as they pass a test. */
export const partsOf = (path: Path, passes: (part: Path) => boolean = () => true): Path[] =>
  passes(path) ? [path, ...path.inputs.flatMap((input) => partsOf(input, passes))] : [];

type Head = Omit<SearchSet, "Splits" | "Splits Left Out" | "Paths" | "Paths Left Out">;

const methodOf = ({ path }: Entry): string =>
  `${unprojected(path).operator.kind} ${path.inputs.some((input) => leadingSearch(input))}`;

export class SetWriter {
  readonly signatures = new Signatures();
  readonly #costing: Costing;
  readonly #describer: Describer;
  readonly #nextId: () => number;
  /** Of kept paths, by signature. */
  readonly #ids = new Map<number, number>();
  readonly #winners: ReadonlySet<number>;
  readonly #winningSets: ReadonlySet<BitSet>;

  /** `used` are the block's paths that the plan runs. */
  constructor(costing: Costing, printer: Printer, used: readonly Path[], nextId: () => number) {
    this.#costing = costing;
    this.#describer = new Describer(costing, printer, (path) => this.idOf(path));
    this.#nextId = nextId;
    const parts = used.flatMap((path) => partsOf(path));
    this.#winners = new Set(parts.map((path) => this.signatures.of(path)));
    this.#winningSets = new Set(
      parts.filter(({ operator }) => isJoin(operator)).map((path) => path.relations),
    );
  }

  idOf(path: Path): number | undefined {
    return this.#ids.get(this.signatures.of(path));
  }

  winnerHas(relations: BitSet): boolean {
    return this.#winningSets.has(relations);
  }

  write(
    head: Head,
    entries: readonly Entry[],
    splits: readonly SearchSplit[] = [],
    room = { splits: 0, pruned: Infinity },
  ): SearchSet {
    const losers = entries.filter(({ isKept }) => !isKept);
    const held = new Set([
      ...entries.filter(({ isKept }) => isKept),
      ...bestLosers(losers, room.pruned, methodOf, ({ path }) => path.cost),
    ]);
    // A Set's loop reaches what is added to it, and so a rival's rival.
    for (const { rival } of held) if (rival) held.add(rival);
    const shown = entries.filter((entry) => held.has(entry));
    const ids = new Map(shown.map((entry) => [entry, this.#nextId()]));
    const used = new Set(shown.map(({ split }) => splits[split ?? -1]));
    const shownSplits = choose(splits, room.splits, (split) => used.has(split));

    const paths = shown.map((entry) =>
      this.#pathOf(entry, ids, shownSplits.indexOf(splits[entry.split ?? -1])),
    );
    for (const [{ path, isKept }, id] of ids) if (isKept) this.#ids.set(this.signatures.of(path), id);
    const leftOut: Partial<Record<PrunedReason, number>> = {};
    for (const entry of losers) {
      const reason = entry.reason as PrunedReason;
      if (!held.has(entry)) leftOut[reason] = (leftOut[reason] ?? 0) + 1;
    }
    return {
      ...head,
      Splits: shownSplits,
      "Splits Left Out": splits.length - shownSplits.length,
      Paths: paths,
      "Paths Left Out": leftOut,
    };
  }

  #pathOf(entry: Entry, ids: ReadonlyMap<Entry, number>, split: number): SearchPath {
    const { path, isKept, rival, lowerBound } = entry;
    const { text, inputs } = this.#describer.describe(path);
    return {
      Id: ids.get(entry) as number,
      Operator: this.#describer.operator(path),
      Description: /^#\d+$/.test(text) ? `${text} as it is` : text,
      Inputs: inputs,
      ...(split >= 0 && { Split: split }),
      ...(isJoin(path.operator) && split >= 0 && { Outer: membersOf(path.inputs[0].relations) }),
      Order: this.#describer.order(path),
      "Startup Cost": path.startup,
      "Expected Cost": path.cost,
      ...(this.#costing.limitShares && { "Limited Cost": path.limitedCost }),
      Disabled: path.disabled,
      Priced: entry.isPriced,
      ...(lowerBound !== undefined && { "Lower Bound": lowerBound }),
      Winner: isKept && this.#winners.has(this.signatures.of(path)),
      Fate: isKept ? "kept" : "pruned",
      Reason: entry.reason,
      ...(rival && { Rival: ids.get(rival) }),
    };
  }
}
