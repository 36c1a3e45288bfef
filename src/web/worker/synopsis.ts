// The synopsis view: which columns, and from which rows.
import type { Catalog } from "../../catalog/catalog.ts";
import { oneOf, PlanlabError } from "../../errors.ts";
import {
  type ColumnChoice,
  suggestColumns,
  type SynopsisView,
  type ValuePair,
  VIEWED_METHODS,
  viewSynopsis,
} from "../../explain/synopsis-view/view.ts";
import type { Statement } from "../../sql/statement.ts";
import { MAPPINGS } from "../../synopses/synopsis.ts";
import type { SynopsisChoice } from "../questions.ts";
import type { Call } from "./api.ts";
import type { Staged } from "./planned.ts";

export class SynopsisViewer {
  readonly #catalog: Catalog;
  /** Set where a server has the rows. */
  readonly #call: Call | undefined;
  #last: { readonly key: string; readonly points: readonly ValuePair[] } | undefined;

  constructor(catalog: Catalog, call: Call | undefined) {
    this.#catalog = catalog;
    this.#call = call;
  }

  staged(
    { table, x, y, method = "stholes", mapping = "rank", size, alias, learn }: SynopsisChoice,
    statement?: Statement,
  ): Staged<SynopsisView> {
    const catalog = this.#catalog;
    const columns =
      table !== undefined && x !== undefined && y !== undefined
        ? { table, x, y }
        : suggestColumns(catalog, statement);
    if (!columns) throw new PlanlabError("the catalog has no table with two columns whose values it knows");
    const request = {
      ...columns,
      method: oneOf("synopsis", method, VIEWED_METHODS),
      mapping: oneOf("mapping", mapping, MAPPINGS),
      size,
      alias,
      learn: learn === "on",
      statement,
    };
    const early = () => viewSynopsis(catalog, request);
    const full = async () => {
      let sample;
      try {
        sample = await this.#sample(columns);
      } catch (error) {
        if (!(error instanceof PlanlabError)) throw error;
        return { answer: early(), missing: `The server gave no rows: ${error.message}` };
      }
      return { answer: viewSynopsis(catalog, { ...request, sample }) };
    };
    // A picture from the catalog would flash past just before that from the rows, so there is no early one.
    return { full };
  }

  async #sample(columns: ColumnChoice): Promise<readonly ValuePair[] | undefined> {
    if (!this.#call) return undefined;
    const key = JSON.stringify(columns);
    if (this.#last?.key !== key)
      this.#last = { key, points: (await this.#call<{ points: ValuePair[] }>("points", columns)).points };
    return this.#last.points;
  }
}
