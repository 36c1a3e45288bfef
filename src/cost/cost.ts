// Costs are in PostgreSQL's unit: by default, one sequential read of a page. Each function in this folder
// prices one operator at one set of row counts, and is named after the function of costsize.c that it follows.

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

/** The operators that some conditions evaluate: once, and for each row. Each costs `cpu_operator_cost`. */
export interface Work {
  readonly once: number;
  readonly perRow: number;
}

export const PAGE_BYTES = 8192;

export const maxAlign = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** Rows held in memory or a temporary file, each with a 24-byte header. */
export const bytesOf = (rows: number, width: number): number => rows * (maxAlign(width) + 24);

export const pagesOf = (rows: number, width: number): number => Math.ceil(bytesOf(rows, width) / PAGE_BYTES);

export const runCost = ({ startup, total }: Cost): number => total - startup;
