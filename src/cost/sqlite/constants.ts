/** SQLite's costs, in microseconds of processor time. These are the result of one run of `planlab calibrate`. */
export const SQLITE_COSTS = {
  sqlite_row_cost: 0.01,
  sqlite_byte_cost: 0.00018,
  sqlite_column_cost: 0.001,
  sqlite_operator_cost: 0.007,
  sqlite_text_cost: 0.008,
  sqlite_entry_cost: 0.02,
  sqlite_search_cost: 0.025,
  sqlite_compare_cost: 0.01,
  sqlite_record_cost: 0.008,
  sqlite_rowid_cost: 0.009,
  sqlite_miss_cost: 0.5,
  sqlite_temp_cost: 60,
  sqlite_store_cost: 0.168,
  sqlite_insert_cost: 0.014,
  sqlite_sort_cost: 0.006,
};

export type SqliteCosts = Readonly<typeof SQLITE_COSTS>;
