// What a playground's page is given, whether it is served or exported.
import type { PlanOptions } from "../explain/options.ts";
import { fnv1a } from "../math/random.ts";

export interface Example {
  /** Short and unique, as `16-correlation-across-joins`. */
  readonly name: string;
  /** With its comments. */
  readonly sql: string;
}

/** Exact counts, by a digest of the SQL that makes each. */
export type Counts = Readonly<Record<string, number>>;

/** 64 bits. The browser's own digests cannot be had without waiting, which planning cannot do. */
export const digestOf = (sql: string): string =>
  [sql, sql.split("").toReversed().join("")]
    .map((text) => fnv1a(text).toString(36).padStart(7, "0"))
    .join("");

export interface Site {
  /** Of the database, with no folder, host or password. */
  readonly name: string;
  /** The stored form. */
  readonly catalog: string;
  readonly examples: readonly Example[];
  /** From the command line. The page's controls start at these. */
  readonly options: PlanOptions;
  /** Left out where there is no database, and so no ground truth. */
  readonly database?: {
    readonly dialect: "sqlite" | "postgres";
    /** Whether a server answers for it. Otherwise only `counts` are known. */
    readonly isLive: boolean;
    readonly counts: Counts;
  };
}

/** The id of the element of index.html whose text is the `Site` as JSON. */
export const SITE_ELEMENT = "site";

/** The body of `POST api/counts`. */
export interface CountsRequest {
  readonly sql: string;
  readonly options: PlanOptions;
}

export interface CountsReply {
  readonly counts: Counts;
  /** Why they are not all that the statement needs, if they are not. */
  readonly missing?: string;
}

/** The body of any reply whose status is not 200. */
export interface ErrorReply {
  readonly error: string;
  readonly hint?: string;
}
