import type { Cost, Input } from "../cost/cost.ts";
import type { Path } from "./path.ts";

/** An operator's cost, with its inputs', in one scenario. */
export type Pricer = (scenario: number) => Cost;

export const inputAt = (path: Path, scenario: number): Input => ({
  startup: path.startup[scenario],
  total: path.total[scenario],
  rows: path.rows[scenario],
  width: path.width,
});
