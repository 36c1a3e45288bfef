import type { BitSet } from "../../math/bit-set.ts";
import type { Query } from "../../sql/query.ts";
import { type Account, calc, ROWS } from "../account/account.ts";
import { type Quantity, type RowModel, rowsOf, type Sized } from "../row-model.ts";
import { SCENARIOS } from "./draws.ts";
import type { SynopsisModel } from "./synopsis-model.ts";

const scratch = new Float64Array(SCENARIOS);

/** Of a value for each scenario, by Hoare's selection: the search asks for one for every set. */
export function median(values: readonly number[]): number {
  for (let s = 0; s < SCENARIOS; s++) scratch[s] = values[s];
  const upper = SCENARIOS / 2;
  for (let low = 0, high = SCENARIOS - 1; low < high;) {
    const pivot = scratch[upper];
    let i = low;
    let j = high;
    while (i <= j) {
      while (scratch[i] < pivot) i++;
      while (scratch[j] > pivot) j--;
      if (i > j) break;
      const swapped = scratch[i];
      scratch[i++] = scratch[j];
      scratch[j--] = swapped;
    }
    if (j < upper) low = i;
    if (i > upper) high = j;
  }
  let below = scratch[0];
  for (let s = 1; s < upper; s++) if (scratch[s] > below) below = scratch[s];
  return below + (scratch[upper] - below) / 2;
}

/** A model at its medians. */
export class MedianModel implements RowModel {
  readonly scenarios = 1;
  readonly point = this;
  readonly #model: SynopsisModel;

  constructor(model: SynopsisModel) {
    this.#model = model;
  }

  rows(quantity: Quantity): readonly number[] {
    return [median(this.#model.rows(quantity))];
  }

  joinRows(relations: BitSet): readonly number[] {
    return [median(this.#model.joinRows(relations))];
  }

  of(query: Query): RowModel {
    return this.#model.of(query).point;
  }

  /** The rules are followed once, with no chance in them. The scenarios lie around that, and give the median. */
  explain(sized: Sized, account: Account): void {
    const stages = this.#model.stages.over(this);
    if (typeof sized === "string") stages.explain(sized, account);
    else if (typeof sized === "object" && "keys" in sized) stages.values(sized, account);
    else this.#model.expected.explain(sized, account);
    const sorted = rowsOf(this.#model, sized).toSorted((a, b) => a - b);
    account
      .about(ROWS)
      .adjust(
        `the median of ${SCENARIOS} scenarios drawn around that`,
        () => calc`(${sorted[SCENARIOS / 2 - 1]} + ${sorted[SCENARIOS / 2]}) / 2`,
        median(sorted),
      );
  }
}
