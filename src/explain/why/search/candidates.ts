// The candidates of one set of relations, had by giving its pairs to the search's joiner again. The whole search
// is over by then, so pricing what it passed over cannot change what it kept.
import { type BitSet, isSingleton, membersOf } from "../../../math/bit-set.ts";
import type { Costing } from "../../../planner/costing.ts";
import type { Joins } from "../../../planner/joins/dynamic-program.ts";
import type { PathSink } from "../../../planner/path-set.ts";
import type { Path } from "../../../planner/path.ts";
import type { LoggedPair, LoggedSet } from "../../../planner/search-log.ts";
import { type Entry, explainKept, Ledger, type Refusal } from "./ledger.ts";
import type { Signatures } from "./signatures.ts";
import type { SearchSplit } from "./trace.ts";

export interface Replay {
  readonly costing: Costing;
  readonly joiner: Joins;
  readonly signatures: Signatures;
  /** For how many pairs of a set every candidate is priced. */
  readonly pairsInFull: number;
}

/** What the search did with one pair. The refusals are numbered as `priced` is. */
interface Turn {
  readonly pair: LoggedPair;
  readonly priced: readonly Entry[];
  readonly refusals: readonly Refusal[];
}

/** `beam` has the set's paths that are part of the beam search's plans. */
export function replaySet(replay: Replay, relations: BitSet, set: LoggedSet, beam: readonly Path[]) {
  const { costing, joiner, signatures } = replay;
  const ledger = new Ledger(joiner.criteria, set.ceiling);
  const turns = set.pairs.map((pair): Turn => {
    const start = ledger.entries.length;
    if (pair.legal && !pair.skipped)
      joiner.join(pair.a, pair.b, pair.legal, { relation: costing.relation(relations), sink: ledger });
    const refusals = ledger.refusals.splice(0).map((refusal) => ({ ...refusal, at: refusal.at - start }));
    return { pair, priced: ledger.entries.slice(start), refusals };
  });
  const inFull = turns
    .filter(({ pair }) => !pair.skipped || pair.skipped === "ceiling")
    .toSorted((a, b) => Number(yields(b)) - Number(yields(a)))
    .slice(0, replay.pairsInFull);
  const entries = turns.flatMap((turn, split) => {
    const own = inFull.includes(turn) ? withPassedOver(replay, relations, ledger, turn) : turn.priced;
    for (const entry of own) entry.split = split;
    return own;
  });
  const splits = set.pairs.map((pair) => splitOf(pair, joiner.isBushy));

  for (const path of beam) {
    const twins = entries.filter((entry) => signatures.of(entry.path) === signatures.of(path));
    if (twins.some(({ isKept }) => isKept)) continue;
    const kept = {
      isKept: true,
      isPriced: true,
      reason: "beam",
      rival: undefined,
      lowerBound: undefined,
    } as const;
    if (twins.length > 0) Object.assign(twins[0], kept);
    else entries.push({ ...kept, path, split: placeOf(path, splits) });
  }
  explainKept(entries);
  return { entries, splits };
}

const yields = ({ priced }: Turn): boolean => priced.some(({ isKept }) => isKept);

function splitOf({ a, b, skipped }: LoggedPair, isBushy: boolean): SearchSplit {
  const isAllowed = isBushy || isSingleton(a.relations) || isSingleton(b.relations);
  return {
    Left: membersOf(a.relations),
    Right: membersOf(b.relations),
    Outcome: skipped ?? (isAllowed ? "tried" : "not-left-deep"),
  };
}

/** The position of a beam path's split, which is added if the dynamic program did not meet it. */
function placeOf({ inputs }: Path, splits: SearchSplit[]): number {
  const [Left, Right] = inputs.map(({ relations }) => membersOf(relations));
  const place = splits.findIndex((split) => [Left.join(), Right.join()].includes(split.Left.join()));
  return place >= 0 ? place : splits.push({ Left, Right, Outcome: "beam" }) - 1;
}

/** Every join of a pair, in the search's sequence: no bound is turned down, and any side may be the inner. */
function allJoins({ costing, joiner }: Replay, relations: BitSet, { a, b, legal }: LoggedPair): Path[] {
  const paths: Path[] = [];
  const sink: PathSink = {
    ceiling: Infinity,
    wants: () => true,
    admits: () => true,
    insert: (path) => paths.push(path),
  };
  const { isBushy } = joiner;
  joiner.isBushy = true;
  if (legal) joiner.join(a, b, legal, { relation: costing.relation(relations), sink });
  joiner.isBushy = isBushy;
  return paths;
}

/** The candidates that were priced, with the others in their places between them. */
function withPassedOver(replay: Replay, relations: BitSet, ledger: Ledger, turn: Turn): Entry[] {
  const { joiner, signatures } = replay;
  const { pair, priced, refusals } = turn;
  const entries: Entry[] = [];
  let next = 0;
  for (const path of allJoins(replay, relations, pair)) {
    if (next < priced.length && signatures.of(priced[next].path) === signatures.of(path))
      entries.push(priced[next++]);
    // An exact count that could not be made leaves no price.
    else if (!Number.isFinite(path.cost)) continue;
    else if (!joiner.isBushy && !isSingleton(path.inputs[1].relations))
      entries.push({ path, isPriced: false, isKept: false, reason: "not-left-deep" });
    else
      entries.push(
        ledger.passedOver(
          path,
          refusals.filter(({ at }) => at <= next),
        ),
      );
  }
  return [...entries, ...priced.slice(next)];
}
