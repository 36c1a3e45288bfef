// The next cheapest plans, after Lawler's scheme for the k best solutions: any other plan lacks some decision of
// the best, so planning again with each one forbidden covers them all. The cheapest result is next, and is split
// in the same way. The parts overlap here, since no hint can require every kind of decision.
import { minBy } from "../../../math/numbers.ts";
import type { Plan } from "../../../planner/path.ts";
import { reprice } from "../../../planner/reprice.ts";
import type { Statement } from "../../../sql/statement.ts";
import { type Choice, costUnder, planFor } from "../../choice.ts";
import type { Budget } from "./budget.ts";
import { type Decision, decisionsOf, disabledIn, forbidding, movesOf } from "./decisions.ts";
import type { RivalsReport } from "./report.ts";

interface Found {
  readonly plan: Plan;
  readonly cost: number;
  readonly decisions: ReadonlyMap<string, Decision>;
  readonly moves: ReadonlySet<string>;
}

/** The plans that make none of some decisions. */
interface Part {
  readonly bans: readonly Decision[];
  /** None of them costs less. It is infinite if there are none. */
  least: number;
  best?: Found;
}

export interface Ranking {
  /** Each is the cheapest plan that is no twin of a cheaper one, and is new beside those before it. */
  readonly runnersUp: readonly Plan[];
  /** The cheapest without one of the winner's decisions, for each kind in which no runner-up departs from it. */
  readonly otherKinds: readonly Plan[];
  readonly outcome: RivalsReport["Ranking"];
}

const avoids = ({ decisions }: Found, bans: readonly Decision[]): boolean =>
  bans.every(({ key }) => !decisions.has(key));

const isTwinOf = ({ decisions }: Found, earlier: Found): boolean =>
  [...earlier.decisions.keys()].every((key) => decisions.has(key));

/** Whether it makes a move that none of these do, or drops one that all do. Otherwise it only mixes them. */
const isNew = ({ moves }: Found, listed: readonly Found[]): boolean =>
  [...moves].some((move) => listed.every((other) => !other.moves.has(move))) ||
  [...listed[0].moves].some((move) => !moves.has(move) && listed.every((other) => other.moves.has(move)));

export function rankPlans(statement: Statement, choice: Choice, count: number, budget: Budget): Ranking {
  const { plan: winner, options, model } = choice;
  const found = (plan: Plan): Found => ({
    plan,
    cost: costUnder(options.objective, plan, model),
    decisions: decisionsOf(plan),
    moves: movesOf(plan),
  });
  const root: Part = { bans: [], least: 0, best: found(winner) };
  const solved = [root];
  const open = new Set([root]);
  const seen = new Set<string>();
  const ranked: Found[] = [];
  const listed: Found[] = [];

  /** False if the budget is spent. A part within one that is solved often needs no search. */
  const solve = (part: Part): boolean => {
    const keys = new Set(part.bans.map(({ key }) => key));
    const wider = solved.filter(({ bans }) => bans.every(({ key }) => keys.has(key)));
    const least = Math.max(...wider.map((other) => other.least));
    part.best = wider.find(({ best }) => best && avoids(best, part.bans))?.best;
    if (part.best || least > part.least) {
      part.least = part.best?.cost ?? least;
      return true;
    }
    const plan = budget.spend(() => planFor(...forbidding(part.bans, statement, options, winner), model));
    if (!plan) return false;
    // The planner breaks a rule sooner than give no plan.
    const best = disabledIn(plan) <= disabledIn(winner) && found(reprice(plan, model, winner.costing.policy));
    part.best = best && avoids(best, part.bans) ? best : undefined;
    part.least = part.best?.cost ?? Infinity;
    solved.push(part);
    return true;
  };

  let isCutShort = false;
  while (listed.length <= count && open.size > 0) {
    const part = minBy([...open], ({ least }) => least);
    if (part.least === Infinity) break;
    const { best, bans, least } = part;
    if (!best) {
      if (solve(part)) continue;
      isCutShort = true;
      open.delete(part);
      continue;
    }
    open.delete(part);
    const twin = ranked.find((earlier) => isTwinOf(best, earlier));
    if (!twin) ranked.push(best);
    if (!twin && (part === root || isNew(best, listed))) listed.push(best);
    for (const banned of isCutShort ? [] : (twin ?? best).decisions.values()) {
      const more = [...bans, banned];
      const name = `${more.map(({ key }) => key).toSorted()}`;
      if (!seen.has(name)) open.add({ bans: more, least });
      seen.add(name);
    }
  }
  return {
    runnersUp: listed.slice(1).map(({ plan }) => plan),
    otherKinds: otherKinds(solved, listed),
    outcome: isCutShort ? "Budget" : listed.length > count ? "Complete" : "Exhausted",
  };
}

function otherKinds(solved: readonly Part[], listed: readonly Found[]): Plan[] {
  const shown = [...listed];
  for (const parts of (["order", "join", "scan", "sort", "hash-aggregate"] as const).map((kind) =>
    solved.filter(({ bans, best }) => best && bans.length === 1 && bans[0].kind === kind),
  )) {
    const isShown = parts.some(({ bans }) => shown.some((other) => avoids(other, bans)));
    if (parts.length > 0 && !isShown) shown.push(minBy(parts, ({ least }) => least).best as Found);
  }
  return shown.slice(listed.length).map(({ plan }) => plan);
}
