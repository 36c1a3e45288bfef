/** A cost function's inputs and intermediate results, by the names that `explain --why` prints. */
export type Recorded = Readonly<Record<string, number | boolean | string>>;

/**
 * Told what each cost function worked out. Planning has none, and `settings.record?.(…)` then builds no
 * record. The formulas that are printed from these are in explain/why/costs, and change with the functions.
 */
export type Recorder = (source: string, values: Recorded) => void;
