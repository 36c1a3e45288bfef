// The share of a cross product that equalities keep. It depends on the set of relations alone, never on the
// order in which they are joined.
import { type ColumnStatistics, columnIndex, otherValues, type StoredValue } from "../catalog/catalog.ts";
import { membersOf } from "../math/bit-set.ts";
import { dot, product } from "../math/numbers.ts";
import { collect } from "../sql/expression.ts";
import type { Member } from "../sql/query-graph.ts";
import { columnOf, type Query } from "../sql/query.ts";
import type { SubQuery } from "../sql/sub-query.ts";

export type KeyStatistics = Pick<
  ColumnStatistics,
  "nullShare" | "distinct" | "commonValues" | "commonShares"
>;

/** An expression is taken to have as many values as its columns allow, all equally common. */
export function keyStatistics({ expression, relation }: Member, query: Query): KeyStatistics {
  if (expression.kind === "column") return columnOf(query, expression);
  const columns = collect(expression, "column").map((column) => columnOf(query, column));
  return {
    nullShare: 1 - product(columns.map((column) => 1 - column.nullShare)),
    distinct: Math.min(
      query.relations[relation].table.rows,
      product(columns.map((column) => column.distinct)),
    ),
    commonValues: [],
    commonShares: [],
  };
}

/**
 * Σ over values of the product of their shares in every key: PostgreSQL's eqjoinsel, for any number of keys.
 * A key with fewer distinct values is taken to be contained in one with more.
 */
export function equalitySelectivity(keys: readonly KeyStatistics[]): number {
  const others = keys.map(otherValues);
  const typical = others.map(({ share, distinct }) => share / Math.max(1, distinct));
  const listed = keys.map((key) => new Map(key.commonValues.map((value, i) => [value, key.commonShares[i]])));
  let selectivity = 0;
  let matchedValues = 0;
  for (const value of new Set<StoredValue>(keys.flatMap((key) => key.commonValues))) {
    const seenAmong = Math.min(...keys.map((key, i) => (listed[i].has(value) ? key.distinct : Infinity)));
    const isInAll = product(
      keys.map((key, i) =>
        listed[i].has(value) ? 1 : typical[i] > 0 ? Math.min(1, key.distinct / seenAmong) : 0,
      ),
    );
    selectivity += isInAll * product(listed.map((shares, i) => shares.get(value) ?? typical[i]));
    matchedValues += isInAll;
  }
  const left = Math.min(...keys.map((key, i) => Math.min(key.distinct - matchedValues, others[i].distinct)));
  return selectivity + Math.max(0, left) * product(typical);
}

/** The variance of the rows that a value has in `key`, over their mean squared, among `values` values. */
export function fanOutVariation(key: KeyStatistics, values: number): number {
  const others = otherValues(key);
  const squares = dot(key.commonShares, key.commonShares) + others.share ** 2 / Math.max(1, others.distinct);
  return Math.max(0, (values * squares) / (1 - key.nullShare) ** 2 - 1) || 0;
}

/**
 * Equalities on the columns of one unique key are not independent: together they match one row. This is the
 * factor that says so, for each relation that joins on the whole of such a key.
 */
export function compositeKeyCorrection(
  { relations, equalities }: SubQuery,
  query: Query,
  selectivityOf: (members: readonly Member[]) => number,
): number {
  const corrected = new Set<string>();
  let correction = 1;
  for (const owner of membersOf(relations)) {
    const { table } = query.relations[owner];
    for (const index of table.indexes) {
      if (!index.unique || index.columns.length < 2) continue;
      const onColumn = (name: string) => (member: Member) =>
        member.relation === owner &&
        member.expression.kind === "column" &&
        member.expression.column === columnIndex(table, name);
      const positions = index.columns.map((name) =>
        equalities.findIndex((members) => members.some(onColumn(name))),
      );
      const id = positions.toSorted((a, b) => a - b).join();
      if (positions.includes(-1) || corrected.has(id)) continue;
      corrected.add(id);
      for (const partner of membersOf(relations)) {
        const pairs = positions.map((i) =>
          equalities[i].filter(({ relation }) => relation === owner || relation === partner),
        );
        if (pairs.some((pair) => pair.length < 2)) continue;
        const each = pairs.map(selectivityOf);
        if (product(each) > 0) correction *= Math.min(1 / table.rows, ...each) / product(each);
      }
    }
  }
  return correction;
}
