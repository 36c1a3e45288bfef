/** SQLite's costs, in microseconds of processor time. These are the result of `planlab calibrate --runs 10`. */
export const SQLITE_COSTS = {
  sqlite_row_cost: 0.00714,
  sqlite_byte_cost: 0.000115,
  sqlite_column_cost: 0.000877,
  sqlite_operator_cost: 0.00755,
  sqlite_text_cost: 0.0118,
  sqlite_entry_cost: 0.0146,
  sqlite_search_cost: 0.00687,
  sqlite_compare_cost: 0.0125,
  sqlite_record_cost: 0.00593,
  sqlite_rowid_cost: 0.00788,
  sqlite_miss_cost: 0.468,
  sqlite_temp_cost: 47.3,
  sqlite_store_cost: 0.178,
  sqlite_insert_cost: 0.0139,
  sqlite_sort_cost: 0.00259,
};

export type SqliteCosts = Readonly<typeof SQLITE_COSTS>;
