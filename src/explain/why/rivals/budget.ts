import type { Plan } from "../../../planner/path.ts";

/** Even the smallest search has this much to set up, in sets of relations. */
const LEAST_WORK = 8;

/** Planning again is paid for in the sets of relations that it estimates, since this layer has no clock. */
export class Budget {
  searches = 0;
  #left: number;
  /** What the next search is taken to need: as much as the last. */
  #next: number;

  constructor(sets: number, winner: Plan) {
    this.#left = sets;
    this.#next = workOf(winner);
  }

  /** About how many more searches it allows. */
  get room(): number {
    return Math.floor(this.#left / this.#next);
  }

  /** Nothing, once the budget is spent. */
  spend(search: () => Plan): Plan | undefined {
    if (this.room < 1) return undefined;
    const plan = search();
    this.searches++;
    this.#left -= this.#next = workOf(plan);
    return plan;
  }
}

const workOf = ({ search }: Plan): number => Math.max(LEAST_WORK, search?.sets ?? 0);
