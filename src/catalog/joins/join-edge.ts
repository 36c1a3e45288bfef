/** Some columns of a table, all by position in the catalog. */
export interface KeyColumns {
  readonly table: number;
  readonly columns: readonly number[];
}

/** A join that queries can be expected to make. The columns match by position. */
export interface JoinEdge {
  readonly from: KeyColumns;
  /** The side that is unique, or nearer to it. */
  readonly to: KeyColumns;
  readonly origin: "foreign key" | "workload" | "discovered";
}
