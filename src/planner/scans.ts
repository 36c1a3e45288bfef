import { columnIndex, type Index } from "../catalog/catalog.ts";
import { type BitSet, singleton } from "../math/bit-set.ts";
import type { Expression } from "../sql/expression.ts";
import { referenceTo } from "../sql/query.ts";
import { type JoinKey, keyCondition } from "../sql/sub-query.ts";
import type { Costing } from "./costing.ts";
import { indexAccess } from "./index-access.ts";
import type { IndexAccess, Path } from "./path.ts";
import { makePath } from "./price.ts";
import { filterOf } from "./work.ts";

/** Every way to read one relation by itself. */
export function scanPaths(costing: Costing, relation: number): Path[] {
  const { query, orders } = costing;
  const { table } = query.relations[relation];
  const paths = [makePath(costing, { kind: "seq-scan", ...scanFields(costing, relation) }, [])];
  for (const index of table.indexes) {
    const access = indexAccess(costing, relation, index);
    const fields = { ...scanFields(costing, relation, access), access };
    const indexOnly = coversQuery(costing, relation, index);
    for (const backward of [false, true]) {
      const keys = index.columns.map((name, i) => {
        const descending = index.descending[i] !== backward;
        return {
          expression: referenceTo(query, relation, columnIndex(table, name)),
          descending,
          nullsFirst: descending,
        };
      });
      const order = orders.useful(orders.of(keys), singleton(relation));
      if (order.length > 0 || (!backward && (indexOnly || access.conditions.length > 0))) {
        paths.push(makePath(costing, { kind: "index-scan", ...fields, indexOnly, backward }, [], order));
      }
    }
    if (access.conditions.length > 0) paths.push(makePath(costing, { kind: "bitmap-scan", ...fields }, []));
  }
  return paths;
}

/** Every way to find a relation's matches for one row of `outer` through an index: the parameterised paths. */
export function lookupPaths(
  costing: Costing,
  relation: number,
  outer: BitSet,
  join: { readonly keys: readonly JoinKey[]; readonly conditions: readonly Expression[] },
): Path[] {
  const { table } = costing.query.relations[relation];
  const joinColumns = join.keys.flatMap((key) =>
    key.class.members.flatMap(({ expression: e }) =>
      e.kind === "column" && e.relation === relation ? table.columns[e.column].name : [],
    ),
  );
  return table.indexes.flatMap((index) => {
    if (!index.columns.some((name) => joinColumns.includes(name))) return [];
    const access = indexAccess(costing, relation, index, outer, join.keys);
    const unindexed = join.keys.filter((key) => !access.keys.some((used) => used.class === key.class));
    const fields = {
      ...scanFields(costing, relation, access, [...unindexed.map(keyCondition), ...join.conditions]),
      access,
      outer,
    };
    const indexOnly = coversQuery(costing, relation, index);
    return [
      makePath(costing, { kind: "index-scan", ...fields, indexOnly, backward: false }, []),
      makePath(costing, { kind: "bitmap-scan", ...fields }, []),
    ];
  });
}

function scanFields(
  costing: Costing,
  relation: number,
  access?: IndexAccess,
  joinConditions: readonly Expression[] = [],
) {
  const own = costing
    .relation(singleton(relation))
    .subQuery.predicates.filter((filter) => !access?.predicates.includes(filter))
    .map((filter) => filter.expression);
  return { relation, filter: filterOf([...own, ...joinConditions]), ownFilters: own.length, outer: 0 };
}

function coversQuery({ needed, query, settings }: Costing, relation: number, index: Index): boolean {
  const { columns } = query.relations[relation].table;
  return (
    settings.enable_indexonlyscan &&
    needed.every(
      ({ column }) => column.relation !== relation || index.columns.includes(columns[column.column].name),
    )
  );
}
