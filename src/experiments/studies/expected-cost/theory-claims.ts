// A verdict on each theorem and lemma of chapter 7. One failure refutes a statement.
import { slopeBound } from "../../../math/cost-criteria.ts";
import { type Claim, rounded, verdictOf } from "../study.ts";
import { searchLemmas, type Statement } from "./lemmas.ts";
import { searchOptimality } from "./optimality.ts";
import { counted, summary, type Tally } from "./tally.ts";

type Entry = readonly [id: string, source: string, claim: string];

const LEMMAS: Readonly<Record<Statement, Entry>> = {
  jensen: ["jensen", "lemma 7.5.1", "E[v(X)] >= v(E[X]) for a convex cost v."],
  heavier: [
    "heavier-costs-more",
    "lemma 7.5.2",
    "If Y is heavier near N and E[X] <= E[Y], then E[v(X)] <= E[v(Y)].",
  ],
  convexOrder: [
    "convex-order",
    "lemma 7.5.2, corrected",
    "If E[max(X - t, 0)] <= E[max(Y - t, 0)] for every t, then E[v(X)] <= E[v(Y)].",
  ],
  "criterion 1": [
    "criterion-1",
    "corollary 1",
    "Under the conditions of lemma 7.5.2 and c <= E[X], X predicts the cost no worse.",
  ],
  "criterion 1, corrected": [
    "criterion-1-corrected",
    "corollary 1, corrected",
    "The same under the corrected lemma's conditions.",
  ],
  markov: ["first-bound", "lemma 7.5.3, (7.29)", "E[v(X)] <= E[X] times the integral of dv(x) / x."],
  chebyshev: ["second-bound", "lemma 7.5.3, (7.30)", "E[v(X)] <= E[X]^2 times the integral of dv(x) / x^2."],
  secondMoment: ["second-bound-corrected", "(7.30), corrected", "The same with E[X^2] for E[X]^2."],
  slope: ["slope-bound", "lemma 7.5.4", "E[v(X)] <= E[X] N v'(N), for N >= 1."],
  chord: ["chord-bound", "lemma 7.5.4, tightened", "E[v(X)] <= E[X] v(N) / N."],
  "criterion 2": [
    "criterion-2",
    "lemma 7.5.5",
    "If c <= E[X] and v(E[Y]) >= E[X] N v'(N), X predicts the cost no worse.",
  ],
  "criterion 2, corrected": [
    "criterion-2-corrected",
    "lemma 7.5.5, corrected",
    "The same if v(E[Y]) >= E[X] v(N) / N.",
  ],
};

const judged = ([id, source, claim]: Entry, tally: Tally): Claim => ({
  id,
  source,
  claim,
  measured: summary(tally),
  verdict: verdictOf([tally.cases > 0 && tally.failures === 0]),
});

const square = (rows: number) => rows ** 2;

/** `largest` bounds N and the probabilities' denominators in the lemmas, and one less bounds a bucket. */
export function theoryClaims(largest: number): Claim[] {
  const { absolute, squared } = searchOptimality(largest - 1);
  const tallyOf = searchLemmas(largest);
  const bound = slopeBound(40, 100, square);
  return [
    judged(
      [
        "uniformity-optimal",
        "theorem 7.4.1",
        "If all compatible relations are equally likely, Uniformity has the least absolute cost error.",
      ],
      absolute,
    ),
    judged(
      ["uniformity-optimal-corrected", "theorem 7.4.1, corrected", "It has the least squared cost error."],
      squared,
    ),
    ...Object.entries(LEMMAS).map(([statement, entry]) => judged(entry, tallyOf(statement as Statement))),
    {
      id: "example-7-7",
      source: "example 7.7",
      claim: "v = n^2, N = 100, E[X] = 40 and E[Y] = 90 meet the condition of lemma 7.5.5.",
      measured: `v(E[Y]) is ${counted(square(90))}, and E[X] N v'(N) is ${counted(Number(rounded(bound)))}`,
      verdict: verdictOf([square(90) >= bound]),
    },
  ];
}
