// What a join's price needs besides its inputs: the cost of its conditions, and how many rows pass them.
import { mergeRanges } from "../../cardinality/merge-ranges.ts";
import { statisticsOf } from "../../cardinality/statistics.ts";
import type { Work } from "../../cost/cost.ts";
import { bucketShare } from "../../cost/hash-table.ts";
import { type MergeRange, WHOLE_INPUT } from "../../cost/joins.ts";
import { singleton } from "../../math/bit-set.ts";
import { product } from "../../math/numbers.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import type { JoinRelation } from "../join-relation.ts";
import { type Join, type JoinType, type Path, stopsAtMatch } from "../path.ts";
import { conditionWork } from "../work.ts";

export interface Sides {
  readonly outer: JoinRelation;
  readonly inner: JoinRelation;
  readonly joined: JoinRelation;
}

/** The rows that a join's input stands for. */
export function relationOf(costing: Costing, { operator, inputs, relations }: Path): JoinRelation {
  if (operator.kind === "unique") return costing.distinctRelation(relations, operator.keys);
  return inputs.length === 1 ? relationOf(costing, inputs[0]) : costing.relation(relations);
}

/** The same wherever one operator is used. */
export interface Terms {
  readonly filter: Work;
  /** Whether it checks any condition but its keys. */
  readonly isFiltered: boolean;
  readonly equalities: Work;
  readonly keyConditions: readonly Expression[];
  readonly stopsAtMatch: boolean;
  /** The shares of all pairs that pass the keys and all the conditions, if the model has `joinShare`. */
  readonly keyShare: number | undefined;
  readonly share: number | undefined;
  /** For a hash join, in each scenario. */
  readonly bucketShares: readonly number[];
  /** For a hash join, the share of the inner rows that have its most common key. */
  readonly commonest: number;
  readonly outerRange: MergeRange;
  readonly innerRange: MergeRange;
}

const KEEPS_OUTER: readonly JoinType[] = ["left", "anti", "full"];
const KEEPS_INNER: readonly JoinType[] = ["right", "right-anti", "full"];

export function termsOf(costing: Costing, join: Join): Terms {
  const { model, query, zeros } = costing;
  const { kind, type, keys } = join;
  const keyConditions = keys.map((key) => key.condition);
  const shareOf = (conditions: readonly Expression[]) =>
    model.joinShare && product(conditions.map((condition) => model.joinShare?.(condition) ?? 1));
  const hashed = kind === "hash-join" ? keys.map(({ inner }) => hashKeyOf(costing, inner)) : [];
  const [outerRange, innerRange] =
    kind === "merge-join"
      ? mergeRanges(query, keys[0].outer, keys[0].inner, join.descending)
      : [WHOLE_INPUT, WHOLE_INPUT];
  const bucketShares = hashed.length > 0 ? zeros.slice() : undefined;
  if (bucketShares) {
    bucketShares.fill(1);
    for (const key of hashed) {
      for (let s = 0; s < zeros.length; s++)
        bucketShares[s] = Math.min(
          bucketShares[s],
          bucketShare(key, key.filtered ? key.filtered[s] / key.size : 1),
        );
    }
  }
  return {
    filter: conditionWork(
      costing,
      join.filter.length === 0 ? join.joinFilter : [...join.joinFilter, ...join.filter],
    ),
    isFiltered: join.joinFilter.length + join.filter.length > 0,
    equalities: costing.work(keyConditions),
    keyConditions,
    stopsAtMatch: stopsAtMatch(join),
    keyShare: shareOf(keyConditions),
    share: shareOf(join.conditions),
    bucketShares: bucketShares ?? zeros,
    commonest: Math.min(1, ...hashed.map(({ commonest }) => commonest)),
    // Rows that are kept without a match must all be read.
    outerRange: KEEPS_OUTER.includes(type) ? WHOLE_INPUT : outerRange,
    innerRange: KEEPS_INNER.includes(type) ? WHOLE_INPUT : innerRange,
  };
}

export function hashKeyOf(costing: Costing, key: Expression) {
  const { column, distinct, isDefault, tableRows, relation } = statisticsOf(key, costing.query);
  return {
    distinct: isDefault ? undefined : distinct,
    commonest: Math.min(1, (column?.commonShares[0] ?? 0) / (column?.copies ?? 1)),
    filtered: relation === undefined ? undefined : costing.relation(singleton(relation)).rows,
    size: Math.max(1, tableRows),
  };
}

/** The pairs of rows that pass some of a join's conditions, in a model without `joinShare`. */
export function pairsOf(
  costing: Costing,
  join: Join,
  { outer, inner, joined }: Sides,
  conditions: readonly Expression[],
): readonly number[] {
  const isWholeJoin = conditions.length === join.conditions.length && join.type === "inner";
  if (isWholeJoin) return joined.estimates;
  const pairs = costing.model.rows({
    kind: "pairs",
    outer: costing.subQuery(outer.relations),
    inner: costing.subQuery(inner.relations),
    conditions,
  });
  const kept = (side: JoinRelation, s: number) => side.rows[s] / (side.repeated ?? side).rows[s];
  // An estimator may not see that fewer conditions cannot pass fewer rows.
  const rows = costing.zeros.slice();
  for (let s = 0; s < rows.length; s++)
    rows[s] = Math.max(
      pairs[s] * kept(outer, s) * kept(inner, s),
      join.type === "inner" ? joined.estimates[s] : 0,
    );
  return rows;
}

/** For a semi or anti join, the share of its left rows that have a match. Nothing for an inner join's formulas. */
export function matchedShares(
  costing: Costing,
  { type, conditions }: Join,
  { outer, inner }: Sides,
): readonly number[] | undefined {
  const isForward = type === "semi" || type === "anti" || inner.repeated !== undefined;
  // With the sides swapped, PostgreSQL still uses the left side's share.
  const isSwapped = type === "right-semi" || type === "right-anti" || outer.repeated !== undefined;
  if (!isForward && !(isSwapped && costing.model.joinShare)) return undefined;
  const [left, right] = isForward ? [outer, inner] : [inner, outer];
  const matched = costing.model.rows({
    kind: "matched",
    outer: costing.subQuery(left.relations),
    inner: costing.subQuery(right.relations),
    conditions,
  });
  return matched.map((rows, s) => (left.estimates[s] > 0 ? Math.min(1, rows / left.estimates[s]) : 0));
}
