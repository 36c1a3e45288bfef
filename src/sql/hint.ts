/** A hint of pg_hint_plan's, as it was written. Relations are named by alias. */
export type Hint = { readonly text: string } & (
  | {
      readonly kind: "scan";
      readonly alias: string;
      /** The methods that may be used: one for `SeqScan`, all the others for `NoSeqScan`. */
      readonly methods: readonly ScanMethod[];
      /** If any are named, the only indexes that may be used. */
      readonly indexes: readonly string[];
    }
  | { readonly kind: "join"; readonly aliases: readonly string[]; readonly methods: readonly JoinMethod[] }
  | { readonly kind: "memoize"; readonly aliases: readonly string[]; readonly allowed: boolean }
  /** `Leading(a b c)` fixes the order of the joins. `Leading(((a b) c))` also fixes which side is the outer. */
  | { readonly kind: "leading"; readonly tree: LeadingTree; readonly fixesSides: boolean }
  | {
      readonly kind: "rows";
      readonly aliases: readonly string[];
      readonly operator: "#" | "+" | "-" | "*";
      readonly value: number;
    }
  | { readonly kind: "set"; readonly name: string; readonly value: string }
  /** One that could not be read, or that planlab has no use for. */
  | { readonly kind: "unusable"; readonly reason: string }
);

export type ScanMethod = "seq-scan" | "index-scan" | "index-only-scan" | "bitmap-scan";
export type JoinMethod = "nested-loop" | "hash-join" | "merge-join";
export type LeadingTree = string | readonly [outer: LeadingTree, inner: LeadingTree];
