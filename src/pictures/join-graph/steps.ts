// A block's search as a sequence of steps, one for each set of relations.
import type {
  SearchBlock,
  SearchLevel,
  SearchPath,
  SearchSet,
  SearchSplit,
} from "../../explain/why/search/trace.ts";
import { costText, counted, nameIn, OUTCOMES, rowsText } from "../../explain/why/search/words.ts";
import { minBy, sum } from "../../math/numbers.ts";

export interface SearchStep {
  readonly level: SearchLevel;
  readonly set: SearchSet;
  /** The chosen plan's path of this set, or else its cheapest: kept if any is. */
  readonly path?: SearchPath;
  /** The split of that path, with its outer side as `Left`. With no path, the first that was met. */
  readonly split?: SearchSplit;
  /** Such as `Joins of 2: {p r}`. */
  readonly title: string;
  /** What came of the set, in a sentence or two. */
  readonly summary: string;
}

export const searchSteps = (block: SearchBlock): SearchStep[] =>
  block.Levels.flatMap((level) => level.Sets.map((set) => stepOf(block, level, set)));

function stepOf(block: SearchBlock, level: SearchLevel, set: SearchSet): SearchStep {
  const kept = set.Paths.filter(({ Fate }) => Fate === "kept");
  const among = kept.length > 0 ? kept : set.Paths;
  const path =
    kept.find(({ Winner }) => Winner) ??
    kept.find(({ Reason }) => Reason === "cheapest") ??
    (among.length > 0 ? minBy(among, (each) => each["Expected Cost"]) : undefined);
  const met = set.Splits.at(path?.Split ?? 0);
  const isSwapped = met && path?.Outer !== undefined && path.Outer[0] !== met.Left[0];
  const all = set.Paths.length + sum(Object.values(set["Paths Left Out"]));
  const which = path?.Winner ? "In the chosen plan" : kept.length > 0 ? "Cheapest" : "Best try";
  const rows = rowsText(set);
  return {
    level,
    set,
    path,
    split: isSwapped ? { ...met, Left: met.Right, Right: met.Left } : met,
    title: level.Kind === "Finish" ? level.Name : `${level.Name}: ${nameIn(block, set.Relations)}`,
    summary: path
      ? `${rows && `${rows}. `}Kept ${kept.length} of ${counted(all, "path")}. ${which}: ${path.Operator} #${path.Id}, at ${costText(path["Expected Cost"])}.`
      : `No path${met ? `: ${OUTCOMES[met.Outcome]}` : ""}.`,
  };
}
