/** What an estimator knows of how far to trust one of its estimates. A calibration turns it into a distribution. */
export interface Evidence {
  /** The variance of the count over its square, if the synopses' own assumptions hold. 0 for an exact count. */
  readonly noise: number;
  /**
   * How much rests on those assumptions: for each relation, the share of its passing rows that were
   * interpolated or stand for others, summed. 0 for an exact count.
   */
  readonly softness: number;
  /** Filters that no synopsis answered, so that they were taken as independent of all else. */
  readonly unheldFilters: number;
  /** Likewise, join conditions. */
  readonly unheldJoins: number;
  /** Set if a filter reaches past the last value seen, where rows may have been added since. */
  readonly isPastEnd: boolean;
  /** Hard bounds on the count. */
  readonly least: number;
  readonly most: number;
}
