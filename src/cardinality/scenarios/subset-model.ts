import type { BitSet } from "../../math/bit-set.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";
import type { Quantity, RowModel } from "../row-model.ts";

/** Some of a model's scenarios. One that is listed twice weighs double. */
export class SubsetModel implements RowModel {
  readonly scenarios: number;
  readonly point: RowModel;
  readonly searchesVary?: true;
  readonly joinShare?: (condition: Expression) => number;
  readonly #model: RowModel;
  readonly #picked: readonly number[];

  constructor(model: RowModel, picked: readonly number[]) {
    this.scenarios = picked.length;
    this.point = model.point;
    this.searchesVary = model.searchesVary;
    this.joinShare = model.joinShare?.bind(model);
    this.#model = model;
    this.#picked = picked;
  }

  rows(quantity: Quantity): readonly number[] {
    return this.#pick(this.#model.rows(quantity));
  }

  joinRows(relations: BitSet): readonly number[] {
    return this.#pick(this.#model.joinRows(relations));
  }

  of(query: Query): RowModel {
    return new SubsetModel(this.#model.of(query), this.#picked);
  }

  #pick(all: readonly number[]): number[] {
    const rows = [0.5];
    for (let s = 0; s < this.#picked.length; s++) rows[s] = all[this.#picked[s]];
    return rows;
  }
}
