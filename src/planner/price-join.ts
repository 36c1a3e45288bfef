import { keyStatistics } from "../cardinality/join-selectivity.ts";
import { bucketShare } from "../cost/hash-table.ts";
import {
  costHashJoin,
  costMergeJoin,
  costNestedLoop,
  type EqualityJoin,
  uniqueInner,
  WHOLE_INPUT,
} from "../cost/joins.ts";
import { costStoredRescan } from "../cost/sort.ts";
import { singleton } from "../math/bit-set.ts";
import { clampRows } from "../math/numbers.ts";
import { joinedOn } from "../sql/sub-query.ts";
import type { Costing } from "./costing.ts";
import { mergeRanges } from "./merge-ranges.ts";
import { isJoin, isScan, type Join, type Path } from "./path.ts";
import { inputAt, type Pricer } from "./pricer.ts";

type JoinOf<Kind extends Join["kind"]> = Extract<Join, { readonly kind: Kind }>;

export function joinPricer(costing: Costing, join: Join, outer: Path, inner: Path): Pricer {
  if (join.kind === "merge-join") return mergePricer(costing, join, outer, inner);
  const { settings, query } = costing;
  const joined = costing.relation(outer.relations | inner.relations).estimates;
  const innerRows = costing.relation(inner.relations).rows;
  const unique = (s: number) =>
    join.innerUnique ? uniqueInner(outer.rows[s], innerRows[s], joined[s]) : undefined;

  if (join.kind === "nested-loop") {
    const { operator } = inner;
    const isStored = operator.kind === "materialize";
    const isIndexed =
      isScan(operator) && operator.outer !== 0 && operator.filter.conditions.length === operator.ownFilters;
    return (s) => {
      const input = inputAt(inner, s);
      const rescan = isStored ? costStoredRescan(settings, input) : input;
      return costNestedLoop(settings, inputAt(outer, s), input, {
        rescan,
        filter: join.filter,
        unique: unique(s),
        isIndexed,
      });
    };
  }

  const keys = join.keys.map(({ inner: member }) => {
    const { distinct, nullShare, commonShares } = keyStatistics(member, query);
    return {
      distinct,
      skew: Math.max(1, ((commonShares[0] ?? 0) * distinct) / (1 - nullShare) || 1),
      filtered: costing.relation(singleton(member.relation)).rows,
      size: Math.max(1, query.relations[member.relation].table.rows),
    };
  });
  const equality = equalityJoin(costing, join, outer, inner);
  return (s) => {
    const share = (buckets: number) =>
      keys.reduce((least, key) => Math.min(least, bucketShare(key, key.filtered[s] / key.size, buckets)), 1);
    return costHashJoin(settings, inputAt(outer, s), inputAt(inner, s), equality(s), share, unique(s));
  };
}

function equalityJoin(costing: Costing, join: JoinOf<"hash-join" | "merge-join">, outer: Path, inner: Path) {
  const { keys, equalities, filter } = join;
  const matches =
    filter.conditions.length === 0
      ? costing.relation(outer.relations | inner.relations).estimates
      : costing.model.rows(
          joinedOn(
            costing.relation(outer.relations).subQuery,
            costing.relation(inner.relations).subQuery,
            keys,
          ),
        );
  return (s: number): EqualityJoin => ({
    keys: keys.length,
    equalities,
    matches: clampRows(matches[s]),
    filter,
  });
}

export function mergePricer(costing: Costing, join: JoinOf<"merge-join">, outer: Path, inner: Path) {
  const [outerRange, innerRange] = mergeRanges(costing.query, join.keys[0], join.descending);
  const equality = equalityJoin(costing, join, outer, inner);
  const merge = {
    // Stopping a join early would make its start-up cost matter, and the search would have to keep far more.
    outerRange: isJoin(outer.operator) ? WHOLE_INPUT : outerRange,
    innerRange: isJoin(inner.operator) ? WHOLE_INPUT : innerRange,
    restores: !join.innerUnique || join.filter.conditions.length > 0,
    innerKind: isJoin(inner.operator) ? "join" : inner.operator.kind === "sort" ? "sort" : "scan",
  } as const;
  return (s: number) =>
    costMergeJoin(costing.settings, inputAt(outer, s), inputAt(inner, s), equality(s), merge);
}
