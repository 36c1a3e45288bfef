// The messages between a session and its worker process.
import type { Result } from "../session.ts";

/** Of the worker's page cache. */
export const CACHE_BYTES = 64 * 2 ** 20;

/** By the parameters' names, without their first character. A number is a REAL, and a bigint an INTEGER. */
export type Bindings = Readonly<Record<string, string | number | bigint | null>>;

export interface Request {
  readonly sql: string;
  /** Whether to send the rows back, or only count them. */
  readonly keepRows: boolean;
  readonly bindings?: Bindings;
}

/** The first reply says that the database is open. After that, there is one for each request. */
export type Reply =
  { readonly ready: true } | { readonly result: Result } | { readonly error: string; readonly code?: string };
