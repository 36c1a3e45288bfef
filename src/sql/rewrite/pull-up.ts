// A simple FROM subquery is merged into its parent, so that its tables join freely with the parent's.
import { collect } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { childrenOf } from "../join-tree.ts";
import { relationsThatNull } from "../nulls.ts";
import { type JoinTree, NO_CLAUSES, type Query, type Source } from "../query.ts";
import { compact, expressionsOf, mapTree, renumber, replaceAll, withFrom } from "./edit.ts";
import { isPlain, outputAs } from "./shape.ts";
import { pullUpSublinks } from "./sublinks.ts";
import { valuesToLists } from "./values-lists.ts";

interface Place {
  readonly relation: number;
  /** Whether a left or full join can null it. */
  readonly isNullable: boolean;
  /** Whether all the joins above it are inner joins. */
  readonly isFree: boolean;
}

function placesIn(tree: JoinTree, isNullable: boolean, isFree: boolean): Place[] {
  if (tree.kind === "relation") return [{ relation: tree.relation, isNullable, isFree }];
  return childrenOf(tree).flatMap((child, i) =>
    placesIn(
      child,
      isNullable || tree.kind === "full" || (tree.kind === "left" && i === 1),
      isFree && tree.kind === "inner",
    ),
  );
}

/** Merges all the subqueries that can be, in conditions and in FROM. Relations end in range-table order. */
export function pullUp(written: Query): Query {
  let query = pullUpSublinks(valuesToLists(written));
  for (const place of placesIn(query.from, false, true)) query = merge(query, place) ?? query;
  return compact(query);
}

/** One row of VALUES is a SELECT with no FROM. */
function asQuery(source: Source): Query | undefined {
  if (source.kind === "subquery") return source.query;
  if (source.kind !== "values" || source.rows.length > 1) return undefined;
  return {
    relations: [],
    from: { kind: "inner", inputs: [], conditions: [] },
    outputs: source.rows[0].map((expression) => ({ name: "?column?", expression })),
    ...NO_CLAUSES,
  };
}

function merge(query: Query, { relation, isNullable, isFree }: Place): Query | undefined {
  const { source } = query.relations[relation];
  const written = source && asQuery(source);
  if (!written || !isPlain(written) || written.outputs.some(({ expression }) => isVolatile(expression)))
    return undefined;
  const inner = renumber(pullUp(written), (own) => query.relations.length + own);
  // A side of a special join needs a relation.
  if (inner.relations.length === 0 && !isFree) return undefined;
  if (isNullable) {
    // An output such as a constant would not turn NULL with the relations that it came from.
    const read = expressionsOf(query).flatMap((root) => collect(root, "column"));
    const staysKnown = (column: number) => relationsThatNull(inner.outputs[column].expression) === 0;
    if (read.some((node) => node.relation === relation && staysKnown(node.column))) return undefined;
  }
  const merged = replaceAll({ ...query, relations: [...query.relations, ...inner.relations] }, (node) =>
    node.kind === "column" && node.relation === relation ? outputAs(inner, node.column, node) : undefined,
  );
  return withFrom(
    merged,
    mapTree(merged.from, (node) =>
      node.kind === "relation" && node.relation === relation ? inner.from : node,
    ),
  );
}
