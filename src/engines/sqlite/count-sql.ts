// SQL that counts a join without producing it. Relations are taken off the join tree's leaves (GYO
// reduction), each summed by its join key into a table of weights for its parent, as in Yannakakis's
// algorithm. What cannot be taken off is joined: a cycle, or relations that one expression reads together.
import type { Quantity } from "../../cardinality/row-model.ts";
import { isUniqueOn } from "../../catalog/catalog.ts";
import { isInteger } from "../../catalog/values.ts";
import { type BitSet, has, isSingleton, membersOf, unionOf } from "../../math/bit-set.ts";
import { minBy } from "../../math/numbers.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { Member, QueryGraph } from "../../sql/query-graph.ts";
import type { Query } from "../../sql/query.ts";
import { filtersOn, type SubQuery, wholeQuery } from "../../sql/sub-query.ts";
import {
  groupingClauses,
  type Naming,
  plainNaming,
  render,
  selectList,
  tableOf,
  whereClause,
  withClause,
} from "./render.ts";

/** A FROM and WHERE, each of whose rows stands for as many rows as the product of `weights`. */
interface Block {
  readonly tables: string[];
  readonly conditions: string[];
  readonly weights: string[];
}

interface Leaf {
  readonly relation: number;
  readonly parent: number;
  /** The equalities that tie it to the rest, as its own side and its parent's. */
  readonly keys: readonly { readonly own: Member; readonly parent: Member }[];
  readonly isUnique: boolean;
}

export function countSql(graph: QueryGraph, quantity: Quantity): string {
  const { query } = graph;
  if (typeof quantity !== "string") {
    const { prefix, block } = reduce(query, quantity, 0);
    return `${prefix}SELECT ${rowsIn(block)}${body(block)}`;
  }
  // An aggregate with no GROUP BY has one group, whatever it reads.
  if (quantity !== "distinct" && query.groupBy.length === 0 && (quantity === "groups" || !query.having))
    return "SELECT 1";
  const read = [
    ...query.groupBy,
    ...(quantity !== "groups" && query.having ? [query.having] : []),
    ...(quantity === "distinct" ? query.outputs.map((output) => output.expression) : []),
  ];
  const { prefix, block } = reduce(query, wholeQuery(graph), unionOf(read.map(relationsOf)));
  const naming = weightedNaming(query, block);
  const outputs = quantity === "distinct" ? selectList(query, naming) : "count(*)";
  const grouping = groupingClauses(query, naming, quantity !== "groups");
  return `${prefix}SELECT count(*) FROM (SELECT ${outputs}${body(block)}${grouping})`;
}

const body = ({ tables, conditions }: Block): string =>
  (tables.length > 0 ? ` FROM ${tables.join(", ")}` : "") + whereClause(conditions);

/** In floating point, which is exact to 2^53 and, unlike SQLite's integers, does not overflow. */
const rowsIn = ({ weights }: Block): string =>
  weights.length > 0 ? `total(${weights.join(" * ")})` : "count(*)";

/** Aggregates over weighted rows. */
function weightedNaming(query: Query, { weights }: Block): Naming {
  const weight = weights.join(" * ");
  return {
    ...plainNaming(query),
    aggregate({ name, distinct, type }, argument = "1") {
      if (weights.length === 0 || distinct || name === "min" || name === "max") return undefined;
      const count = `total((${argument} IS NOT NULL) * 1.0 * ${weight})`;
      const sum = `sum(${argument} * 1.0 * ${weight})`;
      const value = name === "count" ? count : name === "sum" ? sum : `(${sum} / ${count})`;
      return isInteger(type) ? `CAST(${value} AS INTEGER)` : value;
    },
  };
}

/** Reduces a sub-query to one block that still holds the relations in `kept`. */
function reduce(query: Query, subQuery: SubQuery, kept: BitSet): { prefix: string; block: Block } {
  const naming = plainNaming(query);
  const sql = ({ expression }: { expression: Expression }) => render(expression, naming);
  const joinFilters = subQuery.predicates.filter(({ relations }) => !isSingleton(relations));
  const fixed = kept | unionOf(joinFilters.map(({ relations }) => relations));
  const blocks = new Map<number, Block>(
    membersOf(subQuery.relations).map((relation) => [
      relation,
      { tables: [tableOf(query, relation)], conditions: filtersOn(subQuery, relation).map(sql), weights: [] },
    ]),
  );
  const sums: string[] = [];

  for (;;) {
    const remaining = [...blocks.keys()];
    const leaves = remaining.flatMap((relation) =>
      has(fixed, relation) ? [] : leavesAt(query, subQuery, relation, remaining),
    );
    if (leaves.length === 0) break;
    // Summing costs a sort, so the largest table should be the last one left.
    const size = (relation: number) => query.relations[relation].table.rows;
    const leaf = minBy(
      leaves,
      ({ relation, parent, isUnique }) => (isUnique ? 0 : size(relation)) + size(parent) * 1e-12,
    );
    const [block, parent] = [leaf.relation, leaf.parent].map((relation) => blocks.get(relation) as Block);
    blocks.delete(leaf.relation);
    if (leaf.isUnique) {
      // At most one match a row: joining it cannot make the parent's block any larger.
      absorb(parent, block).conditions.push(
        ...leaf.keys.map((key) => `${sql(key.own)} = ${sql(key.parent)}`),
      );
      continue;
    }
    const name = `planlab_sum${sums.length}`;
    const keys = leaf.keys.map((key) => sql(key.own));
    const outputs = [...keys.map((key, i) => `${key} AS k${i}`), `1.0 * ${rowsIn(block)} AS n`].join(", ");
    const grouping = keys.length > 0 ? `GROUP BY ${keys.join(", ")}` : "HAVING count(*) > 0";
    sums.push(`${name} AS MATERIALIZED (SELECT ${outputs}${body(block)} ${grouping})`);
    const conditions = leaf.keys.map((key, i) => `${name}.k${i} = ${sql(key.parent)}`);
    absorb(parent, { tables: [name], conditions, weights: [`${name}.n`] });
  }

  const equalities = subQuery.equalities.flatMap((members) => {
    const [first, ...others] = members.filter(({ relation }) => blocks.has(relation));
    return others.map((other) => `${sql(first)} = ${sql(other)}`);
  });
  const core: Block = { tables: [], conditions: [...equalities, ...joinFilters.map(sql)], weights: [] };
  return { prefix: withClause(sums), block: [...blocks.values()].reduce(absorb, core) };
}

function absorb(into: Block, from: Block): Block {
  into.tables.push(...from.tables);
  into.conditions.push(...from.conditions);
  into.weights.push(...from.weights);
  return into;
}

/** A relation is a leaf under each other one that has all the join keys which it shares with any. */
function leavesAt(
  query: Query,
  { equalities }: SubQuery,
  relation: number,
  remaining: readonly number[],
): Leaf[] {
  const shared = equalities.flatMap((members) => {
    const own = members.find((member) => member.relation === relation);
    const others = members.filter((member) => member !== own && remaining.includes(member.relation));
    return own && others.length > 0 ? { own, others } : [];
  });
  const columns = shared.flatMap(({ own: { expression } }) =>
    expression.kind === "column" ? expression.column : [],
  );
  const isUnique = isUniqueOn(query.relations[relation].table, columns);
  return remaining.flatMap((parent) => {
    const keys = shared.flatMap(({ own, others }) =>
      others.filter((m) => m.relation === parent).map((m) => ({ own, parent: m })),
    );
    return parent !== relation && keys.length === shared.length ? { relation, parent, keys, isUnique } : [];
  });
}
