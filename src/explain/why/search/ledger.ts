// Why a set keeps or drops each path. Every verdict is that of the planner's own PathSet.
import { startsWith } from "../../../planner/orders.ts";
import { cheapest, type Criteria, type Merit, PathSet, type PathSink } from "../../../planner/path-set.ts";
import type { Path } from "../../../planner/path.ts";
import type { KeptReason, PrunedReason } from "./trace.ts";

export interface Entry {
  readonly path: Path;
  readonly isPriced: boolean;
  readonly lowerBound?: number;
  /** A position among its set's splits. */
  split?: number;
  isKept: boolean;
  reason: KeptReason | PrunedReason;
  rival?: Entry;
}

/** A lower bound that the set turned down, before its entry number `at`. */
export interface Refusal {
  readonly bound: Merit;
  readonly at: number;
  readonly kept: readonly Entry[];
}

/** More than rounding. */
const MARGIN = 1 + 1e-9;

/** Receives candidates as a PathSet does, and notes what becomes of them. */
export class Ledger implements PathSink {
  readonly ceiling: number;
  readonly entries: Entry[] = [];
  /** The caller empties this. */
  readonly refusals: Refusal[] = [];
  readonly #criteria: Criteria;
  readonly #set: PathSet;
  #kept: readonly Entry[] = [];

  constructor(criteria: Criteria, ceiling = Infinity) {
    this.ceiling = ceiling;
    this.#criteria = criteria;
    this.#set = new PathSet(criteria, ceiling);
  }

  wants(bound: Merit): boolean {
    if (this.#set.wants(bound)) return true;
    const { order, disabled, startup, cost, limitedCost } = bound;
    const at = this.entries.length;
    this.refusals.push({ bound: { order, disabled, startup, cost, limitedCost }, at, kept: this.#kept });
    return false;
  }

  /** Only `insert` is told what the candidate is, so the verdict waits for that. */
  admits(): boolean {
    return true;
  }

  insert(path: Path): void {
    const entry: Entry = { path, isPriced: true, isKept: true, reason: "cheapest" };
    const before = this.#kept;
    const { paths } = this.#set.add(path);
    this.entries.push(entry);
    this.#kept = [...before, entry].filter((each) => paths.includes(each.path));
    for (const old of before) if (!this.#kept.includes(old)) lose(old, entry, "displaced");
    if (this.#kept.includes(entry)) return;
    const rival = this.#isOverCeiling(path)
      ? undefined
      : before.find((kept) => !this.#holding(kept).admits(path));
    lose(entry, rival, "dominated");
  }

  /** A candidate that the search did not price. `refusals` are its pair's, up to its turn, and the tightest counts. */
  passedOver(path: Path, refusals: readonly Refusal[]): Entry {
    const refusal = refusals
      .filter(({ bound }) => isBoundOf(bound, path))
      .reduce<Refusal | undefined>((a, b) => (a && a.bound.cost >= b.bound.cost ? a : b), undefined);
    const entry: Entry = {
      path,
      isPriced: false,
      lowerBound: refusal?.bound.cost,
      isKept: false,
      reason: "ceiling",
    };
    // With no refusal, the joiner saw that reading the two sides would pass the ceiling.
    if (!refusal || this.#isOverCeiling(refusal.bound)) return entry;
    const rivals = refusal.kept.filter((kept) => !this.#holding(kept).wants(refusal.bound));
    lose(entry, rivals.find(({ isKept }) => isKept) ?? rivals[0], "bound");
    return entry;
  }

  #isOverCeiling(merit: Merit): boolean {
    return !new PathSet(this.#criteria, this.ceiling).wants(merit);
  }

  #holding({ path }: Entry): PathSet {
    return new PathSet(this.#criteria).add(path);
  }
}

const isBoundOf = (bound: Merit, path: Path): boolean =>
  startsWith(bound.order, path.order) &&
  bound.disabled <= path.disabled &&
  bound.startup <= path.startup * MARGIN &&
  bound.cost <= path.cost * MARGIN &&
  bound.limitedCost <= path.limitedCost * MARGIN;

function lose(entry: Entry, rival: Entry | undefined, how: PrunedReason): void {
  entry.isKept = false;
  entry.rival = rival;
  if (!rival) entry.reason = "ceiling";
  else if (rival.path.disabled < entry.path.disabled) entry.reason = "disabled";
  else entry.reason = rival.path.cost > entry.path.cost * MARGIN ? "fuzz" : how;
}

/** Says of each path that a finished set holds what it is good for. */
export function explainKept(entries: readonly Entry[]): void {
  const all = entries.filter(({ isKept }) => isKept).toSorted((a, b) => a.path.cost - b.path.cost);
  const own = all.filter(({ reason }) => reason !== "beam");
  if (own.length === 0) return;
  // The beam's paths met no rival, so one that merely ties does not count.
  const kept = all.filter(({ reason, path }) => reason !== "beam" || path.cost * MARGIN < own[0].path.cost);
  const best = cheapest(kept.map(({ path }) => path));
  for (const entry of own) {
    const { path } = entry;
    entry.rival =
      path === best ? undefined : kept.find((other) => other !== entry && serves(other.path, path));
    entry.reason = path === best ? "cheapest" : entry.rival ? "quick-start" : "order";
  }
}

const serves = (a: Path, b: Path): boolean =>
  startsWith(a.order, b.order) && a.disabled <= b.disabled && a.cost <= b.cost * MARGIN;

/** The fates of paths that are offered in this sequence. */
export function judge(paths: readonly Path[], criteria: Criteria): Entry[] {
  const ledger = new Ledger(criteria);
  for (const path of paths) ledger.insert(path);
  explainKept(ledger.entries);
  return ledger.entries;
}
