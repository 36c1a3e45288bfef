import { fromDraws } from "../math/distribution.ts";
import { clampRows } from "../math/numbers.ts";

export interface RowEstimate {
  /**
   * The point estimate: the median, or under the `postgres` estimator PostgreSQL's own figure. It is 0 only
   * when no row can qualify.
   */
  readonly rows: number;
  readonly mean: number;
  readonly p05: number;
  readonly p95: number;
}

/** `point` is the point estimate, where that is not the median. The interval is widened to hold it. */
export function summarize(draws: readonly number[], isEmpty = false, point?: number): RowEstimate {
  const distribution = fromDraws(draws);
  const rows = isEmpty ? 0 : clampRows(point ?? distribution.quantile(0.5));
  return {
    rows,
    mean: Number(distribution.mean.toFixed(2)),
    p05: Math.min(rows, Math.round(distribution.quantile(0.05))),
    p95: Math.max(rows, Math.round(distribution.quantile(0.95))),
  };
}
