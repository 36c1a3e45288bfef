// Costs are in PostgreSQL's unit: by default, one sequential read of a page. Each function in this folder
// prices one operator at one set of row counts, and names the PostgreSQL function whose results it gives.

export interface Cost {
  /** Spent before the first row comes out. */
  readonly startup: number;
  readonly total: number;
}

/** An operator's input. */
export interface Input extends Cost {
  readonly rows: number;
  /** Bytes a row. */
  readonly width: number;
}

/** The cost of evaluating some expressions: once, and for each row. */
export interface Work {
  readonly once: number;
  readonly perRow: number;
}

export const NO_WORK: Work = { once: 0, perRow: 0 };

/** The join search reuses its records, so that pricing a candidate allocates nothing. */
export type Writable<T> = { -readonly [Field in keyof T]: T[Field] };

export const PAGE_BYTES = 8192;

export const maxAlign = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** Rows held in memory or a temporary file, each with a 24-byte header. */
export const bytesOf = (rows: number, width: number): number => rows * (maxAlign(width) + 24);

export const pagesOf = (rows: number, width: number): number => Math.ceil(bytesOf(rows, width) / PAGE_BYTES);

export const runCost = ({ startup, total }: Cost): number => total - startup;
