import type { Random } from "../../math/random.ts";
import type { Sample } from "../build.ts";
import type { Table } from "../catalog.ts";
import type { JoinEdge, KeyColumns } from "../joins/join-edge.ts";
import { isInteger } from "../values.ts";

/** A column with fewer values is a flag, which nobody joins on. */
const FEWEST_VALUES = 8;

/**
 * Up to `count` joins that are not among `edges`, to measure an estimator's fallback on. Each is of a column
 * and one of its name in another table, one of its type, or itself.
 */
export function strayEdges(
  tables: readonly Table[],
  samples: readonly (Sample | undefined)[],
  edges: readonly JoinEdge[],
  random: Random,
  count: number,
): JoinEdge[] {
  const isKey = (table: number, j: number) =>
    edges.some(({ from, to }) => [from, to].some((key) => key.table === table && key.columns.includes(j)));
  const columns = tables.flatMap((table, i) =>
    table.columns.flatMap(({ name, type, unanalyzed }, j) => {
      const values = samples[i]?.columns[j].values.length ?? 0;
      // Had an identifier's values been another column's too, it would be a key.
      const isIdentifier = values > 0.9 * (samples[i]?.columns[j].codes.length ?? 0);
      const isUsable = values >= FEWEST_VALUES && !isIdentifier && type !== "bytea" && !unanalyzed && !isKey(i, j);
      return isUsable ? [{ name, type, key: { table: i, columns: [j] } satisfies KeyColumns }] : [];
    }),
  );
  return Array.from(random.permutation(columns.length).subarray(0, count), (position) => {
    const own = columns[position];
    const alike = columns.filter(({ type, key }) => type === own.type && key.table !== own.key.table);
    const namesakes = alike.filter(({ name }) => name === own.name);
    // Unrelated whole numbers share values, and other unrelated columns do not.
    const partners = namesakes.length > 0 ? namesakes : isInteger(own.type) ? alike : [];
    return { from: own.key, to: random.pick([own, ...partners]).key, origin: "discovered" };
  });
}
