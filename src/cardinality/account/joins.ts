import { type BitSet, union } from "../../math/bit-set.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";
import { type Account, calc, ROWS, times } from "./account.ts";

/** One step of PostgreSQL's join sizes. */
interface JoinStep {
  /** Nothing for an inner join. */
  readonly kind: SpecialJoin["kind"] | undefined;
  readonly outer: BitSet;
  readonly inner: BitSet;
  readonly outerRows: number;
  readonly innerRows: number;
  /** The shares of the conditions that decide a match, and of those that filter an outer join's result. */
  readonly own: readonly number[];
  readonly later: readonly number[];
}

export const rowsLabel = (account: Account, relations: BitSet): string =>
  `${ROWS} of ${account.aliases(relations)}`;

export function recordJoin(account: Account, step: JoinStep, rows: number): void {
  const { kind, outerRows, innerRows, own, later } = step;
  const [outer, inner] = [account.aliases(step.outer), account.aliases(step.inner)];
  const pairs = times(calc`${outerRows} × ${innerRows}`, ...own);
  const filtered = later.some((share) => share !== 1) ? " × later filters" : "";
  account.about(rowsLabel(account, union(step.outer, step.inner)));
  if (kind === undefined) {
    const shares = own.some((share) => share !== 1) ? " × the share of pairs that match" : "";
    account.step(`${outer} × ${inner}${shares}`, pairs, rows);
  } else if (kind === "semi")
    account.step(`semi join: ${outer} × the share with a match in ${inner}`, times(outerRows, ...own), rows);
  else if (kind === "anti") {
    const [first = 1, ...others] = own.filter((share) => share !== 1);
    account.step(
      `anti join: ${outer} × (1 − the share with a match in ${inner})${filtered}`,
      times(outerRows, calc`(1 − ${times(first, ...others)})`, ...later),
      rows,
    );
  } else {
    const isFull = kind === "full";
    account.step(
      `${kind} join: max(${outer} × ${inner} × matching share, ${outer}${isFull ? `, ${inner}` : ""})${filtered}`,
      times(calc`max(${pairs}, ${outerRows}${isFull ? calc`, ${innerRows}` : []})`, ...later),
      rows,
    );
  }
}

export const MATCHED = "Share with a match";

/** The inner rows that one outer row meets. */
export function recordPairs(
  account: Account,
  inner: { readonly relations: BitSet; readonly rows: readonly number[] },
  shares: readonly number[],
  pairs: number,
): void {
  account
    .about("Matches per outer row")
    .step(
      `rows of ${account.aliases(inner.relations)} × the share of pairs that match`,
      times(inner.rows[0], ...shares),
      pairs,
    );
}

/** What becomes of an average row on a special join's left side. */
interface Fate {
  /** Those rows. */
  readonly before: number;
  readonly pairs: number;
  readonly matched: number;
  /** The share that no lower join has filled with NULLs. */
  readonly able: number;
  /** A full join's unmatched right rows. */
  readonly added: number;
}

export function recordSpecialJoin(
  account: Account,
  { kind, right }: SpecialJoin,
  fate: Fate,
  rows: number,
): void {
  const { before, pairs, matched, able, added } = fate;
  let [words, factor] = ["(1 − share with a match + matches per row)", calc`(1 − ${matched} + ${pairs})`];
  if (kind === "semi") [words, factor] = ["share with a match", [matched]];
  if (kind === "anti") [words, factor] = ["(1 − share with a match)", calc`(1 − ${matched})`];
  if (able !== 1) factor = calc`(${able} × ${factor} + ${kind === "semi" ? 0 : 1 - able})`;
  if (kind === "full")
    [words, factor] = [`(${words} + unmatched right rows per row)`, calc`(${factor} + ${added})`];
  account
    .about(`${ROWS} after the ${kind} join to ${account.aliases(right)}`)
    .step(
      `rows × ${words}`,
      calc`${before} × ${factor}`,
      rows,
      able === 1
        ? undefined
        : "rows that an earlier join filled with NULLs match nothing, and are weighed apart",
    );
}
