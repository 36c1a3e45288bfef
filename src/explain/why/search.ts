export type * from "./search/trace.ts";
