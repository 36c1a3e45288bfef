import type { Recorded, Recorder } from "../../../cost/recorder.ts";
import type { Costing } from "../../../planner/costing.ts";
import type { Subplan } from "../../../planner/path.ts";
import type { Sheet } from "./sheet.ts";

/** What the cost functions reported while one operator was priced again. */
export class Tape {
  #records: { readonly source: string; readonly values: Recorded }[] = [];

  readonly record: Recorder = (source, values) => void this.#records.push({ source, values });

  /** Forgets what it holds, and listens to `price`. */
  capture<T>(price: () => T): T {
    this.#records = [];
    return price();
  }

  all(source: string): Recorded[] {
    return this.#records.filter((record) => record.source === source).map(({ values }) => values);
  }

  has(source: string): boolean {
    return this.all(source).length > 0;
  }

  /** An operator's own record comes after those of its parts. */
  last(source: string): Recorded {
    const values = this.all(source).at(-1);
    if (!values) throw new Error(`no cost function recorded ${source}`);
    return values;
  }
}

/** All that an operator's formulas are written from, and the sheet that they are written on. */
export interface Context {
  readonly sheet: Sheet;
  readonly tape: Tape;
  readonly costing: Costing;
  /** As EXPLAIN shows them. */
  readonly subplanNames: ReadonlyMap<Subplan, string>;
}

/** Binds the values of a record, and returns it. */
export function load({ sheet, tape }: Context, source: string): Recorded {
  const values = tape.last(source);
  sheet.bind(values);
  return values;
}
