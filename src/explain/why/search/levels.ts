// The dynamic program's table for one query.
import type { Quantity, RowModel } from "../../../cardinality/row-model.ts";
import { type BitSet, membersOf, singleton } from "../../../math/bit-set.ts";
import { range, sum } from "../../../math/numbers.ts";
import { remember } from "../../../math/remember.ts";
import type { Costing } from "../../../planner/costing.ts";
import { criteriaOf } from "../../../planner/path-set.ts";
import { isJoin, type Path } from "../../../planner/path.ts";
import { leadingSearch } from "../../../planner/scans/scope.ts";
import type { FinishingStep, LoggedJoins, LoggedSet, SearchLog } from "../../../planner/search-log.ts";
import { replaySet } from "./candidates.ts";
import { unprojected } from "./descriptions.ts";
import { NO_ROWS, rowsOf } from "./graph.ts";
import { type Entry, explainKept, judge } from "./ledger.ts";
import { choose } from "./selection.ts";
import { partsOf, type SetWriter } from "./sets.ts";
import type { SearchLevel, SearchSet } from "./trace.ts";

/** With more sets than this, a block holds only the best of each level, and less of each. */
const MOST_SETS = 150;
const ROOM = {
  small: { pairsInFull: 32, splits: 64, pruned: 60 },
  large: { pairsInFull: 3, splits: 12, pruned: 8 },
};

export interface Block {
  readonly costing: Costing;
  readonly log: SearchLog;
  /** For rows and their intervals: all the scenarios, of which the search may have seen only some. */
  readonly model: RowModel;
  readonly writer: SetWriter;
}

export function levelsOf(block: Block): SearchLevel[] {
  const { joins } = block.log;
  return [
    ...(joins ? [scanLevel(block, joins), ...joinLevels(block, joins)] : []),
    ...finishingLevels(block),
  ];
}

function scanLevel({ costing, model, writer }: Block, { scans, tables, joiner }: LoggedJoins): SearchLevel {
  const sets = scans.map((paths, relation) => {
    const entries = judge(paths, joiner.criteria);
    const isRepeated = scans.length > 1 && !costing.settings.isSqlite;
    for (const entry of entries) {
      if (!isRepeated || entry.isKept || entry.reason === "disabled") continue;
      if (tables[relation].repeatable.includes(entry.path))
        Object.assign(entry, { isKept: true, reason: "inner-side" });
    }
    return writer.write({ Relations: [relation], ...rowsOf(model, singleton(relation)) }, entries);
  });
  return { Kind: "Scan", Name: "Scans", Sets: sets, "Sets Left Out": 0 };
}

/** The joins in the beam search's plans, by their relations. An imitation takes only the ceilings from them. */
function beamJoins({ costing, log }: Block): Map<BitSet, Path[]> {
  const joins = new Map<BitSet, Path[]>();
  const paths = costing.policy.imitates ? [] : (log.beam?.paths ?? []);
  for (const path of new Set(paths.flatMap((top) => partsOf(top, (part) => !leadingSearch(part)))))
    if (isJoin(path.operator)) remember(joins, path.relations, () => []).push(path);
  return joins;
}

function joinLevels(block: Block, { tables, joiner, levels }: LoggedJoins): SearchLevel[] {
  const { costing, log, model, writer } = block;
  const beam = beamJoins(block);
  const bySize = range(tables.length + 1).map((): [BitSet, LoggedSet][] => []);
  for (const relations of new Set([...log.sets.keys(), ...beam.keys()]))
    bySize[membersOf(relations).length].push([
      relations,
      log.sets.get(relations) ?? { pairs: [], ceiling: Infinity },
    ]);
  const isLarge = sum(bySize.map((sets) => sets.length)) > MOST_SETS;
  const room = isLarge ? ROOM.large : ROOM.small;
  const replay = { costing, joiner, signatures: writer.signatures, pairsInFull: room.pairsInFull };

  const write = ([relations, set]: [BitSet, LoggedSet]): SearchSet => {
    const { entries, splits } = replaySet(replay, relations, set, beam.get(relations) ?? []);
    const head = {
      Relations: membersOf(relations),
      ...(entries.length > 0 || set.sink ? rowsOf(model, relations) : undefined),
      ...(Number.isFinite(set.ceiling) && { Ceiling: set.ceiling }),
    };
    return writer.write(head, entries, splits, room);
  };
  return bySize.slice(2).map((sets, i): SearchLevel => {
    const shown = choose(
      sets,
      isLarge ? Math.floor(MOST_SETS / tables.length) : Infinity,
      ([relations]) => beam.has(relations) || writer.winnerHas(relations),
      ([, { sink }]) => sink?.paths.at(0)?.cost ?? Infinity,
    );
    const pairs = log.passes.at(-1) === "Exhaustive" ? (levels?.[i + 2].length ?? 0) / 2 : 0;
    const untried = pairs - sum(sets.map(([, set]) => set.pairs.length));
    return {
      Kind: "Join",
      Name: `Joins of ${i + 2}`,
      Sets: shown.map(write),
      "Sets Left Out": sets.length - shown.length,
      ...(untried > 0 && { "Pairs Untried": untried }),
    };
  });
}

const STEPS: Record<FinishingStep, { readonly name: string; readonly rows?: Quantity }> = {
  grouping: { name: "Grouping", rows: "having" },
  window: { name: "Window" },
  distinct: { name: "DISTINCT", rows: "distinct" },
  order: { name: "ORDER BY" },
  limit: { name: "LIMIT", rows: "result" },
  all: { name: "Finishing", rows: "result" },
};

function finishingLevels({ costing, log, model, writer }: Block): SearchLevel[] {
  const { graph, query, allRelations } = costing;
  const levels: SearchLevel[] = [];
  let rows = graph.isEmpty ? NO_ROWS : rowsOf(model, allRelations);
  const add = (name: string, entries: readonly Entry[]) => {
    const set = writer.write({ Relations: membersOf(allRelations), ...rows }, entries);
    levels.push({ Kind: "Finish", Name: name, Sets: [set], "Sets Left Out": 0 });
  };
  const isKnown = (path: Path) => writer.idOf(unprojected(path)) !== undefined;
  for (const { step, candidates } of log.steps) {
    // The planner takes these two steps even where the query asks for nothing.
    const isIdle = step === "all" || (step === "order" && query.orderBy.length === 0);
    if (isIdle && (step === "order" || candidates.every(isKnown))) continue;
    const { name, rows: quantity } = STEPS[step];
    if (quantity) rows = rowsOf(model, quantity);
    add(name, judge(candidates, criteriaOf(costing)));
  }
  const finals = log.plans.map(({ path }) => path);
  const isShown = (path: Path): boolean =>
    writer.idOf(path) !== undefined ||
    (path.operator.kind === "project" && path.cost === path.inputs[0].cost && isShown(path.inputs[0]));
  if (!finals.every(isShown)) {
    const entries = finals.map((path): Entry => ({ path, isPriced: true, isKept: true, reason: "cheapest" }));
    explainKept(entries);
    add("Output", entries);
  }
  return levels;
}
