// SQL cannot order SQLite to build an automatic index, or to leave out a Bloom filter. A table of one row in
// front of the loops does both. SQLite adds a Bloom filter to a search only while all the tables before it have
// statistics, and it builds an automatic index if it expects enough searches.
import type { Join, Path } from "../../planner/path.ts";
import { joined, type RowSource } from "../sql/row-source.ts";

/** `small` stops Bloom filters, and costs nothing. SQLite takes a `large` pin for billions of rows as well. */
export type Pin = "small" | "large" | undefined;

/** The pin that a join needs in front of it, given the one that the loops after it need. */
export function pinFor({ keys, type }: Join, { operator }: Path, later: Pin): Pin {
  if (type === "semi" || type === "anti") return later;
  if (keys.length > 0) return "large";
  const isFiltered =
    operator.kind === "index-scan" &&
    (operator.filter.length > 0 || operator.access.index.predicate !== undefined);
  return later ?? (isFiltered ? "small" : undefined);
}

export const withPin = (rows: RowSource, pin: Pin, leads = true): RowSource => {
  if (!pin) return rows;
  const source = { kind: "pin", isLarge: pin === "large" } as const;
  return joined(leads ? [source, rows] : [rows, source], []);
};

/** Behind a pin, a table would lose its order, and a subquery would have to be stored. */
export const canFollowPin = ({ operator, order }: Path): boolean =>
  order.length === 0 && (operator.kind === "seq-scan" || operator.kind === "index-scan");
