// What an estimator's own scenarios rest on.
import { isSingleton, membersOf } from "../../math/bit-set.ts";
import { collect, type Expression } from "../../sql/expression.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import type { Inputs } from "../scenarios/inputs.ts";
import { median } from "../scenarios/median-model.ts";
import { selectivityOf } from "../scenarios/selectivity.ts";
import { type Account, calc, ROWS } from "./account.ts";
import { type Doubt, SUBQUERY_DOUBT } from "./doubts.ts";

/** For filters with a parameter, which pass `shares` of the rows in the scenarios. */
export function recordDrawn(
  account: Account,
  filters: readonly Expression[],
  shares: readonly number[],
  before: number,
  rows: number,
): void {
  const [least, most] = [Math.min(...shares), Math.max(...shares)].map((share) =>
    Number(share.toPrecision(3)),
  );
  account
    .about(filters)
    .fact(
      `no value given, so ${shares.length} are drawn from the column: their median share`,
      median(shares),
      `their shares run from ${least} to ${most}`,
    )
    .about(ROWS)
    .step("rows × that share", calc`${before} × ${median(shares)}`, rows);
}

/** `noise` says how the estimator models chance in which rows pass. */
export function drawnDoubts(
  inputs: Inputs,
  { relations, predicates }: SubQuery,
  noise: string,
  isDrawn: (filter: Expression) => boolean,
): Doubt[] {
  const filters = predicates.filter((one) => isSingleton(one.relations)).map(({ expression }) => expression);
  const drawn = filters.filter(isDrawn);
  const names = new Set(drawn.flatMap((filter) => collect(filter, "parameter").map(({ name }) => name)));
  const doubts: Doubt[] = [];
  if (names.size > 0)
    doubts.push({
      source: "Parameter",
      detail: `each scenario has its own value of ${[...names].join(", ")}`,
    });
  if (!isSingleton(relations))
    doubts.push({
      source: "Sampling Noise",
      detail: "chance in which rows pass, and in how many partners they have",
    });
  else if (drawn.length < filters.length) doubts.push({ source: "Sampling Noise", detail: noise });
  // PostgreSQL's figures are taken as they are, defaults and all.
  const drawsGuesses = !inputs.model.joinShare;
  if (
    drawsGuesses &&
    predicates.some(({ expression }) => !isDrawn(expression) && selectivityOf(expression, inputs).isGuess)
  )
    doubts.push({ source: "Guess", detail: "a default share may be far off" });
  if (membersOf(relations).some((relation) => inputs.query.relations[relation].source))
    doubts.push(SUBQUERY_DOUBT);
  return doubts;
}
