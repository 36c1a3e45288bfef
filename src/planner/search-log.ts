// What a search notes when it is traced. It notes no single candidate, so its inner loops are the same with a
// log as without. The candidates of a pair are had afterwards, by giving the pair to the same joiner again.
import { type BitSet, union } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import type { Joins } from "./joins/dynamic-program.ts";
import type { JoinInput } from "./joins/join-input.ts";
import type { LegalJoin } from "./joins/legality.ts";
import type { Costing } from "./costing.ts";
import { criteriaOf, type PathSet, survivors } from "./path-set.ts";
import type { Path, Plan } from "./path.ts";

export interface LoggedPair {
  readonly a: JoinInput;
  readonly b: JoinInput;
  readonly legal: LegalJoin | undefined;
  /** Why the joiner was not given it. */
  readonly skipped?: "illegal" | "collapse-limit" | "ceiling";
}

export interface LoggedSet {
  readonly pairs: LoggedPair[];
  ceiling: number;
  /** Nothing if every pair was skipped. */
  sink?: PathSet;
}

export interface LoggedJoins {
  readonly joiner: Joins;
  /** Every way to read each relation, and those as inputs. */
  readonly scans: readonly (readonly Path[])[];
  readonly tables: readonly JoinInput[];
  readonly edges: readonly BitSet[];
  /** The pairs of connected sets by size, unless there are too many. */
  readonly levels: readonly (readonly number[])[] | undefined;
}

export type FinishingStep = "grouping" | "window" | "distinct" | "order" | "limit" | "all";

/** Prunes the paths after one step above the joins. */
export type Keep = (candidates: readonly Path[], step: FinishingStep) => readonly Path[];

export const keepBest =
  (costing: Costing): Keep =>
  (candidates) =>
    survivors(candidates, criteriaOf(costing));

/** The search of one query. */
export class SearchLog {
  joins: LoggedJoins | undefined;
  /** The passes over the join graph. One that finds no plan is followed by another. */
  readonly passes: ("Exhaustive" | "Greedy" | "As Written")[] = [];
  /** Of the last pass, in the sequence in which they were met. */
  readonly sets = new Map<BitSet, LoggedSet>();
  /** The beam search's paths of all the relations, if the last pass had its ceilings from them. */
  beam: { readonly paths: readonly Path[]; readonly cost: number } | undefined;
  readonly steps: { readonly step: FinishingStep; readonly candidates: readonly Path[] }[] = [];
  plans: readonly Plan[] = [];

  begin(pass: SearchLog["passes"][number], beam?: SearchLog["beam"]): void {
    this.passes.push(pass);
    this.sets.clear();
    this.beam = beam;
  }

  skipped(pair: LoggedPair, ceiling = Infinity): void {
    const set = this.#setOf(pair);
    set.pairs.push(pair);
    set.ceiling = Math.min(set.ceiling, ceiling);
  }

  joined(pair: LoggedPair, sink: PathSet): void {
    const set = this.#setOf(pair);
    set.pairs.push(pair);
    set.sink = sink;
    set.ceiling = sink.ceiling;
  }

  noting(keep: Keep): Keep {
    return (candidates, step) => {
      this.steps.push({ step, candidates });
      return keep(candidates, step);
    };
  }

  #setOf({ a, b }: LoggedPair): LoggedSet {
    return remember(this.sets, union(a.relations, b.relations), () => ({ pairs: [], ceiling: Infinity }));
  }
}
